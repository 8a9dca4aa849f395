"""Files derived from downloads and shipped data: built once, never seen half made.

A container's user may have no home and own no folder, and numba then fails as soon as a kernel is defined.
So each cache that cannot be written gets a temporary folder, and the package imports this early.
"""

import hashlib
import logging
import os
import shutil
import stat
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from platformdirs import user_cache_path

from idiolect_engine.errors import ModelError

if TYPE_CHECKING:
    import numpy as np

log = logging.getLogger(__name__)

SHARED_MEMORY = "/dev/shm"  # writable even in a container whose files are read-only
REPORT_SECONDS = 10.0


def cache_root() -> Path:
    return Path(os.environ.get("IDIOLECT_CACHE") or user_cache_path("idiolect"))


def cached_folder(name: str, build: Callable[[Path], None], purpose: str) -> Path:
    """The cache's folder `name`, filled by `build` if it is not there.

    The folder appears by one rename, so an interrupted build is redone. `name` must change
    whenever the content would.
    """
    folder = cache_root() / name
    if not os.path.isdir(folder) and not _is_writable(folder.parent):
        folder = (_spare_folder() or folder.parent) / name
    if folder.is_dir():
        return folder
    from filelock import FileLock  # slow to import, as NumPy is

    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"):
        if not folder.is_dir():
            log.info("First start: %s. This is done once and kept in %s.", purpose, folder.parent)
            draft = folder.with_name(f"{name}.draft")
            shutil.rmtree(draft, ignore_errors=True)
            try:
                _fill(draft, build)
            except OSError as error:
                shutil.rmtree(draft, ignore_errors=True)
                raise ModelError(
                    f"Could not prepare {name} in {folder.parent}: {error}. "
                    "Free some room there, or set IDIOLECT_CACHE to a folder on another disk."
                ) from error
            draft.rename(folder)
    return folder


@contextmanager
def reporting(describe: Callable[[], str]) -> Iterator[None]:
    """Logs how slow work stands, whenever that has changed. Quick work says nothing."""
    is_over = threading.Event()

    def report() -> None:
        said = ""
        while not is_over.wait(REPORT_SECONDS):
            if (standing := describe()) != said:
                log.info("%s", said := standing)

    threading.Thread(target=report, name="idiolect-progress", daemon=True).start()
    try:
        yield
    finally:
        is_over.set()


def _fill(draft: Path, build: Callable[[Path], None]) -> None:
    draft.mkdir()
    build(draft)
    for file in draft.iterdir():
        with file.open("rb+") as written:
            os.fsync(written.fileno())


def cached_arrays(
    name: str, build: Callable[[], dict[str, "np.ndarray"]], purpose: str
) -> dict[str, "np.ndarray"]:
    """Like `cached_folder`, for a set of named arrays."""
    import numpy as np

    def save(folder: Path) -> None:
        for key, array in build().items():
            np.save(folder / f"{key}.npy", array)

    return {file.stem: np.load(file) for file in cached_folder(name, save, purpose).glob("*.npy")}


def _is_writable(folder: Path) -> bool:
    """Or can be made."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.exists(path))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


@cache
def _spare_folder() -> Path | None:
    """The same for each of a user's processes. Numba unpickles its cache, so nobody else may write there."""
    with suppress(OSError):
        return _private_folder(tempfile.gettempdir())
    with suppress(OSError):
        return _private_folder(SHARED_MEMORY)
    return None


def _private_folder(parent: str) -> Path:
    if hasattr(os, "geteuid"):
        folder = Path(parent, f"idiolect-{os.geteuid()}")
        with suppress(FileExistsError):
            folder.mkdir(0o700)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid() and not found.st_mode & 0o077:
            return folder
    return Path(tempfile.mkdtemp(prefix="idiolect-", dir=parent))


def _move_kernels() -> None:
    """Kernels that were compiled into a folder that is read-only to us are copied, to save the time."""
    chosen = os.environ.get("NUMBA_CACHE_DIR", "")
    usual = [Path(__file__).parent / "search/__pycache__", user_cache_path("numba")]
    if any(map(_is_writable, [Path(chosen)] if chosen else usual)) or not (spare := _spare_folder()):
        return
    folder = spare / f"kernels-{hashlib.sha256(os.fsencode(chosen)).hexdigest()[:8]}"
    if os.path.isdir(chosen) and not folder.exists():
        with suppress(OSError), tempfile.TemporaryDirectory(dir=spare) as draft:
            copy = Path(draft, "kernels")
            for file in filter(Path.is_file, Path(chosen).rglob("*")):  # by content, as modes are read-only
                (target := copy / file.relative_to(chosen)).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target)
            copy.rename(folder)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    if config := sys.modules.get("numba.core.config"):  # a program may have imported it already
        config.reload_config()


def _move_downloads() -> None:
    """Unless the hub's cache is there to be read, or has been given a place."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "huggingface")
    is_placed = os.environ.keys() & {"HF_HOME", "HF_HUB_CACHE", "HUGGINGFACE_HUB_CACHE"}
    if not (is_placed or os.path.isdir(home) or _is_writable(home)) and (spare := _spare_folder()):
        os.environ["HF_HOME"] = str(spare / "hub")


_move_kernels()
_move_downloads()
