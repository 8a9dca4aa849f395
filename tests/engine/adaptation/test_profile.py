import zlib
from dataclasses import replace

import numpy as np
import pytest

from idiolect_engine import Lesson, ListedWord, Profile
from idiolect_engine.acoustic.calibration import Priors
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.lesson import SegmentCounts
from idiolect_engine.adaptation.likeness import VoiceGate, likeness
from idiolect_engine.adaptation.profile import MEMORY_SECONDS
from idiolect_engine.errors import ProfileError, TextError
from idiolect_engine.text.vocabulary import LONG_LIST, MOST_TEXT_BYTES

FAMILY = np.array([0, 1, 1, 2])
BLANK = Profile("toy", Statistics.empty(4, 30, 3))


def lesson(seed, frames=200, voice=0.0, text=""):
    rng = np.random.default_rng(seed)
    heard = (rng.normal(size=(frames, 30)) + voice).astype(np.float32)
    posteriors = rng.dirichlet(np.ones(4), frames).astype(np.float32)
    statistics = Statistics.of_frames(
        heard, rng.integers(1, 4, frames), np.zeros((4, 30), np.float32), FAMILY, posteriors
    )
    return Lesson("toy", statistics, SegmentCounts(kept=1), text)


def assert_same_statistics(one, other):
    for name, array in vars(one.statistics).items():
        assert array == pytest.approx(vars(other.statistics)[name], abs=1e-3), name


def test_lessons_add_up_in_any_order():
    assert_same_statistics(BLANK.learn(lesson(1)).learn(lesson(2)), BLANK.learn(lesson(2) + lesson(1)))


def test_a_replaced_lesson_leaves_no_trace():
    wrong = replace(lesson(2, text="wrong text"), words=(ListedWord("Rong"),))
    corrected = (
        BLANK.learn(lesson(1)).learn(wrong).learn(replace(lesson(3, text="right text"), replaces=wrong))
    )
    expected = BLANK.learn(lesson(1)).learn(lesson(3, text="right text"))
    assert_same_statistics(corrected, expected)
    assert (corrected.vocabulary, corrected.enrolled_seconds) == (
        expected.vocabulary,
        expected.enrolled_seconds,
    )


def test_counts_are_capped_so_that_a_new_voice_takes_over():
    profile = BLANK
    for voice in [1.0] * 30 + [-1.0] * 30:
        profile = profile.learn(lesson(0, frames=6000, voice=voice))
    assert profile.statistics.counts.sum() == pytest.approx(MEMORY_SECONDS * 50, rel=1e-3)
    assert profile.statistics.sums.sum() / profile.statistics.counts.sum() / 30 < -0.8


def test_likeness_tells_the_speaker_from_another():
    own, other = np.random.default_rng(0).normal(0, 0.5, (2, 30))
    known = lesson(1, 3000, own).statistics
    assert likeness(
        known, lesson(2, 200, own).statistics, FAMILY, Priors(np.zeros((4, 30)))
    ) == pytest.approx(1, abs=0.15)
    assert likeness(known, lesson(2, 200, other).statistics, FAMILY, Priors(np.zeros((4, 30)))) < 0.3


OWN, OTHER = np.random.default_rng(0).normal(0, 0.5, (2, 30))


def new_gate():
    return VoiceGate(FAMILY, Priors(np.zeros((4, 30))))


def admitted(*voices, is_one_stream=True):
    known, gate = lesson(1, 6000, OWN).statistics, new_gate()
    return [
        (gate if is_one_stream else new_gate()).admits(known, lesson(at, 400, voice).statistics)
        for at, voice in enumerate(voices)
    ]


def test_an_utterance_that_passes_by_chance_is_refused_amid_another_voice():
    assert admitted(OWN, OWN, OTHER) == [True, True, False]
    assert admitted(OTHER, OTHER, OTHER, OWN) == [False] * 4
    assert admitted(OTHER, OTHER, OTHER, *[OWN] * 12)[-1]


def test_a_new_stream_gives_a_fresh_chance_to_the_speaker_but_not_to_a_refused_voice():
    lucky = OTHER + 1.5 * OWN
    assert admitted(lucky) == [True]
    assert admitted(OTHER, OTHER, OTHER, lucky, is_one_stream=False) == [False] * 4
    assert admitted(OTHER, OTHER, OTHER, OWN, is_one_stream=False)[-1]


