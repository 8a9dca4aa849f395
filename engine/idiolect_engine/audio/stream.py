"""Audio that arrives in pieces of any size."""

import re
import sys
import threading
from types import TracebackType
from typing import Self

from idiolect_engine.audio.convert import Converter, join
from idiolect_engine.audio.inbox import Decoder, Inbox
from idiolect_engine.audio.live_container import decode_live
from idiolect_engine.audio.pcm import PcmFormat, decode_pcm
from idiolect_engine.audio.wav import SIGNATURE_BYTES, decode_wav, is_wav, peek_header
from idiolect_engine.errors import AudioError, AudioTooLongError
from idiolect_engine.units import SAMPLE_RATE, Samples

# Compressed silence expands ten-thousandfold, and all that a piece holds is returned at once.
MAX_PIECE_SECONDS = 1800

# Only marks that raw samples will not make by chance. An MP3 frame's is too short: it is also a quiet sample.
SIGNATURES = {
    "matroska": re.compile(rb"\x1a\x45\xdf\xa3"),
    "ogg": re.compile(rb"OggS\0"),
    "flac": re.compile(rb"fLaC[\0\x80]\0\0\x22"),
    "mp4": re.compile(rb"\0\0..ftyp", re.DOTALL),
    "aiff": re.compile(rb"FORM....AIF[FC]", re.DOTALL),
    "asf": re.compile(rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11"),
    "amr": re.compile(rb"#!AMR(-WB)?\n"),
}
ID3_TAG = re.compile(rb"ID3[\2-\4]\0(.)([\0-\x7f]{4})", re.DOTALL)
AAC_FRAME = re.compile(rb"\xff[\xf0\xf1\xf8\xf9]")


class AudioStream:
    """Bytes to samples; the same samples however the bytes are cut.

    The arguments describe raw audio. A stream that starts with a container's header is read as that.
    """

    def __init__(
        self,
        encoding: str = "s16le",
        sample_rate: int = SAMPLE_RATE,
        channels: int = 1,
        *,
        is_exact: bool = False,
    ) -> None:
        self._inbox = Inbox()
        self._is_raw = threading.Event()
        self._decoder = _decode(self._inbox, PcmFormat.named(encoding, sample_rate, channels), self._is_raw)
        self._converter = Converter(is_exact=is_exact)
        # A caller that is cancelled closes the stream while its worker thread may still be in `feed`.
        self._lock = threading.RLock()

    @property
    def is_raw(self) -> bool:
        """Whether it has turned out to have no header. Its bytes then cost little, and cannot be wrong."""
        return self._is_raw.is_set()

    def feed(self, data: bytes) -> Samples:
        """The samples that `data` completes. An error closes the stream."""
        with self._lock:
            if self._inbox.ended:
                raise AudioError("The audio stream has already ended.")
            self._inbox.put(data)
            return self._drain()

    def finish(self) -> Samples:
        """The samples still held back. Closes the stream."""
        with self._lock:
            self._inbox.ended = True
            return join([self._drain(), self._converter.finish()])

    def close(self) -> None:
        """Drops what is held back and frees the decoder. May be called more than once."""
        with self._lock:
            self._inbox.ended = True
            self._decoder.close()
            self._converter = Converter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def _drain(self) -> Samples:
        pieces, count = [], 0
        try:
            while (block := next(self._decoder, None)) is not None:
                pieces.append(self._converter.convert(block))
                count += len(pieces[-1])
                if count > MAX_PIECE_SECONDS * SAMPLE_RATE:
                    raise AudioTooLongError(
                        f"One piece of the stream holds over {MAX_PIECE_SECONDS} s of audio; "
                        "send it in smaller pieces."
                    )
        except BaseException:
            self.close()
            raise
        return join(pieces)


def _decode(inbox: Inbox, declared: PcmFormat, is_raw: threading.Event) -> Decoder:
    head = yield from inbox.peek(SIGNATURE_BYTES)
    demuxer = None
    while tag := ID3_TAG.match(head):
        yield from inbox.skip(_tag_bytes(tag))
        head = yield from inbox.peek(SIGNATURE_BYTES)
        demuxer = "aac" if AAC_FRAME.match(head) else "mp3"
    demuxer = next((name for name, mark in SIGNATURES.items() if mark.match(head)), demuxer)
    if is_wav(head):
        header = yield from peek_header(inbox)
        yield from decode_wav(inbox, header) if header else decode_live(inbox, "wav")
    elif demuxer:
        yield from decode_live(inbox, demuxer)
    else:
        is_raw.set()
        yield from decode_pcm(inbox, declared)
    # Whatever follows the audio must not pile up.
    yield from inbox.skip(sys.maxsize)


def _tag_bytes(tag: re.Match[bytes]) -> int:
    """An ID3 tag gives its length at seven bits a byte, less its header and optional footer."""
    length = sum(byte << 7 * place for place, byte in enumerate(reversed(tag[2])))
    return length + (20 if tag[1][0] & 0x10 else 10)
