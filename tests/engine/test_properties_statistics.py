"""The laws that let replicas merge lessons in any order, and let a correction take one back."""

from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from idiolect_engine import Lesson, ListedWord, Profile
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.lesson import HeldOut, SegmentCounts
from idiolect_engine.adaptation.profile import MEMORY_SECONDS
from idiolect_engine.units import FRAME_RATE

FAMILY = np.array([0, 1, 1, 2, 2])
CENTROIDS = np.random.default_rng(0).normal(size=(len(FAMILY), 3)).astype(np.float32)
BLANK = Profile("toy", Statistics.empty(*CENTROIDS.shape, 3))

seeded = settings(max_examples=60, deadline=None, derandomize=True, database=None)


@st.composite
def recordings(draw):
    """Frames, their Gaussians and their posteriors. Some Gaussians may go unheard."""
    rng, count = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(0, 300))
    heard = sorted(draw(st.sets(st.integers(0, len(FAMILY) - 1), min_size=1)))
    frames = rng.normal(draw(st.floats(-3, 3)), 1, (count, CENTROIDS.shape[1])).astype(np.float32)
    return frames, rng.choice(heard, count), rng.dirichlet(np.ones(len(FAMILY)), count).astype(np.float32)


def counted(frames, gaussians, posteriors):
    return Statistics.of_frames(frames, gaussians, CENTROIDS, FAMILY, posteriors)


lessons = st.builds(
    Lesson,
    st.just("toy"),
    recordings().map(lambda recording: counted(*recording)),
    st.just(SegmentCounts()),
    held_out=st.builds(HeldOut, *[st.integers(0, 99)] * 3),
)
histories = st.lists(lessons, min_size=1, max_size=6)
LATIN = st.characters(min_codepoint=0x20, max_codepoint=0x17F, exclude_characters="µ")  # two are Greek
sayable = st.text(LATIN, max_size=30).map("a".__add__)


def taught(history):
    return reduce(Profile.learn, history, BLANK)


def assert_close(one, other):
    for name, array in vars(one).items():
        np.testing.assert_allclose(array, vars(other)[name], rtol=1e-4, atol=0.01, err_msg=name)


@seeded
@given(recordings(), st.integers(0, 300))
def test_the_parts_of_a_recording_add_up_to_the_whole(recording, cut):
    first, second = (
        counted(*(array[part] for array in recording)) for part in (slice(cut), slice(cut, None))
    )
    assert_close(first + second, counted(*recording))


@seeded
@given(histories, st.data())
def test_the_order_and_grouping_of_lessons_do_not_matter(history, data):
    shuffled, serial = data.draw(st.permutations(history)), taught(history)
    for other in (taught(shuffled), BLANK.learn(reduce(add, shuffled))):
        assert_close(other.statistics, serial.statistics)
        assert other.held_out == serial.held_out
        assert abs(other.enrolled_seconds - serial.enrolled_seconds) < 1e-6


@seeded
@given(histories, lessons, st.data())
def test_replacing_any_lesson_is_as_if_it_had_never_been_learned(history, right, data):
    place = data.draw(st.integers(0, len(history) - 1))
    corrected = taught(history).learn(replace(right, replaces=history[place]))
    expected = taught([*history[:place], *history[place + 1 :], right])
    assert_close(corrected.statistics, expected.statistics)
    assert abs(corrected.enrolled_seconds - expected.enrolled_seconds) < 1e-6


@seeded
@given(st.lists(st.tuples(lessons, st.sampled_from([1, 500]), st.none() | lessons), max_size=6))
def test_fading_and_undoing_too_much_leave_a_profile_that_can_be_imported(steps):
    profile = taught(
        replace(lesson, statistics=lesson.statistics.scaled(weight), replaces=undone)
        for lesson, weight, undone in steps
    )
    assert profile.statistics.counts.sum() <= MEMORY_SECONDS * FRAME_RATE * 1.0001
    assert Profile.from_bytes(profile.to_bytes()).validated(BLANK).version == len(steps)


@seeded
@given(histories, st.lists(st.builds(ListedWord, sayable, st.none() | sayable), max_size=3), sayable)
def test_bytes_give_back_the_same_profile(history, words, text):
    profile = taught(history).with_words(words).with_text(text)
    loaded = Profile.from_bytes(profile.to_bytes()).validated(BLANK)
    assert vars(loaded) | {"statistics": None} == vars(profile) | {"statistics": None}
    for name, array in vars(profile.statistics).items():
        np.testing.assert_array_equal(vars(loaded.statistics)[name], array, strict=True)
