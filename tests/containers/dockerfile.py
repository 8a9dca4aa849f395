"""The Dockerfile's instructions, for the tests that carry them out."""

import json
import shlex
import subprocess
from pathlib import Path
from string import Template

from dockerfile_parse import DockerfileParser

from tests.service.processes import MODEL

PROJECT = Path(__file__).resolve().parents[2]
DOCKERFILE = PROJECT / "docker/Dockerfile"


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr


def instructions():
    with DOCKERFILE.open("rb") as file:
        return [(line["instruction"], line["value"]) for line in DockerfileParser(fileobj=file).structure]


def options_and_words(value):
    words = shlex.split(value)
    options = dict(word.removeprefix("--").split("=") for word in words if word.startswith("--"))
    return options, [word for word in words if not word.startswith("--")]


class Settings:
    """The instructions that touch no file. A subclass has `arguments`, and each stage's `variables`."""

    def _arg(self, value):
        self.arguments.update([value.split("=")], MODEL=MODEL)  # as --build-arg would

    def _env(self, value):
        expanded = Template(value).substitute(self.arguments | self.variables)
        self.variables.update(pair.split("=", 1) for pair in shlex.split(expanded))

    def _user(self, value):
        self.user = value

    def _healthcheck(self, value):
        self.healthcheck = json.loads(value.partition(" CMD ")[2])

    def _cmd(self, value):
        self.command = json.loads(value)
