"""Adapters and kept recordings, in each kind of store."""

import io
from dataclasses import replace

import pytest

from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.profiles.recordings import KeptRecordings, NewRecording
from idiolect_service.stores import Memo, Step
from idiolect_service.stores.attachments import ADAPTER, AUDIO, Recordings
from idiolect_service.stores.backup import read_backup, write_backup
from idiolect_service.stores.store import _ADAPTERS
from idiolect_service.stores.transfer import Fault, deliver, parcels_in
from tests.compatibility.stored_formats import YEAR_2200
from tests.service.teaching import adopt, agree, keep, put, sqlite_store, teach
from tests.tuning_speech import random_adapter


def attached(store, prefix):
    return sorted(
        name.removeprefix(prefix) for name in store.dossier("ada").attachments if name.startswith(prefix)
    )


def texts(store):
    return [one.text for one in KeptRecordings(store).in_use("ada")]


def test_an_adapter_is_stored_once_and_goes_with_its_last_version(store):
    first, second = (random_adapter("tiny", seed=seed) for seed in range(2))
    teach(store, "ada")
    adopt(store, "ada", first)
    teach(store, "ada")
    adopt(store, "ada", second)
    _ADAPTERS.clear()
    assert [store.load_version("ada", 3).adapter.id, store.load("ada").profile.adapter.id] == [
        first.id,
        second.id,
    ]
    assert attached(store, ADAPTER) == sorted([first.id, second.id])
    assert max(map(len, store.dossier("ada").versions.values())) < 2000
    for stream in range(12):
        teach(store, "ada", step=Step("enrolment", stream=str(stream)))
    assert attached(store, ADAPTER) == [second.id]


def test_an_adapter_that_goes_between_two_reads_is_not_damage(store, monkeypatch):
    teach(store, "ada")
    adopt(store, "ada", random_adapter("tiny", seed=8))
    _ADAPTERS.clear()
    read = store.driver.read

    def read_before_a_delete(whose, names):
        found = read(whose, names)
        store.delete("ada")
        return found

    monkeypatch.setattr(store.driver, "read", read_before_a_delete)
    assert store.load("ada") is None


def test_a_missing_adapter_is_damage_and_not_a_profile_without_one(store):
    teach(store, "ada")
    adopt(store, "ada", adapter := random_adapter("tiny", seed=9))
    put(store, "ada", ADAPTER + adapter.id, None)
    _ADAPTERS.clear()
    with pytest.raises(ProfileError, match="adapter is missing"):
        store.load("ada")
    assert [type(one) for one in parcels_in(store, ["default"])] == [Fault]


def test_audio_that_races_with_a_withdrawal_is_not_stored(store):
    agree(store, "ada")
    keep(store, "ada", "first")
    withdrawals = [False]

    def withdraw_once():
        for value in (withdrawals.pop(),) if withdrawals else ():
            KeptRecordings(store).change_settings("ada", keep_recordings=value)

    assert keep(store, "ada", "second", meanwhile=withdraw_once).version == 3
    assert (texts(store), attached(store, AUDIO)) == ([], [])


@pytest.mark.parametrize("kind", ["recording", "memo"])
def test_audio_that_is_stored_just_before_a_withdrawal_commits_is_erased(store, monkeypatch, kind):
    agree(store, "ada")
    commit, life = store.driver.commit, store.history("ada").life

    def overtaken(whose, withdrawal):
        monkeypatch.undo()
        if kind == "memo":
            KeptRecordings(store).keep_for_corrections("ada", life, [Memo("late", b"OggS", YEAR_2200)])
        else:
            KeptRecordings(store).keep_late(
                "ada", [NewRecording("late", "enrolment", "Late.", 1, b"OggS")], 1
            )
        assert store.driver.list_memos(whose) or attached(store, AUDIO)
        return commit(whose, withdrawal)

    monkeypatch.setattr(store.driver, "commit", overtaken)
    KeptRecordings(store).change_settings("ada", keep_recordings=False)
    assert (store.driver.list_memos(store.whose("ada")), attached(store, AUDIO)) == ([], [])


def test_a_damaged_list_does_not_keep_audio_from_being_erased(store):
    agree(store, "ada")
    keep(store, "ada", "first")
    put(store, "ada", Recordings.NAME, b"?")
    with pytest.raises(ProfileError, match="recordings are damaged"):
        texts(store)
    KeptRecordings(store).delete_all("ada")
    assert (texts(store), attached(store, AUDIO)) == ([], [])


def test_over_the_cap_what_was_undone_goes_first_then_dictation_then_the_oldest(store):
    agree(store, "ada", keep_dictation=True)
    quarter = limits.KEPT_SECONDS / 4
    keep(store, "ada", "old", quarter)
    keep(store, "ada", "dictated", quarter, source="dictation")
    keep(store, "ada", "undone", quarter)
    teach(store, "ada", 0, Step("rollback", restores=3))
    found = []
    for name in "abcd":
        keep(store, "ada", name, quarter)
        found.append(" ".join(attached(store, AUDIO)))
    assert found == ["a dictated old undone", "a b dictated old", "a b c old", "a b c d"]


def test_a_backup_carries_adapters_settings_and_recordings(store, tmp_path):
    agree(store, "ada")
    keep(store, "ada", "first")
    adopt(store, "ada", adapter := random_adapter("tiny"))
    write_backup(parcels_in(store, ["default"]), file := io.BytesIO())
    (parcel,) = read_backup(io.BytesIO(file.getvalue()))
    for target in (sqlite_store(tmp_path / "other.sqlite3"), store):
        assert deliver(parcel, target, overwrite=True) == "stored"
        assert deliver(parcel, target, overwrite=False) == "same"
        assert target.dossier("ada").attachments == parcel.dossier.attachments
        assert (texts(target), target.load("ada").profile.adapter.id) == (["first"], adapter.id)
        assert target.attachment("ada", f"{AUDIO}first") == b"OggS first"
    store.update("ada", lambda stored: replace(stored.profile, version=9, adapter=None), Step("import"))
    assert deliver(parcel, store, overwrite=False) == "different"
