"""What the released `mfcc-1` learned from two synthesised sentences. That model is no longer shipped."""

from dataclasses import replace

import pytest

from idiolect_engine import Profile
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.imports import imported_profile
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.errors import ProfileError
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.stores import Step
from tests.compatibility.stored_formats import FOLDER
from tests.service.teaching import keep, sqlite_store

EXPORT = (FOLDER / "mfcc-1-profile.bin").read_bytes()
OLD = Profile.from_bytes(EXPORT)


@pytest.fixture(scope="module")
def blank():
    model = Model.load("mfcc")
    return Profile(model.id, model.no_statistics())


def test_an_export_is_converted(blank):
    imported = imported_profile(EXPORT, blank)
    assert (imported.model_id, imported.vocabulary) == (blank.model_id, OLD.vocabulary)
    assert imported.statistics.counts.sum() == pytest.approx(OLD.statistics.counts.sum(), rel=0.02)
    with pytest.raises(ProfileError, match="do not have its model's shape"):
        imported_profile(replace(OLD, statistics=Statistics.empty(3, 2, 1)).to_bytes(), blank)
    with pytest.raises(ProfileError, match="impossible numbers"):
        imported_profile(replace(OLD, statistics=OLD.statistics.scaled(-1)).to_bytes(), blank)


@pytest.mark.parametrize(("recorded", "is_converted"), [(0.2, True), (9.0, False)])
def test_a_store_converts_a_voice_that_it_cannot_rebuild(blank, tmp_path, recorded, is_converted):
    store = sqlite_store(tmp_path / "profiles.sqlite3")
    store.update("ada", lambda _: OLD, Step("enrolment"))
    KeptRecordings(store).change_settings("ada", keep_recordings=True)
    keep(store, "ada", "said", recorded, change=lambda stored: stored.profile.with_text("One."))
    view = store.for_model(blank)
    assert view.load("ada").voice.due == {OLD.version + 1}
    view.update("ada", lambda stored: stored.profile.with_text("Two."), Step("text"))
    expected, stored = imported_profile(EXPORT, blank) if is_converted else blank, store.load("ada").profile
    assert (stored.model_id, stored.words) == (blank.model_id, OLD.words)
    assert (stored.statistics.sums == expected.statistics.sums).all()
    assert stored.enrolled_seconds == expected.enrolled_seconds


def test_its_memo_opens_and_says_how_to_correct_it(blank):
    memo = Memo.from_bytes((FOLDER / "mfcc-1-memo.bin").read_bytes())
    assert memo.recognised == "good morning"
    with pytest.raises(ProfileError, match=f"heard by the model {OLD.model_id}.*restore_memo"):
        memo.require_model(blank.model_id)
