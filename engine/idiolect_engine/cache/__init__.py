"""Files derived from downloads and shipped data: built once, never seen half made."""

import logging
import os
import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np
from filelock import FileLock
from platformdirs import user_cache_path

from idiolect_engine.cache.spare import is_writable, spare_folder

log = logging.getLogger(__name__)


def cache_root() -> Path:
    return Path(os.environ.get("IDIOLECT_CACHE") or user_cache_path("idiolect"))


def cached_folder(name: str, build: Callable[[Path], None], purpose: str) -> Path:
    """The cache's folder `name`, filled by `build` if it is not there.

    The folder appears by one rename, so an interrupted build is redone. `name` must change
    whenever the content would.
    """
    folder = cache_root() / name
    if not os.path.isdir(folder) and not is_writable(folder.parent):
        folder = (spare_folder() or folder.parent) / name
    if folder.is_dir():
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"):
        if not folder.is_dir():
            log.info("First start: %s. This is done once and kept in %s.", purpose, folder.parent)
            draft = folder.with_name(f"{name}.draft")
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            build(draft)
            for file in draft.iterdir():
                with file.open("rb+") as written:
                    os.fsync(written.fileno())
            draft.rename(folder)
    return folder


def cached_arrays(
    name: str, build: Callable[[], dict[str, np.ndarray]], purpose: str
) -> dict[str, np.ndarray]:
    """Like `cached_folder`, for a set of named arrays."""

    def save(folder: Path) -> None:
        for key, array in build().items():
            np.save(folder / f"{key}.npy", array)

    return {file.stem: np.load(file) for file in cached_folder(name, save, purpose).glob("*.npy")}
