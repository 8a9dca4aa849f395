"""Puts pocketsphinx's dictionary and trigram into our wheel, on a Python for which it has none.

We only read those two files. They are the same in all its wheels, so another Python's will do,
and no compiler is needed.
"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.requirements import Requirement

FOLDER = "idiolect_pocketsphinx"  # where idiolect_engine.lexicon.dictionary looks
FILES = ("cmudict-en-us.dict", "en-us.lm.bin", "LICENSE")
KNOWN_WHEEL = ("--python-version=3.13", "--implementation=cp", "--platform=manylinux2014_x86_64")


class PocketsphinxFiles(BuildHookInterface):
    _scratch: Path | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        project = tomllib.loads(Path(self.root, "pyproject.toml").read_text("utf-8"))["project"]
        [wanted] = (Requirement(line) for line in project["dependencies"] if line.startswith("pocketsphinx"))
        if wanted.marker is None or wanted.marker.evaluate():
            # Without the files it fits this Python alone, and an installer's cache must know that.
            build_data["tag"] = f"cp{sys.version_info.major}{sys.version_info.minor}-none-any"
            return
        if (installed := find_spec(FOLDER)) and installed.submodule_search_locations:  # a build with no index
            folder = Path(next(iter(installed.submodule_search_locations)))
        else:
            folder = self._scratch = Path(tempfile.mkdtemp())
            _fetch(f"{wanted.name}{wanted.specifier}", folder)
        build_data["force_include"] |= {str(folder / name): f"{FOLDER}/{name}" for name in FILES}

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._scratch:
            shutil.rmtree(self._scratch)


def _fetch(requirement: str, folder: Path) -> None:
    """By pip, which knows the user's index, proxy and certificates."""
    download = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:", *KNOWN_WHEEL]
    if subprocess.run([*download, "--dest", folder, requirement]).returncode:
        shutil.rmtree(folder)
        raise SystemExit(
            f"Could not download {requirement}, whose dictionary Idiolect needs. If your packages come from "
            "a mirror, name it in PIP_INDEX_URL. Or install with Python 3.13, which needs no such step."
        )
    with ZipFile(next(folder.glob("*.whl"))) as wheel:
        for member in wheel.namelist():
            if (name := member.rpartition("/")[2]) in FILES:
                (folder / name).write_bytes(wheel.read(member))
