"""What files, streams, enrolments and corrections work with."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from idiolect_engine import AudioWarning, Profile, Recogniser, VoicePrint
from idiolect_engine.audio.decode import iter_audio
from idiolect_engine.options import OptionKeywords, Options
from idiolect_engine.units import SAMPLE_RATE, Seconds
from idiolect_service.errors import StoreError
from idiolect_service.profiles.backlog import Backlog
from idiolect_service.profiles.lessons import Lessons
from idiolect_service.profiles.lookup import ProfileLookup, store_warning
from idiolect_service.profiles.people import Check, Known, People
from idiolect_service.profiles.preferences import Preferences
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.profiles.voice_notices import voice_warning
from idiolect_service.speech.workers import Workers
from idiolect_service.stores import Stored

DECODED_PIECES = 600  # in one turn at a thread; each is about a second


@dataclass(frozen=True)
class Start:
    """What a recognition starts with."""

    options: Options
    profile: Profile | None
    stored: Stored | None
    store_warning: StoreError | None
    audio_warnings: list[AudioWarning]  # the engine adds to them as it hears
    voice_print: VoicePrint | None = None  # the speaker's, if they are to be learned
    known: dict[str, Known] = field(default_factory=dict)  # whom `identify` may name


@dataclass(frozen=True)
class SpeechWork:
    _recogniser: Recogniser
    _workers: Workers
    _calls: StoreCalls
    _lookup: ProfileLookup
    _lessons: Lessons
    _preferences: Preferences
    _backlog: Backlog | None
    _check: Check
    _people: People

    async def _start(self, speaker: str | None, chosen: OptionKeywords) -> Start:
        """Every protocol names its speaker in its own way, so the caller's key is checked here."""
        self._check(speaker, learn := chosen.get("learn", False))
        identify = chosen.get("identify", False)  # then the speaker only lends their words
        stored, warning = await self._lookup.stored_or_cached(speaker, learn and not identify)
        options = await self._options(speaker, chosen, is_store_down=bool(warning))
        profile = self._lookup.profile(speaker, stored)
        if identify:
            try:
                return Start(options, profile, stored, warning, [], known=await self._people.known(chosen))
            except StoreError as error:
                if not self._lookup.outlasts_store:
                    raise
                return Start(
                    options, profile, stored, store_warning(error, "Nobody is identified meanwhile."), []
                )
        notices = [notice] if (notice := voice_warning(stored)) else []
        voice_print = (
            await self._people.print_of(speaker) if speaker and stored and learn and not warning else None
        )
        return Start(options, profile, stored, warning, notices, voice_print)

    async def _options(
        self, speaker: str | None, chosen: OptionKeywords, is_store_down: bool = False
    ) -> Options:
        """What the request does not choose is the speaker's setting, or else the default."""
        settings = await self._preferences.of(speaker, is_store_down=is_store_down)
        default: OptionKeywords = {"language": self._preferences.language}
        return Options(**(default | settings.chosen | chosen))

    async def _length(self, audio: BinaryIO, max_seconds: Seconds) -> Seconds:
        counts = [count async for count in self._workers.iterate(_measure(audio, max_seconds))]
        return counts[-1] / SAMPLE_RATE


def _measure(audio: BinaryIO, max_seconds: float) -> Iterator[int]:
    """The samples so far. Raises AudioTooLongError at a small part of the cost of recognising them.

    A header's word for the length cannot be taken: a file that is cut off or streamed has a wrong one.
    """
    start, samples = audio.tell(), 0
    for count, piece in enumerate(iter_audio(audio, max_seconds=max_seconds), 1):
        samples += len(piece)
        if count % DECODED_PIECES == 0:
            yield samples
    audio.seek(start)
    yield samples
