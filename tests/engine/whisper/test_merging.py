import numpy as np
import pytest

from idiolect_engine import Recogniser
from idiolect_engine.units import FRAME_SAMPLES
from idiolect_engine.whisper.economy import MAX_FRAMES
from idiolect_engine.whisper.encoder import MEMORY_FRAMES, Encoder, frame_count
from idiolect_engine.whisper.encoder_sections import encode_section
from idiolect_engine.whisper.merging import Rows, merged
from tests.speech import synthesise
from tests.tuning_speech import random_adapter

SENTENCE = "When the children came home from the river, their mother was waiting at the door with a basket."


def rows_of(states, lengths=None):
    bias = np.zeros(len(states)) if lengths is None else np.log(lengths)
    return Rows(states.astype("f4"), np.arange(len(states)), bias.astype("f4"), np.ones(len(states), "f4"))


def test_planted_runs_are_found_and_each_becomes_its_mean():
    rng = np.random.default_rng(0)
    lengths, sounds = rng.integers(1, 7, 40), rng.normal(size=(40, 64))
    states = np.repeat(sounds, lengths, axis=0) + rng.normal(0, 0.05, (lengths.sum(), 64))
    found, starts = merged(rows_of(states), 0.3), np.cumsum(lengths) - lengths
    assert found.positions.tolist() == starts.tolist()
    assert np.exp(found.bias) == pytest.approx(lengths)
    assert found.states == pytest.approx(np.add.reduceat(states, starts) / lengths[:, None], abs=1e-5)


def test_a_sound_that_comes_again_later_is_not_merged_with_itself():
    one, other = np.random.default_rng(0).normal(size=(2, 64))
    assert merged(rows_of(np.array([one, one, other, one])), 0.3).positions.tolist() == [0, 2, 3]


def test_a_row_of_padding_weighs_as_much_as_the_frames_that_it_stands_for():
    states = np.random.default_rng(0).normal(size=(3, 8))
    found = merged(rows_of(states, [1, 1, 98]), np.inf)
    assert found.states == pytest.approx(np.average(states, 0, [1, 1, 98])[None], abs=1e-5)
    assert (np.exp(found.bias), found.sizes) == (pytest.approx([100]), [3])


@pytest.mark.parametrize("count", [1, 50])
def test_rows_that_are_all_the_same_become_one(count):
    assert merged(rows_of(np.ones((count, 8))), 0.3).states.tolist() == [[1] * 8]


@pytest.fixture(scope="module")
def small():
    return Encoder("small", has_head=False)


@pytest.mark.slow
def test_smalls_decoder_gets_few_rows_that_stand_for_thirty_seconds(small):
    speech = synthesise(SENTENCE)
    encoded, careful = small.encode(speech, is_english=True), small.encode(speech)
    assert len(encoded.states) < 0.6 * len(careful.states)
    assert len(encoded.features) == frame_count(speech)
    assert np.exp(encoded.log_multiplicity).sum() == pytest.approx(MAX_FRAMES, rel=1e-4)
    assert not careful.log_multiplicity[: frame_count(speech)].any()


@pytest.mark.slow
def test_a_section_may_end_within_a_merged_row(small):
    speech = np.tile(synthesise(SENTENCE), 2)[: 450 * FRAME_SAMPLES]
    _, memory = encode_section(small, speech, None, is_english=True)
    cut = next(frame for frame in range(400, 450) if frame not in memory.heard.positions)
    memory = memory.without_last(450 - cut)
    assert all(np.exp(past.bias).sum() <= MEMORY_FRAMES + 1e-3 for past in memory.pasts)
    encoded, _ = encode_section(small, speech[cut * FRAME_SAMPLES :], memory, is_english=True)
    assert np.exp(encoded.log_multiplicity).sum() == pytest.approx(MAX_FRAMES, rel=1e-4)


@pytest.mark.slow
def test_an_adapter_gets_every_frame(small):
    speech, tuned = synthesise(SENTENCE), small.adapted(random_adapter("small").factors)
    assert not tuned.encode(speech, is_english=True).log_multiplicity[: frame_count(speech)].any()


@pytest.mark.slow
def test_a_head_on_small_gets_every_frame():
    speech = synthesise(SENTENCE)
    assert Encoder("small").encode(speech).features.shape == (frame_count(speech), 2 * 768)


@pytest.mark.slow
def test_only_speech_that_is_known_to_be_english_is_merged(monkeypatch):
    recogniser, calls = Recogniser("small"), []
    monkeypatch.setattr("idiolect_engine.whisper.encoder.merged", lambda rows, _: calls.append(1) or rows)
    for language, is_merged in (("de", False), ("auto", False), ("en", True)):
        list(recogniser.transcribe(synthesise("Good morning to you."), language=language))
        assert bool(calls) == is_merged
