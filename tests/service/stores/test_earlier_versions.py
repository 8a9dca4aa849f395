"""Earlier versions as differences: exact, small, and as many as the operator wants."""

import random
from dataclasses import replace

import numpy as np
import pytest

from idiolect_engine import Lesson, ListedWord, Profile
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.lesson import SegmentCounts
from idiolect_engine.errors import ProfileError
from idiolect_service.stores import Step
from idiolect_service.stores.attachments import DIFFERENCE
from idiolect_service.stores.differences import Contents, difference, restored
from tests.service.teaching import damaged, install, put, sqlite_store, teach

GAUSSIANS, DIMENSIONS = 600, 80


@pytest.fixture
def store(tmp_path):
    return sqlite_store(tmp_path / "profiles.sqlite3")


def heard(profile, seed, frames=200):
    rng = np.random.default_rng(seed)
    said = rng.choice(GAUSSIANS, frames // 2).repeat(2).astype(np.int32)
    centroids, family = np.zeros((GAUSSIANS, DIMENSIONS), np.float32), np.arange(GAUSSIANS) % 40
    statistics = Statistics.of_frames(
        rng.normal(size=(frames, DIMENSIONS)).astype(np.float32), said, centroids, family
    )
    profile = profile or Profile("sized", statistics.scaled(0))
    return profile.learn(Lesson("sized", statistics, SegmentCounts(kept=1)))


@pytest.mark.parametrize("frames", [3000, 70_000], ids=["new", "fading"])
def test_a_difference_is_exact_and_small(frames):
    earlier = heard(None, 0, frames).with_text("\n".join(f"Line {n} has {n * n} words." for n in range(500)))
    later = heard(earlier, 1).with_text("One more line.")
    assert (later.fade < earlier.fade) == (frames > 3000)
    base = Contents.of(later.to_bytes())
    data = difference(Contents.of(earlier.to_bytes()), base)
    assert restored(data, base).to_bytes() == earlier.to_bytes()
    assert len(data) < len(earlier.to_bytes()) / (8 if later.fade else 4)
    with pytest.raises(ProfileError, match="damaged"):
        restored(data, Contents.of(heard(later, 2).to_bytes()))


def test_any_floats_and_any_base_come_back_exactly():
    odd = heard(None, 0)
    odd.statistics.sums[0, :6] = [np.nan, np.inf, -0.0, 1e-42, -3e38, 1]
    other = Profile("other", Statistics.empty(3, 2, 1), fade=-500.0)
    for one, base in ((odd, other), (other, odd), (heard(None, 1), odd)):
        contents = Contents.of(base.to_bytes())
        assert (
            restored(difference(Contents.of(one.to_bytes()), contents), contents).to_bytes() == one.to_bytes()
        )


def assert_all_read(store, made):
    history = store.history("ada")
    for number in history.numbers - {0, history.current}:
        assert store.load_version("ada", number).to_bytes() == made[number]


@pytest.mark.parametrize("seed", range(2))
def test_every_listed_version_reads_back_and_no_other_is_stored(store, seed):
    choice, made = random.Random(seed), {}
    for _ in range(60):
        store.keep_versions = choice.choice([None] * 12 + [0, 3, 14])
        step = choice.choice(
            [Step("enrolment"), Step("words"), *(Step("stream", str(n)) for n in range(4))] * 2
        )
        version = teach(store, "ada", choice.randrange(1, 99), step).version
        made[version] = store.load("ada").profile.to_bytes()
        listed = store.history("ada").numbers - {0, version}
        assert store.dossier("ada").versions == {number: made[number] for number in listed}
    assert_all_read(store, made)
    assert {number for number in made if store.attachment("ada", f"{DIFFERENCE}{number}")} == listed


def test_the_number_to_keep_holds_for_a_writer_with_no_setting_and_in_a_copy(store):
    store.keep_versions = 2
    for _ in range(2):
        teach(store, "ada", step=Step("words"))
    other = store.in_namespace("other")
    other.keep_versions = None
    assert install(other, "ada", store.dossier("ada")) == "stored"
    for _ in range(6):
        teach(other, "ada", step=Step("words"))
    assert other.history("ada").numbers == {0, 6, 7, 8}


def test_with_none_to_keep_only_the_enrolled_state_stays(store):
    store.keep_versions = 0
    for step in [Step("enrolment")] * 3 + [Step("stream", "one")] * 3:
        teach(store, "ada", step=step)
    assert store.history("ada").numbers == {0, 3, 6}


def test_a_trim_drops_versions_and_makes_none(store):
    made = {}
    for number in range(1, 9):
        teach(store, "ada", number, Step("words"))
        made[number] = store.load("ada").profile.to_bytes()
    revision, store.keep_versions = store.revision("ada"), 3
    assert (store.trim("ada"), store.trim("ada"), store.trim("nobody")) == (True, False, False)
    assert (store.revision("ada"), store.history("ada").numbers) == (revision, {0, 5, 6, 7, 8})
    assert_all_read(store, made)


def test_an_update_that_a_trim_overtakes_starts_again(store):
    for _ in range(4):
        teach(store, "ada", step=Step("words"))
    trimmer = store.in_namespace("default")
    trimmer.keep_versions = 2

    def overtaken(stored):
        trimmer.trim("ada")
        return stored.profile.with_words([ListedWord("Ada")])

    store.update("ada", overtaken, Step("words"))
    assert {one: store.load_version("ada", one).enrolled_seconds for one in store.history("ada").earlier} == {
        3: 3,
        4: 4,
    }


def test_a_damaged_difference_is_reported_and_does_not_stop_learning(store):
    for _ in range(3):
        teach(store, "ada")
    for _ in range(3):
        teach(store, "ada", step=Step("stream", "one"))
    name = f"{DIFFERENCE}4"
    put(store, "ada", name, damaged(store.attachment("ada", name)))
    with pytest.raises(ProfileError, match="damaged"):
        store.load_version("ada", 4)
    assert store.load_version("ada", 5).enrolled_seconds == 5
    for _ in range(12):
        teach(store, "ada", step=Step("stream", "one"))
    assert store.history("ada").numbers == {0, *range(8, 19)}
    assert store.load_version("ada", 8).enrolled_seconds == 8


def test_statistics_of_another_type_are_kept_whole(store):
    teach(store, "ada")
    wide = Statistics(*(array.astype(np.float64) for array in vars(Statistics.empty(3, 2, 1)).values()))
    store.update("ada", lambda stored: replace(stored.profile, statistics=wide, version=2), Step("words"))
    teach(store, "ada")
    assert store.load_version("ada", 1).enrolled_seconds == 1
    assert store.load_version("ada", 2).statistics.sums.dtype == np.float64
