# Python 3.11 or newer. Name another with: make PYTHON=python3.12
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
NEWEST_PYTHON ?= python3.13
NEWEST := .venv-newest
AGENTS := .venv-agents

# Tests start hundreds of processes. Where bytecode is turned off, each would compile all its imports anew.
test test-agents: export PYTHONDONTWRITEBYTECODE :=
test test-agents: export PYTHONPYCACHEPREFIX := $(CURDIR)/.venv/bytecode

.PHONY: install serve test test-agents test-newest lint

install: .venv/.installed

serve: install
	$(BIN)/idiolect serve $(ARGS)

# Files stay in their folders' order, so that a folder's servers start once.
test: install
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile --no-loadscope-reorder $(ARGS)

# Pipecat and LiveKit pin their dependencies, so they have an environment of their own.
test-agents: install $(AGENTS)/.installed
	$(BIN)/python -m pytest tests/agents/test_agents.py $(ARGS)

# The audio libraries change with the Python version, so the newest of both are tried apart.
test-newest:
	$(NEWEST_PYTHON) -m venv --clear $(NEWEST)
	$(NEWEST)/bin/python -m pip install --disable-pip-version-check --editable . hypothesis piper-tts pytest
	$(NEWEST)/bin/python -m pytest tests/engine/audio tests/engine/test_compressed_speech.py $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# The target is pip, not python: a venv whose making failed half way has only the latter.
$(BIN)/pip:
	$(or $(PYTHON),$(error Python 3.11 or newer was not found. Name it with PYTHON=/path/to/python)) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable '.[dev]'
	touch $@

$(AGENTS)/.installed: | install
	$(BIN)/python -m venv $(AGENTS)
	$(AGENTS)/bin/python -m pip install --disable-pip-version-check livekit-plugins-openai 'pipecat-ai[openai]'
	touch $@
