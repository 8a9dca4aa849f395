"""Whole speakers, out of one store and into another."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.errors import ProfileError
from idiolect_service.errors import RequestError
from idiolect_service.stores.attachments import (
    ADAPTER,
    AUDIO,
    VOICE,
    Accuracy,
    PrintParts,
    Recordings,
    Settings,
    Tunings,
)
from idiolect_service.stores.driver import COPY, DEFAULT_NAMESPACE, FIELDS, RECEIPT, Commit, Values
from idiolect_service.stores.earlier_versions import Differences, EarlierVersions
from idiolect_service.stores.history import History
from idiolect_service.stores.records import Dossier, Summary
from idiolect_service.stores.store import Store
from idiolect_service.stores.transaction import record_of
from idiolect_service.stores.voices import Voices

MOST_VERSION = 2**62  # SQLite's integers have 64 bits

Arrival = Literal["stored", "same", "different"]  # the last two are of a speaker that was left as it was


@dataclass(frozen=True)
class Parcel:
    """A speaker whose dossier has been checked."""

    namespace: str
    summary: Summary
    dossier: Dossier

    @property
    def name(self) -> str:
        return name_of(self.namespace, self.summary.speaker)


@dataclass(frozen=True)
class Fault:
    """Something that could not come along. The rest still does."""

    message: str


def name_of(namespace: str, speaker: str) -> str:
    return repr(speaker) if namespace == DEFAULT_NAMESPACE else f"{speaker!r} in the namespace {namespace}"


def speakers_in(store: Store, namespaces: Iterable[str]) -> Iterator[tuple[Store, str]]:
    """Each with the store as their namespace has it."""
    for namespace in namespaces:
        view = store.in_namespace(namespace)
        yield from (
            (view, speaker) for speaker in sorted(store.driver.list_speakers(namespace).get(namespace, ()))
        )


def parcels_in(store: Store, namespaces: Iterable[str]) -> Iterator[Parcel | Fault]:
    """Each speaker is read at one moment, so servers may go on writing."""
    for view, speaker in speakers_in(store, namespaces):
        try:
            if dossier := view.dossier(speaker):
                yield from checked(view.namespace, speaker, dossier)
        except ProfileError as error:
            yield _left_out(view.namespace, speaker, error)
    yield from map(Fault, store.driver.losses())


def checked(namespace: str, speaker: str, dossier: Dossier) -> Iterator[Parcel | Fault]:
    """An unreadable earlier version does not cost the speaker their profile."""
    try:
        history = History.from_bytes(dossier.history)
        profile = _profile(dossier.profile, history.current)
        _check_adapter(profile, history, dossier)
    except ProfileError as error:
        yield _left_out(namespace, speaker, error)
        return
    versions = {}
    for number in sorted(dossier.versions.keys() & history.numbers):
        try:
            _check_adapter(_profile(dossier.versions[number], number), history, dossier)
            versions[number] = dossier.versions[number]
        except ProfileError as error:
            yield Fault(f"Version {number} of {name_of(namespace, speaker)} is left out. {error}")
    adapters = (name for number, name in history.adapters.items() if number in (*versions, history.current))
    attachments = _chosen(dossier.attachments, [Differences.NAME, *(ADAPTER + name for name in adapters)])
    try:
        attachments |= _tuning_attachments(dossier.attachments)
    except ProfileError as error:
        yield Fault(f"The settings and recordings of {name_of(namespace, speaker)} are left out. {error}")
    try:
        attachments |= _voices(dossier.attachments)
    except ProfileError as error:
        yield Fault(f"The voices of {name_of(namespace, speaker)} for other models are left out. {error}")
    dossier = replace(dossier, versions=versions, attachments=attachments)
    yield Parcel(namespace, Summary.of(speaker, profile), dossier)


def _check_adapter(profile: Profile, history: History, dossier: Dossier) -> None:
    if name := history.adapters.get(profile.version):
        profile.with_stored_adapter(name, dossier.attachments.get(ADAPTER + name))


def _chosen(stored: dict[str, bytes], names: Iterable[str]) -> dict[str, bytes]:
    return {name: stored[name] for name in names if name in stored}


def _tuning_attachments(stored: dict[str, bytes]) -> dict[str, bytes]:
    """Audio and a print come only with their consent. An open tuning stays behind with its queue."""
    names = [Settings.NAME, Accuracy.NAME]
    try:
        settings = Settings.read(stored.get(Settings.NAME)).changed()
    except RequestError as error:
        raise ProfileError(f"The speaker's stored settings are damaged. {error}") from error
    if settings.recognise_voice:
        names.append(PrintParts.NAME)
    if settings.keep_recordings:
        names += [
            Recordings.NAME,
            *(AUDIO + one.id for one in Recordings.read(stored.get(Recordings.NAME)).kept),
        ]
    found = _chosen(stored, names)
    if ended := tuple(one for one in Tunings.read(stored.get(Tunings.NAME)).latest if not one.is_open):
        found[Tunings.NAME] = Tunings(latest=ended).to_bytes()
    return found


def _voices(stored: dict[str, bytes]) -> dict[str, bytes]:
    found = _chosen(stored, [Voices.NAME])
    for voice in Voices.read(stored.get(Voices.NAME)).known:
        if voice.version:
            found[VOICE + voice.model] = data = stored.get(VOICE + voice.model, b"")
            _profile(data, voice.version).require_model(voice.model)
    return found


def deliver(parcel: Parcel, store: Store, *, overwrite: bool) -> Arrival:
    """In one step."""
    view, dossier = store.in_namespace(parcel.namespace), parcel.dossier
    history = History.from_bytes(dossier.history).moved({0, *dossier.versions, parcel.summary.version})
    changes: Values = {RECEIPT + key: receipt.to_bytes() for key, receipt in dossier.receipts.items()}
    changes |= dossier.attachments
    copies = {f"{COPY}{number}": data for number, data in dossier.versions.items()}
    keep = Differences.read_or_default(changes.pop(Differences.NAME, None)).keep
    earlier = EarlierVersions(history, dossier.profile, Differences(), copies.get)
    history, differences = earlier.archiving(history, dossier.profile, keep)
    record = record_of(parcel.summary, history, dossier.profile)
    commit = Commit(
        {} if overwrite else dict.fromkeys(FIELDS), changes | differences, record=record, clears=True
    )
    if view.driver.commit(view.whose(parcel.summary.speaker), commit):
        return "stored"
    try:
        there = view.load(parcel.summary.speaker)
    except ProfileError:
        return "different"
    is_same = (
        there
        and there.profile.to_bytes(with_adapter=False) == Profile.from_bytes(dossier.profile).to_bytes()
        and there.history.versions[-1].adapter == history.versions[-1].adapter
    )
    return "same" if is_same else "different"


def _left_out(namespace: str, speaker: str, error: ProfileError) -> Fault:
    return Fault(f"The speaker {name_of(namespace, speaker)} is left out. {error}")


def _profile(data: bytes, version: int) -> Profile:
    """Without the model, the arrays' shapes cannot be checked."""
    profile = Profile.from_bytes(data)
    if profile.version != version or not 0 <= version < MOST_VERSION:
        raise ProfileError(f"The profile has version {profile.version}, and its history says {version}.")
    numbers = [*vars(profile.statistics).values(), profile.enrolled_seconds, profile.fade]
    if not all(np.isfinite(part).all() for part in numbers):
        raise ProfileError("The profile holds impossible numbers.")
    return profile
