"""What is noted with an update, so that a repeated request gets the first one's reply."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import BinaryIO, Self

from idiolect_engine.adaptation.lesson import Lesson
from idiolect_service.errors import KeyReusedError
from idiolect_service.outcomes import Adaptation
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.stores import Receipt, Store, Stored
from idiolect_service.stores.attachments import Note

RECORDING_ID_CHARACTERS = 32  # of an enrolment's fingerprint, with which its recordings' ids begin


@dataclass(frozen=True)
class KeyedRequest:
    """A request with an idempotency key. It counts once, however often it is sent."""

    key: str
    fingerprint: str  # of the request's content

    @classmethod
    def by_content(cls, fingerprint: str) -> Self:
        return cls(f"sha256:{fingerprint}", fingerprint)


def fingerprint(audio: BinaryIO, text: str, turns_of: str | None = None) -> str:
    """Names a request by its content. Receipts store it, so it must never change."""
    text += f"\0{turns_of.casefold()}" if turns_of else ""
    digest = hashlib.sha256(hashlib.sha256(text.encode(errors="surrogatepass")).digest())
    while block := audio.read(1 << 20):
        digest.update(block)
    audio.seek(0)
    return digest.hexdigest()


def note_of(lesson: Lesson, content: str | None = None) -> str:
    """`content` is the request's fingerprint."""
    return Note(
        fingerprint=content,
        time=round(time.time(), 1),
        accepted_seconds=lesson.accepted_seconds,
        segments=lesson.segments,
        held_out=lesson.held_out,
        coverage=lesson.coverage,
    ).model_dump_json(exclude=None if lesson.coverage else {"coverage"})


def is_note_of(note: str, content: str) -> bool:
    return bool(note) and Note.read(note).fingerprint == content


def adaptation_of(
    receipt: Receipt, keyed: KeyedRequest | None = None, *, repeated: bool = False
) -> Adaptation:
    if keyed and not is_note_of(receipt.note, keyed.fingerprint):
        raise KeyReusedError(f"The idempotency key {keyed.key!r} was already used with other audio or text.")
    note = Note.read(receipt.note)
    return Adaptation(
        receipt.version, note.accepted_seconds, note.segments, note.held_out, repeated, note.coverage
    )


def enrolment_key(key: str, model: str, models: Sequence[str]) -> str:
    """An enrolment counts once for each model's voice. No caller's key has a line feed."""
    return key if not models or model == models[0] else f"{model}\n{key}"


def enrolment_receipt(store: Store, speaker: str, keyed: KeyedRequest, stored: Stored) -> Receipt | None:
    """Another model's receipt counts only if its recording was kept, as a rebuild then teaches it."""
    model, models = stored.profile.model_id, stored.voice.models
    if (receipt := store.receipt(speaker, enrolment_key(keyed.key, model, models))) or not models:
        return receipt
    name = keyed.fingerprint[:RECORDING_ID_CHARACTERS]
    kept = {one.version for one in KeptRecordings(store).in_use(speaker) if one.id.startswith(name)}
    others = (store.receipt(speaker, enrolment_key(keyed.key, other, models)) for other in models)
    return next((one for one in others if one and one.version in kept), None)


def recordings_enrolled(store: Store, speaker: str, stored: Stored) -> set[str]:
    """The ids of those that the voice in use learned from an enrolment with a key, kept then or not."""
    model, models = stored.profile.model_id, stored.voice.models
    return {
        str(Note.read(receipt.note).fingerprint)[:RECORDING_ID_CHARACTERS]
        for key, receipt in store.receipts(speaker).items()
        if key == enrolment_key(key.rpartition("\n")[2], model, models)
        and stored.history.holds(receipt.version)
    }
