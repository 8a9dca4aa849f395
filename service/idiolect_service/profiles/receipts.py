"""What is noted with an update, so that a repeated request gets the first one's reply."""

import hashlib
import json
from dataclasses import asdict, dataclass
from typing import BinaryIO

from idiolect_engine.adaptation.lesson import HeldOut, Lesson, SegmentCounts
from idiolect_service.errors import KeyReusedError
from idiolect_service.outcomes import Adaptation
from idiolect_service.stores import Receipt


@dataclass(frozen=True)
class KeyedRequest:
    """A request with an idempotency key. It counts once, however often it is sent."""

    key: str
    fingerprint: str  # of the request's content


def fingerprint(audio: BinaryIO, text: str) -> str:
    """Names a request by its content. Receipts store it, so it must never change."""
    digest = hashlib.sha256(hashlib.sha256(text.encode(errors="surrogatepass")).digest())
    while block := audio.read(1 << 20):
        digest.update(block)
    audio.seek(0)
    return digest.hexdigest()


def note_of(lesson: Lesson, content: str | None = None) -> str:
    """`content` is the request's fingerprint."""
    return json.dumps(
        {
            "fingerprint": content,
            "accepted_seconds": lesson.accepted_seconds,
            "segments": asdict(lesson.segments),
            "held_out": asdict(lesson.held_out),
        }
    )


def is_note_of(note: str, content: str) -> bool:
    return bool(note) and json.loads(note)["fingerprint"] == content


def adaptation_of(
    receipt: Receipt, keyed: KeyedRequest | None = None, *, repeated: bool = False
) -> Adaptation:
    if keyed and not is_note_of(receipt.note, keyed.fingerprint):
        raise KeyReusedError(f"The idempotency key {keyed.key!r} was already used with other audio or text.")
    note = json.loads(receipt.note)
    segments, held_out = SegmentCounts(**note["segments"]), HeldOut(**note["held_out"])
    return Adaptation(receipt.version, note["accepted_seconds"], segments, held_out, repeated)
