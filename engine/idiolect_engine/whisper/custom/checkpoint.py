"""From `--writer`'s folder or repository to a checkpoint that has been checked."""

import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from idiolect_engine.cache import cache_root, cached_folder
from idiolect_engine.errors import ModelError
from idiolect_engine.whisper.custom import layout
from idiolect_engine.whisper.custom.config import Config, read_config
from idiolect_engine.whisper.custom.hub import FetchError, is_repository, repository_folder
from idiolect_engine.whisper.custom.tensors import read_weights
from idiolect_engine.whisper.custom.tokens import read_tokens
from idiolect_engine.whisper.prepare import Checkpoint, Whisper
from idiolect_engine.whisper.sizes import SIZES, custom_size, repository_of
from idiolect_engine.whisper.token_table import TokenTable
from idiolect_engine.whisper.weights import Weights

log = logging.getLogger(__name__)

PUBLISHED = {repository_of(size): size for size in SIZES}
READING = 1  # in every digest: a change prepares each checkpoint again, and parts it from its adapters


def published_size(writer: str | Path) -> str | None:
    """Of one of the Whispers that we pin."""
    return None if _is_folder(writer) else PUBLISHED.get(str(writer))


def open_whisper(writer: str | Path) -> Whisper:
    """Raises ModelError for all that is not a whole Whisper."""
    if size := published_size(writer):
        return size
    source = str(writer)
    if _is_folder(writer):
        folder = Path(os.path.abspath(os.path.expanduser(writer)))
        with _reading(source):
            return _opened(source, folder.name, folder)
    if isinstance(writer, str) and not os.path.exists(source) and is_repository(source):
        with _reading(source):
            return _from_hub(source)
    if os.path.isfile(os.path.expanduser(writer)):
        raise ModelError(
            f"{source} is a file. The writer is a folder with {layout.CONFIG} and {layout.WEIGHTS}."
        )
    raise ModelError(
        f"There is no folder {source}. The writer is a folder, or a repository such as openai/whisper-small."
    )


@dataclass(frozen=True)
class _Stored:
    name: str
    size: str
    source: str
    folder: Path
    config: Config
    stamp: str  # of the files that `size` is of

    def weights(self) -> Weights:
        return read_weights(self.source, self.folder, self.config)

    def token_table(self) -> TokenTable:
        return read_tokens(self.source, self.folder, self.config)

    def require_unchanged(self) -> None:
        _require_stamp(self.source, self.folder, self.stamp)


@dataclass(frozen=True)
class _Remembered:
    """A repository whose download has been deleted. What was prepared from it may still be there."""

    name: str
    size: str
    error: FetchError

    def _fail(self) -> NoReturn:
        raise self.error

    weights = token_table = require_unchanged = _fail


def _is_folder(writer: str | Path) -> bool:
    return os.path.isdir(os.path.expanduser(writer))


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ModelError(f"Could not read {source}: {error}.") from error


def _from_hub(source: str) -> Checkpoint:
    note = cache_root() / f"writer-{_short(source)}.txt"
    was_used = os.path.isfile(note)
    try:
        checkpoint = _opened(source, source, repository_folder(source, was_used=was_used))
    except FetchError as error:
        if not was_used:
            raise
        log.warning("%s What was last prepared from it is used, if that is still there.", error)
        return _Remembered(source, note.read_text(), error)
    with suppress(OSError):  # the cache may be read-only
        if not was_used or note.read_text() != checkpoint.size:
            note.write_text(checkpoint.size)
    return checkpoint


def _opened(source: str, name: str, folder: Path) -> _Stored:
    files = {path.name for path in folder.iterdir() if path.is_file()}
    files |= {f"{path.parent.name}/{path.name}" for path in folder.glob(f"*/{layout.CONFIG}")}
    layout.require_config(source, files)
    config, stamp = read_config(source, folder, files), _stamp(folder)
    read_weights(source, folder, config)
    if layout.PEFT_CONFIG in files:
        log.warning("%s has a PEFT adapter beside its weights. Only the weights are used.", source)

    def write_digest(memo: Path) -> None:
        read_tokens(source, folder, config)
        digests = [(path.name, _file_digest(path)) for path in _used_files(folder)]
        _require_stamp(source, folder, stamp)
        (memo / "digest").write_text(_short((READING, digests)))

    # Gigabytes take seconds to hash, so that is done only when a file has been touched.
    memo = cached_folder(f"writer-{stamp}", write_digest, f"reading {source}")
    size = custom_size(config.shape, (memo / "digest").read_text())
    return _Stored(name, size, source, folder, config, stamp)


def _used_files(folder: Path) -> list[Path]:
    names = (layout.CONFIG, *layout.TOKEN_FILES, *layout.weight_files(folder))
    return [folder / name for name in names if (folder / name).is_file()]


def _stamp(folder: Path) -> str:
    """A copy can keep a file's size and its time of modification, but not its time of change."""
    found = {str(path): path.stat() for path in _used_files(folder)}
    return _short(
        (READING, [(path, own.st_size, own.st_mtime_ns, own.st_ctime_ns) for path, own in found.items()])
    )


def _require_stamp(source: str, folder: Path, stamp: str) -> None:
    if _stamp(folder) != stamp:
        raise ModelError(f"{source} changed while it was being read. Start again once it has been saved.")


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _short(facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:20]
