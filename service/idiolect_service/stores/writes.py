"""From a speaker as they are stored, and their next profile, to all that must be written."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from idiolect_engine.adaptation.adapter_format import adapter_to_bytes
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.whisper.adapter import Adapter
from idiolect_service.stores.attachments import ADAPTER, Edit
from idiolect_service.stores.earlier_versions import EarlierVersions
from idiolect_service.stores.history import RECENT_VERSIONS, History, Step
from idiolect_service.stores.records import ABSENT, Memo, Receipt, Record, Summary, Write, revision_of
from idiolect_service.stores.voices import SpeakerVoices


@dataclass(frozen=True)
class Snapshot:
    """A speaker as stored, whichever model asks. A store with no attachments gives no `earlier`."""

    record: Record
    profile: Profile
    history: History
    voices: SpeakerVoices
    earlier: EarlierVersions | None


def next_version(
    speaker: str,
    before: Snapshot | None,
    profile: Profile,
    step: Step,
    *,
    keep: int | None,
    key: str | None,
    receipt: Receipt,
    memos: Sequence[Memo],
    rebuilds: Collection[int],
) -> Write:
    now, data = time.time(), replace(profile, adapter=None).to_bytes()
    had, count = before.history if before else History.new(now), _to_keep(before, keep)
    history = had.after(step, profile, now, count) if before or profile.version else had
    edit, converted = Edit(), set[int]()
    if before and before.earlier:
        edit, converted, lost = before.earlier.archiving(history, data, count)
        edit += before.voices.changing(profile, history, step, rebuilds)
        history = history.without(lost)
    return Write(
        replaces=before.record.revision if before else ABSENT,
        record=Record(revision_of(history.life, history.current), history.to_bytes(), data),
        summary=Summary.of(speaker, profile),
        key=key,
        receipt=receipt,
        archive_as=had.current if had.current in history.numbers - converted else 0,
        forget=sorted((had.numbers - history.numbers) | converted),
        memos=[replace(memo, version=profile.version) for memo in memos],
        edit=edit + _adapter_edit(had, history, profile.adapter),
        history_read=before.record.history if before else b"",
    )


def trimming(speaker: str, before: Snapshot, keep: int | None) -> Write | None:
    """The same version, with only the earlier ones to keep and all as differences. None if that is so."""
    if before.earlier is None:
        return None
    had, record, count = before.history, before.record, _to_keep(before, keep)
    history = had.keeping(count)
    edit, converted, lost = before.earlier.archiving(history, record.data, count)
    history = history.without(lost)
    trimmed = replace(record, history=history.to_bytes())
    if not (edit.put or edit.remove) and trimmed == record:
        return None
    return Write(
        replaces=record.revision,
        record=trimmed,
        summary=Summary.of(speaker, before.profile),
        key=None,
        receipt=Receipt(history.current, ""),
        archive_as=0,
        forget=sorted((had.numbers - history.numbers) | converted),
        memos=[],
        edit=edit + _adapter_edit(had, history, None),
        history_read=record.history,
    )


def _to_keep(before: Snapshot | None, chosen: int | None) -> int:
    if chosen is not None:
        return chosen
    return before.earlier.index.keep if before and before.earlier else RECENT_VERSIONS


def _adapter_edit(before: History, after: History, adapter: Adapter | None) -> Edit:
    had, has = set(before.adapters.values()), set(after.adapters.values())
    put = {ADAPTER + adapter.id: adapter_to_bytes(adapter)} if adapter and adapter.id not in had else {}
    return Edit(put=put, remove=[ADAPTER + name for name in had - has])
