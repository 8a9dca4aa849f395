"""The client's own package."""

import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest

from tests.service.calls import SENTENCE
from tests.service.processes import environment
from tests.speech import synthesise, wav

PROJECT = Path(__file__).parents[2]
# What the whole product has and the client's package lacks.
WITHOUT_ENGINE = """
import runpy, sys
sys.modules.update(dict.fromkeys(["numpy", "av", "fastapi", "psutil", "rapidfuzz"]))
runpy.run_module("idiolect_client", run_name="__main__")
"""


def test_it_has_the_whole_products_version_and_floors():
    whole, own = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (PROJECT, PROJECT / "clients")
    )
    assert own["version"] == whole["version"]
    assert set(own["dependencies"]) < set(whole["dependencies"])


@pytest.mark.slow
def test_its_wheel_gives_subtitles_with_no_engine_and_the_whole_command_with_one(server, tmp_path):
    def run(*command, paths=(), status=0):
        path = ":".join(map(str, [tmp_path / "installed", *paths, sysconfig.get_path("purelib")]))
        done = subprocess.run(
            command,
            cwd=tmp_path,
            env=environment(PYTHONPATH=path, XDG_STATE_HOME=str(tmp_path)),
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    shutil.copytree(PROJECT / "clients", tmp_path / "clients")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=tmp_path / "clients", check=True
    )
    zipfile.ZipFile(next(tmp_path.glob("clients/dist/*.whl"))).extractall(tmp_path / "installed")
    (tmp_path / "a.wav").write_bytes(wav(synthesise(SENTENCE)))

    # With -S no .pth file is read, so the editable checkout is not there.
    alone, url = [sys.executable, "-S", "-c", WITHOUT_ENGINE], f"http://127.0.0.1:{server.port}"
    cue = run(*alone, "transcribe", "a.wav", "--url", url, "-f", "srt").splitlines()
    assert (cue[0], " --> " in cue[1], " ".join(cue[2:]).strip()) == ("1", True, SENTENCE)
    assert "name a server with --url" in run(*alone, "dictate", "--device", "default", status=2)
    both = [PROJECT / "engine", PROJECT / "service"]
    assert "serve" in run(sys.executable, "-S", "-m", "idiolect_client", "--help", paths=both).split()
