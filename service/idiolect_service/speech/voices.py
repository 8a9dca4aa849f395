"""Making a speaker's voice print, which needs no recogniser."""

import asyncio
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import BinaryIO

from idiolect_engine import VoicePrint
from idiolect_engine.audio.decode import iter_audio
from idiolect_engine.errors import NoSpeechError
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds
from idiolect_engine.voices.prints import print_to_keep
from idiolect_service import limits
from idiolect_service.errors import RequestError, UnknownRecordingError
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.profiles.tuning_calls import Consents
from idiolect_service.profiles.voice_prints import VoicePrints, require_consent

Span = tuple[Seconds, Seconds]


class Voices:
    """Each call gives the seconds of speech that the print is then made of."""

    def __init__(self, calls: StoreCalls, consents: Consents) -> None:
        self._calls, self._consents = calls, consents
        self._prints, self._recordings = VoicePrints(calls.store), KeptRecordings(calls.store)

    async def seconds(self, speaker: str) -> Seconds:
        await self._consents.settings(speaker)  # refuses one who does not exist
        found = await self._calls.run(self._prints.of, speaker)
        return found.seconds if found else 0.0

    async def add(self, speaker: str, audio: BinaryIO, spans: Sequence[Span] | None) -> Seconds:
        require_consent(await self._consents.settings(speaker))
        if (heard := await asyncio.to_thread(print_of, audio, spans)) is None:
            raise NoSpeechError("There is no speech in the audio, or in those spans of it.")
        await self._calls.run(self._prints.add, speaker, heard)
        return await self.seconds(speaker)

    async def erase(self, speaker: str) -> Seconds:
        await self._consents.settings(speaker)
        await self._calls.run(self._prints.erase, speaker)
        return 0.0

    async def start_from_recordings(self, speaker: str) -> None:
        """One who has just agreed need not read aloud again, if what they read was kept."""
        if not await self.seconds(speaker) and (
            heard := await self._calls.run(print_to_keep, self._read_aloud(speaker))
        ):
            with suppress(RequestError):  # they have withdrawn meanwhile
                await self._calls.run(self._prints.add, speaker, heard)

    def _read_aloud(self, speaker: str) -> Iterator[Samples]:
        for one in reversed(self._recordings.in_use(speaker)):
            if one.source == "enrolment" and one.seconds:
                with suppress(UnknownRecordingError):
                    yield from iter_audio(self._recordings.audio(speaker, one.id))


def print_of(audio: BinaryIO, spans: Iterable[Span] | None) -> VoicePrint | None:
    """Of a whole file, or of those spans of it. It blocks."""
    audio.seek(0)
    pieces = iter_audio(audio, max_seconds=limits.ENROLMENT_SECONDS)
    return print_to_keep(pieces if spans is None else _within(pieces, sorted(spans)))


def _within(pieces: Iterable[Samples], spans: list[Span]) -> Iterator[Samples]:
    waiting = [(round(start * SAMPLE_RATE), round(end * SAMPLE_RATE)) for start, end in reversed(spans)]
    position = done = 0
    for piece in pieces:
        while waiting and waiting[-1][0] < position + len(piece):
            start, end = waiting[-1]
            yield piece[max(start, done, position) - position : max(end - position, 0)]
            if end > position + len(piece):
                break
            done = max(done, waiting.pop()[1])
        position += len(piece)
        if not waiting:
            return
