"""A speaker's settings, and the recordings that are kept by them. Every call blocks.

Audio is written only on the condition that the settings which allow it are still the stored ones. So a write
that races with a withdrawal of consent either comes first and is erased, or fails.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from idiolect_engine.languages import ENGLISH
from idiolect_engine.units import Seconds
from idiolect_service import limits
from idiolect_service.errors import UnknownRecordingError, UnknownSpeakerError
from idiolect_service.stores import History, Memo, Store, Transaction
from idiolect_service.stores.attachments import (
    AUDIO,
    AUDIO_MEMO,
    Accuracy,
    KeptRecording,
    PrintParts,
    Recordings,
    Settings,
    Source,
    Tunings,
)
from idiolect_service.stores.driver import MEMO


@dataclass(frozen=True)
class NewRecording:
    id: str  # it replaces one with the same
    source: Source
    text: str | None  # an empty one removes the recording: nothing was said
    seconds: Seconds
    opus: bytes
    language: str = ENGLISH


class KeptRecordings:
    def __init__(self, store: Store) -> None:
        self._store = store

    def change_settings(self, speaker: str, **changes: object) -> Settings:
        """Erases the audio and the voice print that the new settings do not allow."""

        def change(found: Transaction) -> Settings:
            if changes.get("keep_recordings") is False and not changes.get("keep_dictation"):
                # Damage must not keep a speaker from withdrawing their consent.
                after = found.read_or_default(Settings).changed(**changes | {"keep_dictation": False})
                _erase_all(found)
            else:
                is_withdrawal = changes == {"recognise_voice": False}
                before = found.read_or_default(Settings) if is_withdrawal else found.read(Settings)
                after = before.changed(**changes)
                if before.keep_dictation and not after.keep_dictation:
                    _erase(found, lambda one: one.source == "dictation")
            if not after.recognise_voice and found.get(PrintParts.NAME) is not None:
                found.erase([PrintParts.NAME])
            found.write(after)
            return after

        return self._store.amend(speaker, change)

    def listed(self, speaker: str) -> list[tuple[KeptRecording, bool]]:
        """Oldest first, each with whether a tuning would use it."""
        found = self._store.begin(speaker, Recordings.NAME)
        history = found.history
        return [(one, history.holds(one.version)) for one in found.read(Recordings).kept]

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
        def change(found: Transaction) -> None:
            if not _erase(found, lambda one: one.id == recording_id):
                raise UnknownRecordingError(speaker)
            found.erase([MEMO + recording_id + AUDIO_MEMO])  # a recent utterance's audio is there too

        self._store.amend(speaker, change)

    def delete_all(self, speaker: str) -> None:
        self._store.amend(speaker, _erase_all)

    def keep_late(self, speaker: str, recordings: Sequence[NewRecording], version: int) -> None:
        """Those that `version` learned, perhaps before there was consent."""

        def change(found: Transaction) -> None:
            kept = {(one.id, one.version) for one in found.read(Recordings).kept}
            keep_recordings([one for one in recordings if (one.id, version) not in kept], found, version)

        with suppress(UnknownSpeakerError):
            self._store.amend(speaker, change)

    def keep_for_corrections(self, speaker: str, life: str, audio: Sequence[Memo]) -> None:
        """Each memo holds the Opus of its utterance, and has its seconds as its note."""

        def change(found: Transaction) -> None:
            if found.history.life == life and found.read(Settings).keep_recordings:
                found.keep_memos([replace(one, utterance_id=one.utterance_id + AUDIO_MEMO) for one in audio])

        with suppress(UnknownSpeakerError):
            self._store.amend(speaker, change)

    def corrected(self, speaker: str, utterance_id: str, text: str) -> list[NewRecording]:
        """The utterance with its right text, if its audio was kept."""
        memo = self._store.memo(speaker, utterance_id + AUDIO_MEMO)
        if memo is None:
            return []
        return [NewRecording(utterance_id, "correction", text.strip(), float(memo.note), memo.data)]


def keep_recordings(new: Sequence[NewRecording], found: Transaction, version: int) -> None:
    """Those that the speaker allows, as learned by `version`."""
    if not new or not (settings := found.read(Settings)).keep_recordings:
        return
    new = [one for one in new if one.source != "dictation" or settings.keep_dictation]
    before = found.read(Recordings).kept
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
                language=one.language,
            )
    kept = _within_cap(list(recordings.values()), found.history)
    names = {one.id for one in kept}
    found.write(Recordings(kept=kept))
    found.pending.changes |= {AUDIO + one.id: None for one in before if one.id not in names}
    found.pending.changes |= {AUDIO + one.id: one.opus for one in new if one.id in names}


def _erase_all(found: Transaction) -> None:
    found.erase_audio()
    _sift_tunings(found, ())
    _forget_misses(found, lambda name: True)


def _erase(found: Transaction, is_unwanted: Callable[[KeptRecording], bool]) -> bool:
    """False if there were none."""
    before = found.read(Recordings).kept
    kept = tuple(one for one in before if not is_unwanted(one))
    if kept != before:
        found.write(Recordings(kept=kept))
        found.erase([AUDIO + one.id for one in before if is_unwanted(one)])
        _sift_tunings(found, kept)
        _forget_misses(found, {one.id for one in before if is_unwanted(one)}.__contains__)
    return kept != before


def _sift_tunings(found: Transaction, kept: Sequence[KeptRecording]) -> None:
    """Once other recordings are deleted, an open tuning fails, and no tuning may quote them."""
    texts, before = " ".join(_letters(one.text or "") for one in kept), found.read_or_default(Tunings)
    after = before.keeping_sentences(lambda sentence: bool(kept) and _letters(sentence.text) in texts)
    if after.open:
        after = after.with_last(state="failed", message="Its recordings were deleted.")
    if after != before:
        found.write_tunings(after)


def _forget_misses(found: Transaction, is_erased: Callable[[str], bool]) -> None:
    before = found.read_or_default(Accuracy)
    fixes = tuple(one.with_missed(()) if is_erased(one.id) else one for one in before.fixes)
    if fixes != before.fixes:
        found.write(Accuracy(periods=before.periods, fixes=fixes))


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))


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