def test_what_a_stream_learns_does_not_lead_its_gate_to_another_voice():
    profile, gate = BLANK.learn(lesson(1, 9000, OWN)), new_gate()
    for step, share in enumerate(np.linspace(0, 1, 80)):
        heard = lesson(step, 200, (1 - share) * OWN + share * OTHER)
        heard = replace(heard, statistics=heard.statistics.scaled(150))
        is_admitted = gate.admits(profile.statistics, heard.statistics)
        profile = profile.learn(heard) if is_admitted else profile
    assert not is_admitted
    assert profile.enrolled_seconds < 80 * 600 / 2
    gate.renew()
    enrolled = lesson(2, 9000, OTHER).statistics
    assert [gate.admits(enrolled, heard.statistics) for _ in range(3)][-1]


def test_what_many_voices_share_does_not_make_them_alike():
    common = 3 * np.random.default_rng(1).normal(0, 0.5, 30)
    priors = Priors(np.zeros((4, 30)), voices=np.tile(common, (1, 3, 1)))
    known = lesson(1, 9000, common + OWN).statistics
    own, other = (lesson(2, 1000, common + voice).statistics for voice in (OWN, OTHER))
    assert likeness(known, other, FAMILY, priors) > 0.8
    assert [VoiceGate(FAMILY, priors).admits(known, heard) for heard in (own, other)] == [True, False]


def test_round_trip():
    profile = BLANK.learn(lesson(1, text="Zoë’s café.")).with_words([ListedWord("Nguyễn", "win")])
    loaded = Profile.from_bytes(profile.to_bytes()).validated(BLANK)
    assert_same_statistics(loaded, profile)
    assert (loaded.version, loaded.vocabulary, loaded.enrolled_seconds) == (2, profile.vocabulary, 4.0)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"RIFF" + data, "not an Idiolect profile"),
        (lambda data: data[:8] + b"\x09" + data[9:], "format 9"),
        (lambda data: data[:-1], "checksum"),
        (lambda data: data[:12] + zlib.crc32(b"junk").to_bytes(4, "little") + b"junk", "damaged"),
    ],
)
def test_bad_bytes_are_refused_with_the_cause(spoil, cause):
    with pytest.raises(ProfileError, match=cause):
        Profile.from_bytes(spoil(BLANK.to_bytes()))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"model_id": "other"}, "made with the model other"),
        ({"statistics": Statistics.empty(5, 30, 3)}, "shape"),
        ({"statistics": lesson(0).statistics.scaled(np.nan)}, "impossible"),
        ({"statistics": lesson(0).statistics.scaled(-1)}, "impossible"),
        ({"enrolled_seconds": np.inf}, "impossible"),
    ],
)
def test_imports_are_validated(change, cause):
    with pytest.raises(ProfileError, match=cause):
        replace(BLANK, **change).validated(BLANK)


@pytest.mark.parametrize("word", [ListedWord(" "), ListedWord("..."), ListedWord("x" * 200)])
def test_a_word_that_cannot_be_said_is_refused(word):
    with pytest.raises(TextError):
        BLANK.with_words([word])


def test_a_profile_with_2000_words_and_the_most_text_is_under_500_kb(recogniser):
    rng = np.random.default_rng(0)

    def gibberish(length):
        return "".join(rng.choice(list("abcdefghijklmnopqrstuvwxyz"), length))

    profile = recogniser.new_profile().with_words(ListedWord(gibberish(15)) for _ in range(LONG_LIST))
    profile = profile.with_text(
        "\n".join(" ".join(gibberish(6) for _ in range(9)) for _ in range(MOST_TEXT_BYTES // 30))
    )
    assert len(profile.to_bytes()) < 500_000


def test_rounding_a_profile_that_fades_does_not_move_its_gaussians():
    """Eight hours of utterances, against the same sums in double precision."""
    rng, centroids = np.random.default_rng(0), np.zeros((4, 3), np.float32)
    profile, exact = Profile("toy", Statistics.empty(4, 3, 4)), np.zeros((2, 4, 3))
    for number in range(6000):
        gaussians = rng.integers(0, 4 if number < 3000 else 3, 250).astype(np.int32)  # the last falls silent
        heard = Statistics.of_frames(
            rng.normal(1, 1, (250, 3)).astype(np.float32), gaussians, centroids, np.arange(4)
        )
        before, profile = profile, profile.learn(Lesson("toy", heard, SegmentCounts()))
        exact = (exact + np.array([heard.sums, heard.squares])) * np.exp(profile.fade - before.fade)
    assert not (profile.statistics.sums.view(np.int32) & 1023).any()
    assert np.array([profile.statistics.sums, profile.statistics.squares]) == pytest.approx(exact, rel=0.005)
