"""One speaker under two toy models."""

import io
from dataclasses import replace

import pytest

from idiolect_engine import ListedWord
from idiolect_engine.errors import ProfileError
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.stores import Step
from idiolect_service.stores.attachments import VOICE
from idiolect_service.stores.backup import read_backup, write_backup
from idiolect_service.stores.transfer import deliver, parcels_in
from tests.compatibility.stored_formats import plain_adapter
from tests.service.teaching import TOY_MODEL, adopt, agree, keep, put, sqlite_store, teach, toy_blank


@pytest.fixture
def store(tmp_path):
    return sqlite_store(tmp_path / "profiles.sqlite3")


@pytest.fixture
def first(store):
    return store.for_model(toy_blank())


@pytest.fixture
def second(store):
    return store.for_model(toy_blank("second"))


def seconds(*views):
    return [view.load("ada").profile.enrolled_seconds for view in views]


def list_word(view, word):
    view.update("ada", lambda stored: stored.profile.with_words([ListedWord(word)]), Step("words"))


def restore(view, version):
    def restored(stored):
        earlier = view.load_version("ada", version) if version else stored.profile.blank()
        return replace(earlier, version=stored.profile.version + 1)

    view.update("ada", restored, Step("rollback", restores=version))


def test_words_are_shared_and_each_model_has_its_own_voice(store, first, second):
    teach(first, "ada", 100)
    adopt(first, "ada", adapter := plain_adapter("tiny", 2))
    list_word(first, "Siobhán")
    before, dossier = first.load("ada").profile, store.dossier("ada")
    there = second.load("ada").profile
    assert (there.model_id, there.words, there.version, there.adapter) == ("second", before.words, 3, None)
    assert store.dossier("ada") == dossier, "reading changed it"
    for _ in range(30):  # until no version of the first model is left
        teach(second, "ada", 5)
    list_word(second, "kubectl")
    assert seconds(first, second) == pytest.approx([2, 3])
    back = first.load("ada").profile
    assert [word.text for word in back.words] == ["kubectl"]
    assert replace(back, version=3, vocabulary=before.vocabulary).to_bytes() == before.to_bytes()
    teach(first, "ada", 50)
    assert seconds(first, second) == pytest.approx([3, 3])
    assert store.load("ada").profile.adapter.id == adapter.id


def test_a_reset_holds_for_every_model_and_so_does_undoing_it(first, second):
    teach(first, "ada", 100)
    teach(second, "ada", 50)
    restore(second, 0)
    assert seconds(first, second) == [0, 0]
    restore(second, 2)
    assert seconds(first, second) == [2, 1]


def test_a_rollback_takes_every_voice_back_to_that_time(first, second):
    for view in (first, first, second, second, first):
        teach(view, "ada")
    restore(first, 3)
    assert seconds(first, second) == [2, 1]
    restore(second, 5)
    assert seconds(first, second) == [3, 2]
    restore(second, 1)
    assert seconds(first, second) == [1, 0]


def test_a_voice_is_due_the_recordings_that_other_models_learned(first, second):
    def due():
        return [set(view.load("ada").voice.due) for view in (first, second)]

    agree(first, "ada")
    for name in "ab":
        keep(first, "ada", name)
    assert due() == [set(), {2, 3}]
    teach(second, "ada", rebuilds={2})
    keep(second, "ada", "c")
    assert due() == [{5}, {3}]
    teach(second, "ada", rebuilds={3})
    teach(first, "ada")
    assert due() == [{5}, set()]
    restore(second, 5)
    assert due() == [{5}, {3}]
    KeptRecordings(first).delete_all("ada")
    assert due() == [set(), set()]


def test_a_backup_has_every_voice(store, first, second, tmp_path):
    teach(first, "ada", 100)
    teach(second, "ada", 50)
    file, copy = io.BytesIO(), sqlite_store(tmp_path / "copy.sqlite3")
    write_backup(parcels_in(store, ["default"]), file)
    file.seek(0)
    assert [deliver(parcel, copy, overwrite=False) for parcel in read_backup(file)] == ["stored"]
    assert seconds(copy.for_model(toy_blank()), copy) == [2, 1]
    assert copy.load_version("ada", 1).model_id == TOY_MODEL


def test_a_damaged_voice_is_reported_to_its_own_model_alone(first, second):
    teach(first, "ada")
    teach(second, "ada")
    put(first, "ada", VOICE + TOY_MODEL, b"spoilt")
    with pytest.raises(ProfileError, match=f"kept for {TOY_MODEL} cannot be read"):
        teach(first, "ada")
    assert teach(second, "ada").version == 3
