"""The built wheel works away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.service.calls import SENTENCE
from tests.service.processes import environment
from tests.speech import synthesise, wav

PROJECT = Path(__file__).resolve().parents[1]


@pytest.mark.slow
def test_the_installed_wheel_enrols_and_transcribes(tmp_path):
    def run(*command, **variables):
        result = subprocess.run(
            command, cwd=tmp_path, env=environment(**variables), capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
        return result.stdout

    pip = [sys.executable, "-m", "pip"]
    run(*pip, "wheel", "--no-deps", "--no-index", "--no-build-isolation", "--wheel-dir", "dist", PROJECT)
    target = tmp_path / "installed"
    run(*pip, "install", "--no-deps", "--no-index", "--target", target, *(tmp_path / "dist").glob("*.whl"))

    # With -S no .pth file is read, so the venv gives its dependencies but not the editable checkout.
    python = [sys.executable, "-S"]
    settings = {
        "PYTHONPATH": f"{target}:{sysconfig.get_path('purelib')}:{sysconfig.get_path('platlib')}",
        "IDIOLECT_STORE": "sqlite:///profiles.sqlite3",
    }
    where = "import idiolect_client as c, idiolect_engine as e, idiolect_service.server as s; print(c, e, s)"
    assert run(*python, "-c", where, **settings).count(str(target)) == 3
    assert (target / "idiolect_client/py.typed").is_file()

    (tmp_path / "clips").mkdir()
    (tmp_path / "clips/a.wav").write_bytes(wav(synthesise(SENTENCE)))
    (tmp_path / "clips/a.txt").write_text(SENTENCE)
    idiolect = [*python, target / "bin/idiolect"]
    assert "1 learned" in run(*idiolect, "enrol", "ada", "clips", **settings)
    assert run(*idiolect, "transcribe", "clips/a.wav", "--speaker", "ada", **settings) == f"{SENTENCE}\n"


def test_make_serve_installs_no_tool_of_the_tests(tmp_path):
    def installs(target):
        steps = subprocess.run(
            ["make", "-n", target], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        return [
            line.partition("--prefer-binary ")[2]
            for line in steps.stdout.splitlines()
            if "pip install" in line
        ]

    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(PROJECT / name, tmp_path)
    assert (installs("serve"), installs("test")) == (["--editable ."], ["--editable '.[dev]'"])
