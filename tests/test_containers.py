"""The image, as far as it can be tried without a Docker engine."""

import os
import re
import shlex
import shutil
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from idiolect_client import Client
from tests.containers.dockerfile import DOCKERFILE, PROJECT, Settings, instructions, options_and_words, run
from tests.containers.programs import free_port, started
from tests.service.calls import SENTENCE
from tests.service.processes import failed_start, wait_until
from tests.speech import synthesise, wav

TOOLS = Path(sys.executable).parent
KEY = "0123456789abcdef"
IMAGE_FOLDERS = re.compile(r"/(opt|var/lib)/idiolect")


class Rehearsal(Settings):
    """Carries out a Dockerfile with its folders under `root`. An unknown instruction is an error."""

    def __init__(self, folder):
        self.root, self._folder = folder / "root", folder
        (folder / "bin").mkdir()
        (folder / "bin/python").symlink_to(Path(sys.executable).resolve())
        self.path = f"{folder / 'bin'}:{os.defpath}"  # what the base image has: a Python, and a shell
        self.stage, self.stages, self.variables, self.arguments = None, {}, {}, {}
        self.workdir, self.writable, self.user = folder, [], None
        for name, value in instructions():
            if name not in ("COMMENT", "EXPOSE", "VOLUME"):
                getattr(self, f"_{name.lower()}")(
                    IMAGE_FOLDERS.sub(lambda old: f"{self.root}{old[0]}", value)
                )

    def files(self):
        return {file: file.stat().st_mtime_ns for file in self.root.rglob("*") if file.is_file()}

    def _from(self, value):
        if self.stage:
            self.stages[self.stage] = self.variables
            self.root.rename(self._folder / self.stage)
        parent, _, self.stage = value.partition(" AS ")
        assert parent not in self.stages or not any((self._folder / parent).iterdir())
        self.variables, self.workdir = dict(self.stages.get(parent, {"PATH": self.path})), self.root
        self.root.mkdir()

    def _workdir(self, value):
        self.workdir = Path(value)
        self.workdir.mkdir(parents=True, exist_ok=True)

    def _copy(self, value):
        options, (*sources, target) = options_and_words(value)
        for source in sources:
            to = self.workdir / target / (source if target.endswith("/") else "")
            if "from" in options:
                (self._folder / options["from"] / Path(source).relative_to(self.root)).rename(
                    made_room_for(to)
                )
            elif (PROJECT / source).is_dir():
                shutil.copytree(PROJECT / source, to, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copy(PROJECT / source, made_room_for(to))
            for file in to.rglob("*"):  # a layer keeps whole seconds
                os.utime(file, (int(file.lstat().st_mtime),) * 2, follow_symlinks=False)
            if "chown" in options:
                self.writable.append((options["chown"], to))

    def _run(self, value):
        if user := re.fullmatch(r"useradd --uid (\d+) .*--create-home --home-dir (\S+) \w+\s+&& (.*)", value):
            self.home = Path(user[2])  # this machine's users are left alone
            self.home.mkdir(parents=True)
            self.writable.append((user[1], self.home))
            value = user[3]
        # The machine's own settings say how to reach the packages and the hub. Bytecode is only a speed-up.
        machine = {name: value for name, value in os.environ.items() if not re.match("IDIOLECT|PYTHON", name)}
        settings = machine | self.variables | {"PIP_COMPILE": "0"}
        run("sh", "-c", value, cwd=self.workdir, env=settings, umask=0o022)


def made_room_for(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def test_hadolint_finds_nothing():
    run(TOOLS / "hadolint", "--no-color", "--failure-threshold", "style", DOCKERFILE)


def test_the_build_context_is_what_the_dockerfile_copies():
    copies = [options_and_words(value) for name, value in instructions() if name == "COPY"]
    copied = {source for options, words in copies if "from" not in options for source in words[:-1]}
    patterns = (PROJECT / ".dockerignore").read_text().splitlines()
    assert "*" in patterns
    assert {pattern[1:] for pattern in patterns if pattern.startswith("!")} == copied


def test_the_image_needs_a_key(tmp_path):
    pairs = [pair for name, value in instructions() if name == "ENV" for pair in shlex.split(value)]
    image = dict(pair.split("=", 1) for pair in pairs if re.match("IDIOLECT_(HOST|API|ALLOW)", pair))
    options = ("--store", f"sqlite:///{tmp_path}/profiles.sqlite3", "--model", "missing")
    assert "Set IDIOLECT_API_KEYS" in failed_start(*options, **image)


@pytest.mark.skipif(not os.environ.get("CI"), reason="installs everything afresh, for minutes; set CI=true")
def test_the_dockerfiles_own_commands_make_a_server_that_starts_offline(tmp_path):
    image, port = Rehearsal(tmp_path), free_port()
    assert int(image.user) > 0
    assert {owner for owner, _ in image.writable} == {image.user}

    def is_users(path):
        return any(path.is_relative_to(folder) for _, folder in image.writable)

    built = image.files()
    assert not [file for file in built if not is_users(file) and not file.stat().st_mode & stat.S_IROTH]
    assert is_users(Path(image.variables["NUMBA_CACHE_DIR"]))
    assert any(file.suffix == ".nbc" for file in built)

    # Nothing of this machine's environment, and so not its hub cache.
    settings = image.variables | {"HOME": image.home, "HF_HUB_OFFLINE": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    settings |= {"IDIOLECT_HOST": "127.0.0.1", "IDIOLECT_PORT": str(port), "IDIOLECT_API_KEYS": KEY}
    container, log = {"cwd": image.workdir, "env": settings}, tmp_path / "server.log"
    assert subprocess.run(image.healthcheck, **container, capture_output=True).returncode == 1
    with (
        started(image.command, log, **container) as server,
        Client(f"http://127.0.0.1:{port}", api_key=KEY) as client,
    ):
        wait_until(lambda: "Ready on" in log.read_text() or server.poll() is not None, 300)
        assert server.poll() is None, log.read_text()
        run(*image.healthcheck, **container)
        audio = wav(synthesise(SENTENCE))
        client.enrol("ada", audio, SENTENCE)
        assert client.transcribe(audio, speaker="ada").text == SENTENCE
        weights = "from idiolect_engine.whisper.prepare import load_weights; load_weights('base')"
        run("python", "-c", weights, **container)  # as a tuning will
        server.terminate()
        assert server.wait(60) in (0, -signal.SIGTERM)

    # Nothing had to be fetched, prepared or compiled again.
    written = [file for file, time in image.files().items() if built.get(file) != time]
    assert image.home / "profiles.sqlite3" in written
    assert [file for file in written if not file.is_relative_to(image.home)] == []
