"""A request's chunks as a WAV file, to be recognised like an upload and so with no streaming pass."""

import wave
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, cast

from pydantic import BaseModel

from idiolect_engine.audio.pcm import check_shape
from idiolect_engine.errors import AudioError
from idiolect_service import limits
from idiolect_service.errors import TooLargeError

IN_MEMORY_BYTES = 4 * 1024**2


class Format(BaseModel):
    rate: int
    width: int  # bytes in a sample
    channels: int

    def check(self, earlier: "Format | None") -> None:
        if earlier is not None and self != earlier:
            raise AudioError(f"The audio's format changed from {earlier} to {self}.")
        check_shape(self.rate, self.channels)
        if not 1 <= self.width <= 4:
            raise AudioError(f"The width is {self.width} bytes a sample; it must be from 1 to 4.")


class Recording:
    def __init__(self) -> None:
        self._file = cast(BinaryIO, SpooledTemporaryFile(IN_MEMORY_BYTES))  # noqa: SIM115
        self._writer: wave.Wave_write | None = None
        self._format: Format | None = None

    def add(self, audio: bytes, form: Format) -> None:
        form.check(self._format)
        if self._writer is None:
            self._writer, self._format = self._start(form), form
        if self._file.tell() + len(audio) > limits.UPLOAD_BYTES:
            raise TooLargeError(f"The audio is larger than {limits.UPLOAD_BYTES:,} bytes.")
        self._writer.writeframesraw(audio)

    def finish(self) -> BinaryIO | None:
        """None if there is no audio."""
        if self._writer is None or not self._writer.getnframes():
            return None
        self._writer.close()
        self._file.seek(0)
        return self._file

    def close(self) -> None:
        if self._writer:
            self._writer.close()
        self._file.close()

    def _start(self, form: Format) -> wave.Wave_write:
        writer = wave.Wave_write(self._file)
        writer.setparams((form.channels, form.width, form.rate, 0, "NONE", ""))
        return writer
