"""A speaker's settings, and the recordings that are kept by them. Every call blocks.

Audio is written only on the condition that the settings which allow it are still the stored ones. So a write
that races with a withdrawal of consent either comes first and is erased, or fails.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from idiolect_engine.errors import ProfileError
from idiolect_engine.units import Seconds
from idiolect_service import limits
from idiolect_service.errors import UnknownRecordingError, UnknownSpeakerError
from idiolect_service.stores import History, Memo, Store
from idiolect_service.stores.attachments import (
    AUDIO,
    AUDIO_MEMO,
    RECORDINGS,
    SETTINGS,
    TUNINGS,
    Edit,
    KeptRecording,
    Recordings,
    Settings,
    Source,
    Tunings,
)


@dataclass(frozen=True)
class NewRecording:
    id: str  # it replaces one with the same
    source: Source
    text: str | None  # an empty one removes the recording: nothing was said
    seconds: Seconds
    opus: bytes


class KeptRecordings:
    def __init__(self, store: Store) -> None:
        self._store = store

    def settings(self, speaker: str) -> Settings:
        """The defaults for a speaker that does not exist."""
        return Settings.read(self._store.attachment(speaker, SETTINGS))

    def change_settings(self, speaker: str, **changes: object) -> Settings:
        """Erases the audio that the new settings do not allow."""
        after = Settings()

        def edit(history: History) -> Edit:
            nonlocal after
            stored = self._store.attachment(speaker, SETTINGS)
            if changes.get("keep_recordings") is False and not changes.get("keep_dictation"):
                after = _readable(stored).changed(**changes | {"keep_dictation": False})
                return Edit({SETTINGS: stored}, {SETTINGS: after.to_bytes()}) + self._erasing(speaker)
            before = Settings.read(stored)
            after = before.changed(**changes)
            change = Edit({SETTINGS: stored}, {SETTINGS: after.to_bytes()})
            is_withdrawn = before.keep_dictation and not after.keep_dictation
            return (
                change + self._without(speaker, lambda one: one.source == "dictation")
                if is_withdrawn
                else change
            )

        if not self._store.amend(speaker, edit):
            raise UnknownSpeakerError(speaker)
        return after

    def listed(self, speaker: str) -> list[tuple[KeptRecording, bool]]:
        """Oldest first, each with whether a tuning would use it."""
        if (history := self._store.history(speaker)) is None:
            raise UnknownSpeakerError(speaker)
        return [(one, history.holds(one.version)) for one in self._index(speaker)[1]]

    def in_use(self, speaker: str) -> list[KeptRecording]:
        """Those whose lessons no rollback, reset or import has undone."""
        return [one for one, is_used in self.listed(speaker) if is_used]

    def audio(self, speaker: str, recording_id: str) -> bytes:
        """As Ogg Opus."""
        is_kept = any(one.id == recording_id for one, _ in self.listed(speaker))
        if not is_kept or (opus := self._store.attachment(speaker, AUDIO + recording_id)) is None:
            raise UnknownRecordingError(speaker)
        return opus

    def delete(self, speaker: str, recording_id: str) -> None:
        def edit(history: History) -> Edit:
            if not (change := self._without(speaker, lambda one: one.id == recording_id)).remove:
                raise UnknownRecordingError(speaker)
            return change

        if not self._store.amend(speaker, edit):
            raise UnknownSpeakerError(speaker)

    def delete_all(self, speaker: str) -> None:
        if not self._store.amend(speaker, lambda history: self._erasing(speaker)):
            raise UnknownSpeakerError(speaker)

    def keeping(self, speaker: str, new: Sequence[NewRecording], history: History, version: int) -> Edit:
        """What keeps those of the recordings that the speaker allows, as learned by `version`."""
        if not new:
            return Edit()
        consent = self._store.attachment(speaker, SETTINGS)
        settings = Settings.read(consent)
        if not settings.keep_recordings:
            return Edit()
        new = [one for one in new if one.source != "dictation" or settings.keep_dictation]
        index, before = self._index(speaker)
        recordings = {one.id: one for one in before}
        for one in new:
            recordings.pop(one.id, None)
            if one.text != "":
                recordings[one.id] = KeptRecording(
                    id=one.id,
                    source=one.source,
                    text=one.text,
                    seconds=one.seconds,
                    time=time.time(),
                    version=version,
                )
        kept = _within_cap(list(recordings.values()), history)
        names = {one.id for one in kept}
        return Edit(
            {SETTINGS: consent, RECORDINGS: index},
            {RECORDINGS: Recordings(kept=kept).to_bytes()}
            | {AUDIO + one.id: one.opus for one in new if one.id in names},
            [AUDIO + one.id for one in before if one.id not in names],
        )

    def keep_late(self, speaker: str, recording: NewRecording, version: int) -> None:
        """One that `version` learned, perhaps before there was consent."""

        def edit(history: History) -> Edit | None:
            is_kept = any(
                one.id == recording.id and one.version == version for one in self._index(speaker)[1]
            )
            return None if is_kept else self.keeping(speaker, [recording], history, version)

        self._store.amend(speaker, edit)

    def keep_for_corrections(self, speaker: str, life: str, audio: Sequence[Memo]) -> None:
        """Each memo holds the Opus of its utterance, and has its seconds as its note."""

        def edit(history: History) -> Edit | None:
            consent = self._store.attachment(speaker, SETTINGS)
            is_allowed = history.life == life and Settings.read(consent).keep_recordings
            return Edit({SETTINGS: consent}) if is_allowed else None

        memos = [replace(memo, utterance_id=memo.utterance_id + AUDIO_MEMO) for memo in audio]
        self._store.amend(speaker, edit, memos)

    def corrected(self, speaker: str, utterance_id: str, text: str) -> list[NewRecording]:
        """The utterance with its right text, if its audio was kept."""
        memo = self._store.memo(speaker, utterance_id + AUDIO_MEMO)
        return (
            [NewRecording(utterance_id, "correction", text.strip(), float(memo.note), memo.data)]
            if memo
            else []
        )

    def _index(self, speaker: str) -> tuple[bytes | None, tuple[KeptRecording, ...]]:
        stored = self._store.attachment(speaker, RECORDINGS)
        return stored, Recordings.read(stored).kept

    def _erasing(self, speaker: str) -> Edit:
        """It needs no list of the recordings, so that damage cannot keep audio from being erased."""
        return Edit(remove=[RECORDINGS], erases_audio=True) + self._tunings_left(speaker, ())

    def _without(self, speaker: str, is_unwanted: Callable[[KeptRecording], bool]) -> Edit:
        index, before = self._index(speaker)
        kept = tuple(one for one in before if not is_unwanted(one))
        gone = [AUDIO + one.id for one in before if is_unwanted(one)]
        edit = Edit({RECORDINGS: index}, {RECORDINGS: Recordings(kept=kept).to_bytes()}, gone)
        return edit + self._tunings_left(speaker, kept) if gone else edit

    def _tunings_left(self, speaker: str, kept: Sequence[KeptRecording]) -> Edit:
        """Once other recordings are deleted, an open tuning fails, and no tuning may quote them."""
        stored = self._store.attachment(speaker, TUNINGS)
        texts = " ".join(_letters(one.text or "") for one in kept)
        with suppress(ProfileError):
            before = Tunings.read(stored)
            after = before.keeping_sentences(lambda sentence: bool(kept) and _letters(sentence.text) in texts)
            if after.open:
                after = after.with_last(state="failed", message="Its recordings were deleted.")
            if after != before:
                return Edit({TUNINGS: stored}, {TUNINGS: after.to_bytes()})
        return Edit({TUNINGS: stored})


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))


def _readable(stored: bytes | None) -> Settings:
    """Damage must not keep a speaker from withdrawing their consent."""
    with suppress(ProfileError):
        return Settings.read(stored)
    return Settings()


def _within_cap(recordings: list[KeptRecording], history: History) -> tuple[KeptRecording, ...]:
    """Those that were undone make room first, then dictation, then the others; of each kind, the oldest."""

    def worth(one: KeptRecording) -> tuple[bool, bool]:
        return one.version > history.current or history.holds(one.version), one.text is not None

    seconds, dropped = sum(one.seconds for one in recordings), set[str]()
    for one in sorted(recordings, key=worth):
        if seconds <= limits.KEPT_SECONDS and len(recordings) - len(dropped) <= limits.KEPT_RECORDINGS:
            break
        seconds -= one.seconds
        dropped.add(one.id)
    return tuple(one for one in recordings if one.id not in dropped)
