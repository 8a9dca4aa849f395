"""Commands in the docs that cannot run in a scratch folder, and how each is checked instead."""

import functools
import json
import re
import shlex
import subprocess
import sys
import tomllib
from itertools import groupby, pairwise
from pathlib import Path

import typer
import yaml

from idiolect_service.cli import app

PROJECT = Path(__file__).resolve().parents[2]
VARIABLE = re.compile(r"([A-Z_]+)=")
# Runs each line's module up to the end of its argument parsing, and prints why if that fails. Each is a fork,
# so that what they all import is imported once. PyTorch need not be installed for that.
PARSE_ONLY = """
import argparse, contextlib, io, json, os, runpy, sys, traceback
from unittest.mock import MagicMock

sys.modules["torch"] = MagicMock(Tensor=type("Tensor", (), {}))  # SciPy needs that to be a class
import idiolect_engine.evaluation, idiolect_service.speech.service

parse = argparse.ArgumentParser.parse_args
argparse.ArgumentParser.parse_args = lambda *given: (parse(*given), sys.exit(0))

def complaint():
    with contextlib.redirect_stderr(io.StringIO()) as said, contextlib.redirect_stdout(said):
        try:
            runpy.run_module(sys.argv[0], run_name="__main__")
        except BaseException as error:
            is_parsed = isinstance(error, SystemExit) and error.code == 0
            return None if is_parsed else said.getvalue() + traceback.format_exc()
    return "The module parses no arguments."

for line in sys.stdin:
    sys.argv = json.loads(line)
    if not (child := os.fork()):
        print(json.dumps(complaint()), flush=True)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
"""


def subcommand(words):
    """The command that the words after `idiolect` name, and its arguments."""
    command = typer.main.get_command(app)
    while hasattr(command, "commands"):
        command, words = command.commands[words[0]], words[1:]
    return command, words


def idiolect(words):
    """Parsed by the real command. The task pages and tests/service run such commands."""
    command, arguments = subcommand(words[1:])
    command.make_context("idiolect", arguments)


def make(words):
    """The targets exist, and the arguments of `serve` parse. .ci/run runs the other targets."""
    makefile = (PROJECT / "Makefile").read_text()
    settings = dict(word.split("=", 1) for word in words[1:] if "=" in word)
    assert all(re.search(rf"\$\({name}\)", makefile) for name in settings), settings
    for target in (word for word in words[1:] if "=" not in word):
        assert re.search(rf"^{target}:", makefile, re.MULTILINE), f"no target {target}"
        if target == "serve":
            idiolect(["idiolect", "serve", *shlex.split(settings.get("ARGS", ""))])


def pip_install(words):
    """It names the checkout, its extras or their packages. tests/test_containers.py installs the checkout."""
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    packages = {
        re.match(r"[\w-]+", line)[0]
        for lines in (project["dependencies"], *extras.values())
        for line in lines
    }
    for wanted in (word for word in words[words.index("install") + 1 :] if not word.startswith("-")):
        if checkout := re.fullmatch(r"\.(?:\[(.+)])?", wanted):
            assert not checkout[1] or set(checkout[1].split(",")) <= set(extras), f"no such extra: {wanted}"
        else:
            assert re.match(r"[\w-]*", wanted)[0] in packages, f"not a dependency: {wanted}"


def docker(words):
    """What it names is in the container files, which tests/test_containers.py tries. Ports are loopback's."""
    dockerfile = (PROJECT / "docker/Dockerfile").read_text()
    services = yaml.safe_load((PROJECT / "docker-compose.yml").read_text())["services"]
    serve = typer.main.get_command(app).commands["serve"]
    checks = {
        "-f": lambda value: words[1] != "build" or (PROJECT / value).is_file(),
        "--build-arg": lambda value: f"\nARG {value.partition('=')[0]}=" in dockerfile,
        "-e": lambda value: value.partition("=")[0] in {option.envvar for option in serve.params},
        "-p": lambda value: value.startswith("127.0.0.1:"),
        "-v": lambda value: f"\nVOLUME {value.partition(':')[2]}\n" in dockerfile,
        "--scale": lambda value: value.partition("=")[0] in services,
        "exec": lambda value: value in services,
        "logs": lambda value: value in services,
    }
    assert words[1] in ("build", "run", "compose")
    for option, value in pairwise(words):
        assert option not in checks or checks[option](value), f"{option} {value}"


def module(words):
    """Parsed by the module's own parser. tests/training runs the recipe, on a few clips."""
    parser = _parser()
    print(json.dumps(words[2:]), file=parser.stdin, flush=True)
    complaint = json.loads(parser.stdout.readline())
    assert complaint is None, complaint


@functools.cache
def _parser():
    """It ends with its input, when the tests do."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", PARSE_ONLY], cwd=PROJECT, text=True, **pipes)


RULES = {
    r"idiolect (serve|worker|tune|enrol --tune|listen(?!.* <))": idiolect,
    r"make": make,
    r"(python3? -m )?pip install": pip_install,
    r"docker": docker,
    r"python3? -m (training|benchmarks)[.\w]*": module,
}


def is_checked_instead(command):
    """False for a command that is to be run. A line that mixes the two kinds is an error."""
    parts = _simple_commands(command)
    rules = [_rule(words, piped) for words, piped in parts]
    if not any(rules):
        return False
    assert all(rules), f"Give each of these commands a line of its own: {command}"
    for rule, (words, _) in zip(rules, parts, strict=True):
        rule(words)
    return True


def _rule(words, piped):
    if piped and words[:2] == ["idiolect", "listen"]:
        return None
    return next((rule for start, rule in RULES.items() if re.match(f"{start}( |$)", " ".join(words))), None)


def _simple_commands(command):
    """The words of each, without its variables and its program's folder, and whether a pipe feeds it."""
    lexer = shlex.shlex(command.replace("\\\n", " ").partition("<<")[0], posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    parts, piped = [], False
    for is_separator, group in groupby(lexer, lambda word: word in ("&&", "||", ";", "|", "&")):
        words = list(group)
        if is_separator:
            piped = words == ["|"]
            continue
        while words and VARIABLE.match(words[0]):
            del words[0]
        if words:
            parts.append(
                ([Path(words[0]).name, *words[1 : words.index(">") if ">" in words else None]], piped)
            )
    return parts
