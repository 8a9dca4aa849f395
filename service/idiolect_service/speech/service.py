"""The one way in for every route, protocol and command."""

import copy
from functools import partial
from typing import Self

from idiolect_engine import Profile, Recogniser
from idiolect_engine.adaptation.imports import imported_profile
from idiolect_engine.errors import ProfileError
from idiolect_engine.languages import ENGLISH
from idiolect_engine.units import Seconds
from idiolect_service.errors import ProfileFileError
from idiolect_service.profiles.backlog import Backlog
from idiolect_service.profiles.exports import Companions
from idiolect_service.profiles.lessons import Lessons
from idiolect_service.profiles.lookup import ProfileLookup
from idiolect_service.profiles.people import Check, People
from idiolect_service.profiles.preferences import Preferences, new_settings_cache
from idiolect_service.profiles.speakers import Speakers
from idiolect_service.profiles.store_calls import StoreCalls, new_profile_cache
from idiolect_service.profiles.tuning_calls import Consents, TuningCalls
from idiolect_service.speech.corrections import Corrections
from idiolect_service.speech.enrolments import Enrolments
from idiolect_service.speech.files import Files
from idiolect_service.speech.rebuilds import BackgroundRebuilds, Rebuilds
from idiolect_service.speech.restorations import Restorations
from idiolect_service.speech.streams import Streams
from idiolect_service.speech.voices import Voices
from idiolect_service.speech.workers import Workers
from idiolect_service.stores import Store


def _allow(speaker: str | None, learn: bool) -> None:
    pass


class SpeechService:
    def __init__(
        self, recogniser: Recogniser, store: Store, *, outlasts_store: bool = False, language: str = ENGLISH
    ) -> None:
        """`outlasts_store` is for a server. A store that fails then gives recognition a warning in place of
        an error, and streams' lessons wait for it. Voices are rebuilt in the background.
        """
        self._recogniser, self._outlasts_store = recogniser, outlasts_store
        self._workers = Workers()
        self._cache, self._settings_cache = new_profile_cache(), new_settings_cache()
        self.model_id, self.writer, self.whisper = recogniser.model_id, recogniser.writer, recogniser.whisper
        self.language, self.languages = language, recogniser.languages  # the default, and all
        self.blank = recogniser.new_profile()
        self._backlog = Backlog() if outlasts_store else None
        self._background = BackgroundRebuilds() if outlasts_store else None
        self._use(store.for_model(self.blank), _allow)

    def in_namespace(self, name: str, check: Check = _allow) -> Self:
        """With another set of speakers, and the same model, threads and cache. It needs no closing."""
        view = copy.copy(self)
        view._use(self._store.in_namespace(name), check)
        return view

    async def import_profile(self, speaker: str, data: bytes) -> Profile:
        """Creates the speaker. The voice of another shipped model is kept for that model."""
        try:
            profile = await self._workers.run(imported_profile, data, self.blank)
            companions = await self._workers.run(Companions.of_export, data)
        except ProfileError as error:
            raise ProfileFileError(f"The file cannot be imported. {error}") from error
        return await self.speakers.replace(speaker, profile, companions)

    def heard_seconds(self, profile: Profile) -> dict[str, Seconds] | None:
        """None for a profile of another model."""
        return self._recogniser.heard_seconds(profile) if profile.model_id == self.model_id else None

    async def wind_up(self) -> None:
        """As a server stops, once its streams have ended."""
        if self._background:
            self._background.stop()
        if self._backlog:
            await self._backlog.wind_up()

    def close(self) -> None:
        self._workers.close()

    def _use(self, store: Store, check: Check) -> None:
        self.rebuilds = Rebuilds(self._recogniser, StoreCalls(store, self._cache), self._workers)
        on_due = partial(self._background.add, self.rebuilds, store.namespace) if self._background else None
        self._store, self.speakers = store, Speakers(store, self._cache, on_due)
        calls = StoreCalls(store, self._cache, on_due)
        lookup = ProfileLookup(self.speakers, self.blank, outlasts_store=self._outlasts_store)
        lessons = Lessons(calls, self.whisper)
        preferences = Preferences(calls, self._settings_cache, self.language)
        parts = (
            self._recogniser,
            self._workers,
            calls,
            lookup,
            lessons,
            preferences,
            self._backlog,
            check,
            People(calls, check),
        )
        self.files, self.streams, self.enrolments = Files(*parts), Streams(*parts), Enrolments(*parts)
        self.corrections, self.restorations = Corrections(*parts), Restorations(*parts)
        self.consents = Consents(calls, self.speakers)
        self.voices = Voices(calls, self.consents)
        self.tunings = TuningCalls(calls, self.speakers, self.model_id, self.whisper)
