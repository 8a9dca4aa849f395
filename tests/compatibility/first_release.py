"""The code of the first release, from git's history, to run beside today's."""

import ast
import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.service.processes import environment

COMMIT = "331fc2f"
ROOT = Path(__file__).resolve().parents[2]

# It has the first release's own helpers for tests, and prints the value or the error of each line.
EVALUATOR = """
import sys
from dataclasses import replace
from idiolect_client import Client
from idiolect_service.stores import *
from tests.service.profiles import teach
for package in ("client", "engine", "service"):
    assert sys.modules[f"idiolect_{package}"].__file__.startswith(sys.argv[1])
for line in sys.stdin:
    try:
        print(repr(eval(line)), flush=True)
    except Exception as error:
        print(repr(f"{type(error).__name__}: {error}"), flush=True)
"""


def extract(folder):
    """Gives the variables under which Python imports it."""
    parts = ["engine", "service", "clients", "tests"]
    try:
        archive = subprocess.run(
            ["git", "archive", COMMIT, *parts], cwd=ROOT, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"git's history does not have {COMMIT}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return {"PYTHONPATH": os.pathsep.join(str(folder / part) for part in ("", *parts[:3]))}


class FirstRelease:
    def __init__(self, folder):
        self.variables = extract(folder)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", EVALUATOR, str(folder)],
            env=environment(**self.variables),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __call__(self, expression):
        """Its value, which must be a literal; or the name and message of its error."""
        print(expression, file=self._process.stdin, flush=True)
        return ast.literal_eval(self._process.stdout.readline())

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._process.__exit__(*error)
