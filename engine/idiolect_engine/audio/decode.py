"""Whole files to samples. The content decides the format; the name never does."""

import io
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, BinaryIO, cast

import numpy as np

from idiolect_engine.audio.containers import Losses, decode_container
from idiolect_engine.audio.convert import Converter, as_samples, join
from idiolect_engine.audio.inbox import Block, Decoder, Inbox
from idiolect_engine.audio.pcm import BLOCK_BYTES
from idiolect_engine.audio.wav import decode_wav, is_wav, peek_header
from idiolect_engine.errors import AudioError, AudioTooLongError
from idiolect_engine.results import AudioWarning
from idiolect_engine.units import SAMPLE_RATE, Samples

# Only for a clearer message: it is the list of allowed demuxers that keeps these out.
PLAYLIST = re.compile(
    rb"(\xef\xbb\xbf)?\s*(#EXTM3U|ffconcat|\[playlist]|\[reference]|v=0\s|file[ :]|\w+://"
    rb"|(<\?xml[^>]*>\s*)?<(MPD|ASX|smil|playlist))",
    re.IGNORECASE,
)
UNKNOWN_WAV_BYTES = 0x7FFF0000  # from which a length is what a recorder writes before it knows
LEAST_LOSS = 0.3  # in seconds; a codec's padding may count in the length that a file gives
PLACES_NAMED = 5

OnWarning = Callable[[AudioWarning], None] | None


def pieces_of(
    audio: Samples | Iterable[Samples] | Path | str | bytes | BinaryIO, on_warning: OnWarning
) -> Iterator[Samples]:
    """Of whatever a caller takes for a recording."""
    if isinstance(audio, str | os.PathLike | bytes | bytearray | io.IOBase):
        return iter_audio(cast(Path, audio), on_warning=on_warning)
    is_whole = isinstance(audio, np.ndarray) or not isinstance(audio, Iterable)
    return map(as_samples, [audio] if is_whole else audio)


def read_audio(source: Path | bytes | BinaryIO, *, max_seconds: float | None = None) -> Samples:
    """All of the audio. An open file is read from where it stands, and left open.

    Raises AudioError, or AudioTooLongError as soon as the audio passes `max_seconds`.
    """
    return join(list(iter_audio(source, max_seconds=max_seconds)))


def iter_audio(
    source: Path | bytes | BinaryIO,
    *,
    max_seconds: float | None = None,
    on_warning: OnWarning = None,
    channel: int | None = None,
) -> Iterator[Samples]:
    """Like `read_audio`, in pieces of about a second and in bounded memory. At the end, `on_warning` is told
    of any audio that the file has lost. Without a `channel`, all are mixed.
    """
    count, losses = 0, Losses()
    with _opened(source, losses) as blocks:
        for piece in _pieces(blocks, channel):
            count += len(piece)
            if max_seconds is not None and count > max_seconds * SAMPLE_RATE:
                raise AudioTooLongError(f"The audio is longer than the limit of {max_seconds:g} s.")
            yield piece
    if on_warning and (message := _described(losses, count / SAMPLE_RATE)):
        on_warning(AudioWarning("missing_audio", message))


def iter_blocks(source: Path | bytes | BinaryIO) -> Iterator[Block]:
    """At the file's own rate, with all its channels."""
    with _opened(source, Losses()) as blocks:
        yield from filter(None, blocks)


@contextmanager
def _opened(source: Path | bytes | BinaryIO, losses: Losses) -> Iterator[Decoder]:
    prefix = f"{source}: " if isinstance(source, str | os.PathLike) else ""
    try:
        with seekable(source) as file, closing(_blocks(_Window(file), losses)) as blocks:
            yield blocks
    except OSError as error:
        raise AudioError(f"{prefix}The file cannot be read: {error.strerror or error}.") from error
    except AudioError as error:
        error.args = (f"{prefix}{error}",)
        raise


def _described(losses: Losses, seconds: float) -> str:
    sentences = []
    if places := list(dict.fromkeys(map(_clock, losses.damaged))):
        others = ", and later" * (len(places) > PLACES_NAMED)
        sentences.append(f"The file is damaged at {', '.join(places[:PLACES_NAMED])}{others}.")
    if losses.promised and losses.promised - seconds > LEAST_LOSS:
        sentences.append(
            f"The audio ends at {_clock(seconds)}, though the file's length is {_clock(losses.promised)}."
        )
    return " ".join([*sentences, "Words may be missing there."]) if sentences else ""


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


class _Window:
    """A file from its present position on, without its name. It keeps its own place, so two can share one."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._start = file.tell()
        self._size = file.seek(0, os.SEEK_END) - self._start
        self._position, self.exhausted = 0, False

    def read(self, size: int) -> bytes:
        self._file.seek(self._start + self._position)
        data = self._file.read(size)
        self._position += len(data)
        self.exhausted = not data
        return data

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self.tell(), self._size)[whence]
        # A damaged header may point anywhere.
        if position < 0:
            return -1
        self._position = min(position, self._size)
        return position


@contextmanager
def seekable(source: Path | bytes | BinaryIO) -> Iterator[IO[bytes]]:
    if isinstance(source, bytes | bytearray | memoryview):
        yield io.BytesIO(source)
    elif isinstance(source, str | os.PathLike):
        with open(source, "rb") as file, seekable(file) as own:
            yield own
    elif source.seekable():
        yield source
    else:
        # An M4A file may keep its index at the end, so a pipe has to be read through first.
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(source, copy)
            copy.seek(0)
            yield copy


def _blocks(file: _Window, losses: Losses) -> Decoder:
    head = file.read(256)
    if not head:
        raise AudioError("The file is empty.")
    if PLAYLIST.match(head):
        raise AudioError("This is a playlist, which points at other files; send the audio itself.")
    file.seek(0)
    inbox = Inbox(lambda: file.read(BLOCK_BYTES))
    if is_wav(head) and (header := (yield from peek_header(inbox))):
        if header.data_size and header.data_size < UNKNOWN_WAV_BYTES:
            losses.promised = header.data_size / header.pcm.frame_bytes / header.pcm.rate
        yield from decode_wav(inbox, header)
    else:
        file.seek(0)
        yield from decode_container(file, losses=losses)


def _pieces(blocks: Decoder, channel: int | None) -> Iterator[Samples]:
    converter = Converter()
    waiting: list[Samples] = []
    count, found = 0, False
    for block in filter(None, blocks):
        found = True
        if channel is not None:
            block = Block(block.samples.take([channel], axis=0, mode="clip"), block.rate)
        waiting.append(converter.convert(block))
        count += len(waiting[-1])
        if count >= SAMPLE_RATE:
            yield join(waiting)
            waiting, count = [], 0
    if not found:
        raise AudioError("The audio has a header but no samples.")
    if len(rest := join([*waiting, converter.finish()])):
        yield rest
