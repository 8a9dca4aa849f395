"""The engine under a user who can write neither to a home, nor to its caches, nor to the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import idiolect_engine

IS_ROOT = os.geteuid() == 0
# Root then obeys the files' modes, as any other user does.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if IS_ROOT else []
pytestmark = pytest.mark.skipif(IS_ROOT and not shutil.which("setpriv"), reason="root needs setpriv")

KERNEL = "import numba\n@numba.njit(cache=True)\ndef one():\n    return 1\n"
USE_KERNEL = "import idiolect_engine, kernel; kernel.one(); print(len(kernel.one.stats.cache_hits))"


def freeze(folder):
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o555)


@pytest.fixture
def python(tmp_path):
    """Runs a script beside a read-only copy of the package, with a read-only home."""
    installed, temporary = tmp_path / "installed", tmp_path / "tmp"
    package = Path(idiolect_engine.__file__).parent
    shutil.copytree(package, installed / package.name, ignore=shutil.ignore_patterns("models", "__pycache__"))
    (installed / "kernel.py").write_text(KERNEL)
    temporary.mkdir()
    freeze(installed)
    inherited = {name: value for name, value in os.environ.items() if name.startswith(("PATH", "PYTHONPYC"))}

    def run(script, **variables):
        settings = inherited | {"HOME": installed, "PYTHONPATH": installed, "TMPDIR": temporary} | variables
        command = [*UNPRIVILEGED, sys.executable, "-c", script]
        result = subprocess.run(command, env=settings, cwd=installed, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result.stdout.split()

    return run


def test_kernels_prepared_files_and_downloads_all_get_a_private_folder(python, tmp_path):
    script = """
import numba, os
import idiolect_engine.search.traceback
from idiolect_engine.cache import cached_folder
print(numba.config.CACHE_DIR, cached_folder("made", lambda folder: None, ""), os.environ["HF_HOME"])
"""
    (spare,) = {Path(folder).parent for folder in python(script)}
    assert (spare.parent, spare.stat().st_mode & 0o777) == (tmp_path / "tmp", 0o700)


def test_what_is_in_a_read_only_cache_is_still_used(python, tmp_path):
    caches = {"NUMBA_CACHE_DIR": tmp_path / "cache/kernels", "IDIOLECT_CACHE": tmp_path / "cache"}
    assert python(USE_KERNEL, **caches) == ["0"]
    (tmp_path / "cache/made").mkdir()
    freeze(tmp_path / "cache")
    script = f"{USE_KERNEL}; print(idiolect_engine.cache.cached_folder('made', None, ''))"
    assert python(script, **caches) == ["1", str(tmp_path / "cache/made")]


def test_a_folder_that_others_can_write_is_never_taken(python, tmp_path):
    (planted := tmp_path / f"tmp/idiolect-{os.geteuid()}").mkdir()
    planted.chmod(0o777)
    (chosen,) = python("import os, idiolect_engine; print(os.environ['NUMBA_CACHE_DIR'])")
    assert Path(chosen).parents[1] == planted.parent
    assert not Path(chosen).is_relative_to(planted)
