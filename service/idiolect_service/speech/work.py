"""What files, streams, enrolments and corrections work with."""

from collections.abc import Callable
from dataclasses import dataclass

from idiolect_engine import AudioWarning, Profile, Recogniser
from idiolect_engine.options import OptionKeywords, Options
from idiolect_service.errors import StoreError
from idiolect_service.profiles.backlog import Backlog
from idiolect_service.profiles.lessons import Lessons
from idiolect_service.profiles.lookup import ProfileLookup
from idiolect_service.profiles.preferences import Preferences
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.profiles.voice_notices import voice_warning
from idiolect_service.speech.workers import Workers
from idiolect_service.stores import Stored

Check = Callable[[str | None, bool], None]  # raises unless the caller may use a speaker, and may learn


@dataclass(frozen=True)
class Start:
    """What a recognition starts with."""

    options: Options
    profile: Profile | None
    stored: Stored | None
    store_warning: StoreError | None
    audio_warnings: list[AudioWarning]  # the engine adds to them as it hears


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

    async def _start(self, speaker: str | None, chosen: OptionKeywords) -> Start:
        """Every protocol names its speaker in its own way, so the caller's key is checked here."""
        self._check(speaker, learn := chosen.get("learn", False))
        stored, warning = await self._lookup.stored_or_cached(speaker, learn)
        options = await self._options(speaker, chosen, is_store_down=bool(warning))
        notices = [notice] if (notice := voice_warning(stored)) else []
        return Start(options, self._lookup.profile(speaker, stored), stored, warning, notices)

    async def _options(
        self, speaker: str | None, chosen: OptionKeywords, is_store_down: bool = False
    ) -> Options:
        """What the request does not choose is the speaker's setting, or else the default."""
        settings = await self._preferences.of(speaker, is_store_down=is_store_down)
        return Options(**(settings.chosen | chosen))
