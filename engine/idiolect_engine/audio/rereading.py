"""A recording that is gone through more than once."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, BinaryIO, cast

from idiolect_engine.audio.decode import OnWarning, iter_audio, iter_blocks, pieces_of, seekable
from idiolect_engine.audio.inbox import Block
from idiolect_engine.units import Samples


class Rereadable:
    """Several readings may be under way at once, on one thread at a time. Only the first warns of damage."""

    def __init__(self, source: IO[bytes] | Path | str | list[Samples], on_warning: OnWarning = None) -> None:
        self._source, self._on_warning = source, on_warning
        self._start = 0 if isinstance(source, str | os.PathLike | list) else source.tell()

    def pieces(self, channel: int | None = None) -> Iterator[Samples]:
        if isinstance(self._source, list):
            yield from self._source
        else:
            on_warning, self._on_warning = self._on_warning, None
            yield from iter_audio(self._rewound(), on_warning=on_warning, channel=channel)

    def blocks(self) -> Iterator[Block]:
        """As the file has them, with all their channels."""
        if not isinstance(self._source, list):
            yield from iter_blocks(self._rewound())

    def _rewound(self) -> BinaryIO:
        if not isinstance(self._source, str | os.PathLike | list):
            self._source.seek(self._start)
        return cast(BinaryIO, self._source)


@contextmanager
def rereadable(
    audio: Samples | Iterable[Samples] | Path | str | bytes | BinaryIO, on_warning: OnWarning = None
) -> Iterator[Rereadable]:
    """Samples that come in pieces are all held in memory."""
    if isinstance(audio, str | os.PathLike):
        yield Rereadable(cast(Path, audio), on_warning)
    elif isinstance(audio, bytes | bytearray | io.IOBase) or hasattr(audio, "read"):
        with seekable(cast(BinaryIO, audio)) as file:
            yield Rereadable(file, on_warning)
    else:
        yield Rereadable([piece.copy() for piece in pieces_of(audio, None)])
