"""Speakers' profiles in a store, for callers on an event loop. Nothing here needs a model."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from idiolect_engine import Profile
from idiolect_engine.errors import ProfileError, TextError
from idiolect_engine.text.vocabulary import Vocabulary, sentences_of
from idiolect_service import limits
from idiolect_service.choices import SpeakerChoices
from idiolect_service.errors import UnknownSpeakerError, UnknownVersionError
from idiolect_service.outcomes import TextAdded
from idiolect_service.profiles.accuracy import Report, report
from idiolect_service.profiles.exports import Companions
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.profiles.store_calls import OnDue, ProfileCache, StoreCalls
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.stores import Step, Store, Stored, Summary
from idiolect_service.stores.attachments import Settings

MOST_IMPORTED_VERSION = 10**9

VocabularyEdit = Callable[[Vocabulary], Vocabulary]


class Speakers:
    """Only a call that is given a `blank` profile to start from may create its speaker."""

    def __init__(self, store: Store, cache: ProfileCache | None = None, on_due: OnDue | None = None) -> None:
        self._store, self._calls = store, StoreCalls(store, cache, on_due)
        self._recordings = KeptRecordings(store)

    async def check_writable(self) -> None:
        await self._calls.run(self._store.driver.check_writable)

    async def sweep(self) -> None:
        await self._calls.sweep()

    async def revision(self, speaker: str) -> str:
        return await self._calls.run(self._store.revision, checked_speaker_id(speaker))

    async def find(self, speaker: str) -> Stored | None:
        return await self._calls.load(checked_speaker_id(speaker))

    async def current(self, speaker: str) -> Stored | None:
        """As `find`, but an unchanged profile is not read again."""
        return await self._calls.current(checked_speaker_id(speaker))

    def cached(self, speaker: str) -> Stored | None:
        """Without the store, so it may be out of date."""
        return self._calls.cached(speaker)

    async def get(self, speaker: str) -> Stored:
        return existing(speaker, await self.find(speaker))

    async def accuracy(self, speaker: str) -> Report:
        return await self._calls.run(report, self._store, checked_speaker_id(speaker))

    async def exported(self, speaker: str) -> bytes:
        """With the voice in use or, while that has learned nothing, with the one that is stored."""
        stored = await self.get(speaker)
        profile = stored.profile
        if stored.voice.others and not profile.enrolled_seconds:
            other = await self._calls.run(self._store.stored_profile, speaker)
            profile = other or profile
        companions = await self._calls.run(self._companions, speaker, stored)
        return companions.added_to(profile.to_bytes())

    def _companions(self, speaker: str, stored: Stored) -> Companions:
        """Damage to the settings must not keep a profile from being saved."""
        with suppress(ProfileError):
            writing = SpeakerChoices.model_validate(self._store.read(speaker, Settings).chosen)
            return Companions(
                writing=writing, life=stored.history.life if self._recordings.listed(speaker) else None
            )
        return Companions()

    async def take_up_voice(self, speaker: str) -> None:
        """Makes the voice in use the stored one, which is the one that a worker tunes."""

        def taken_up(found: Stored | None) -> Profile:
            profile, stored = existing(speaker, found).profile, self._store.stored_profile(speaker)
            is_stored = stored is None or stored.model_id == profile.model_id
            return profile if is_stored else replace(profile, version=profile.version + 1)

        await self._update(speaker, taken_up, Step("tuning"))

    async def page(self, after: str, limit: int) -> list[Summary]:
        return await self._calls.run(self._store.page, after, limit)

    async def delete(self, speaker: str) -> Summary:
        summary = await self._calls.run(self._store.delete, checked_speaker_id(speaker))
        self._calls.forget(speaker)
        if summary is None:
            raise UnknownSpeakerError(speaker)
        return summary

    async def create(self, speaker: str, blank: Profile) -> Stored:
        """A speaker that exists keeps their profile."""
        await self._update(speaker, lambda stored: stored.profile if stored else blank, Step("created"))
        return await self.get(speaker)

    async def edit_lists(self, speaker: str, edit: VocabularyEdit, blank: Profile | None) -> Profile:
        """`edit` is applied to the lists as they stand when it is stored, so it undoes no other edit."""
        return await self._edit(speaker, edit, Step("words"), blank)

    async def add_text(self, speaker: str, text: str, blank: Profile | None) -> TextAdded:
        if len(text) > limits.TEXT_CHARACTERS:
            raise TextError(f"The text is longer than {limits.TEXT_CHARACTERS:,} characters.")
        if not (sentences := set(sentences_of(text))):
            raise TextError("The text has no words.")
        profile = await self._edit(speaker, lambda own: own.with_text(text), Step("text"), blank)
        return TextAdded(profile.version, len(sentences), len(sentences & set(profile.vocabulary.sentences)))

    async def roll_back(self, speaker: str, version: int) -> Profile:
        return await self._restore(speaker, version, Step("rollback", restores=version))

    async def reset(self, speaker: str) -> Profile:
        return await self._restore(speaker, 0, Step("reset", restores=0))

    async def replace(self, speaker: str, profile: Profile, companions: Companions) -> Profile:
        """Creates the speaker. `profile` must have been validated. Importing one's own export is a rollback
        to its version, so the recordings that it had learned stay in use.
        """
        history = await self._calls.run(self._store.history, checked_speaker_id(speaker))
        is_own = history and history.life == companions.life and 0 <= profile.version <= history.current

        def imported(stored: Stored | None) -> Profile:
            if stored is None:
                return profile if 0 < profile.version < MOST_IMPORTED_VERSION else replace(profile, version=1)
            return replace(profile, version=stored.profile.version + 1)

        made = await self._update(
            speaker, imported, Step("import", restores=profile.version if is_own else 0)
        )
        if writing := companions.writing.chosen:
            await self._calls.run(self._recordings.change_settings, speaker, **writing)
        return made

    async def _restore(self, speaker: str, version: int, step: Step) -> Profile:
        def restored(found: Stored | None) -> Profile:
            stored = existing(speaker, found)
            if (profile := self._kept_version(speaker, stored, version)) is None:
                kept = ", ".join(map(str, sorted(stored.history.numbers)))
                raise UnknownVersionError(f"{speaker!r} has no version {version}. These are kept: {kept}.")
            return replace(profile, version=stored.profile.version + 1)

        return await self._update(speaker, restored, step)

    def _kept_version(self, speaker: str, stored: Stored, version: int) -> Profile | None:
        if version == 0:
            return stored.profile.blank()
        if version == stored.profile.version:
            return stored.profile
        return self._store.load_version(speaker, version) if version in stored.history.numbers else None

    async def _edit(self, speaker: str, edit: VocabularyEdit, step: Step, blank: Profile | None) -> Profile:
        """An edit that leaves the words, forms and sentences as they were makes no version."""

        def edited(stored: Stored | None) -> Profile:
            before = profile_or_blank(speaker, stored, blank)
            if (vocabulary := edit(before.vocabulary)) == before.vocabulary:
                return before
            return replace(before, vocabulary=vocabulary, version=before.version + 1)

        return await self._update(speaker, edited, step)

    async def _update(self, speaker: str, change: Callable[[Stored | None], Profile], step: Step) -> Profile:
        """Gives the profile that was stored: the last attempt's."""
        made: Profile

        def attempt(stored: Stored | None) -> Profile:
            nonlocal made
            made = change(stored)
            return made

        await self._calls.update(checked_speaker_id(speaker), attempt, step)
        return made


def existing(speaker: str, stored: Stored | None) -> Stored:
    if stored is None:
        raise UnknownSpeakerError(speaker)
    return stored


def profile_or_blank(speaker: str, stored: Stored | None, blank: Profile | None) -> Profile:
    if blank is None:
        return existing(speaker, stored).profile
    return stored.profile if stored else blank
