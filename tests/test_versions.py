"""What pyproject.toml states is what we use. `make test-lowest` and `make test-newest` run these too."""

import ast
import hashlib
import re
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from idiolect_engine.lexicon.dictionary import pocketsphinx_file
from idiolect_service.cli import app
from tests.floors import PROJECT, lowest

ROOT = Path(__file__).resolve().parents[1]


def normalised(requirement):
    return re.sub(r"[_.]", "-", re.match(r"[\w.-]+", requirement)[0]).lower()


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_all_that_we_import_is_stated_with_a_floor():
    packages = [ROOT / folder for folder in PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]]
    imported = {name for package in packages for file in package.rglob("*.py") for name in imported_by(file)}
    foreign = imported - sys.stdlib_module_names - {package.name for package in packages}
    stated = {normalised(lowest(requirement)) for requirement in PROJECT["project"]["dependencies"]}
    owners = packages_distributions()
    foreign.discard("pydantic_core")  # each release of pydantic pins its own
    foreign -= {"HIServices", "Quartz"}  # and pynput brings these, which only macOS has
    assert "starlette" in foreign
    assert {name for name in foreign if stated.isdisjoint(map(normalised, owners.get(name, [name])))} == set()


@pytest.mark.parametrize(
    ("name", "digest"), [("cmudict-en-us.dict", "20b5c293e1f3"), ("en-us.lm.bin", "db21d0642286")]
)
def test_every_python_gets_the_same_files_of_pocketsphinx(name, digest):
    content = pocketsphinx_file(name).read_bytes()
    assert hashlib.sha256(content).hexdigest().startswith(digest)


def test_every_command_has_its_help():
    def paths(command, *path):
        yield path
        for name, own in getattr(command, "commands", {}).items():
            yield from paths(own, *path, name)

    for path in paths(get_command(app)):
        result = CliRunner().invoke(app, [*path, "--help"], catch_exceptions=False)
        assert result.output.startswith("Usage:"), path
        assert "\\[" not in result.output, path
