"""A request's chunks as a WAV file of unknown length. Raw audio cannot have every width that they can."""

import struct

from pydantic import BaseModel
from wyoming.event import Event

from idiolect_engine.audio.pcm import check_shape
from idiolect_engine.audio.wav import INTEGER, UNKNOWN_SIZE
from idiolect_engine.errors import AudioError
from idiolect_service.transport.http_errors import validated


class Format(BaseModel):
    rate: int
    width: int  # bytes in a sample
    channels: int

    def header(self) -> bytes:
        check_shape(self.rate, self.channels)
        if not 1 <= self.width <= 4:
            raise AudioError(f"The width is {self.width} bytes a sample; it must be from 1 to 4.")
        frame = self.width * self.channels
        shape = struct.pack(
            "<HHIIHH", INTEGER, self.channels, self.rate, self.rate * frame, frame, 8 * self.width
        )
        unknown = struct.pack("<I", UNKNOWN_SIZE)
        return b"".join(
            [b"RIFF", unknown, b"WAVEfmt ", struct.pack("<I", len(shape)), shape, b"data", unknown]
        )


class Wav:
    def __init__(self) -> None:
        self._format: Format | None = None
        self._bytes = 0

    @property
    def has_audio(self) -> bool:
        return self._format is not None and self._bytes >= self._format.width * self._format.channels

    def of(self, chunk: Event) -> bytes:
        """The file's next bytes."""
        form, audio = validated(Format, chunk.data), chunk.payload or b""
        if self._format not in (None, form):
            raise AudioError(f"The audio's format changed from {self._format} to {form}.")
        header = b"" if self._format else form.header()
        self._format, self._bytes = form, self._bytes + len(audio)
        return header + audio
