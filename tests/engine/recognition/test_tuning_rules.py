"""What a tuning decides and refuses, with no training."""

import re
from dataclasses import replace

import numpy as np
import pytest

from idiolect_engine import Final, Profile, Recording
from idiolect_engine.adaptation.lesson import HeldOut
from idiolect_engine.adaptation.tuning import teacher_of
from idiolect_engine.errors import ProfileError, TooLittleSpeechError, TuningError
from idiolect_engine.evaluation import text_of
from idiolect_engine.recognition.tuning.gate import _by_gain, sure_gain, word_losses
from idiolect_engine.recognition.tuning.messages import verdict_message
from idiolect_engine.trainer import memory
from idiolect_engine.trainer.example import Example, TargetWord
from tests.speech import synthesise
from tests.tuning_speech import orders, random_adapter

ORDINARY = "I tried to write about the weather in Paris last night."


def test_a_gain_that_is_not_there_passes_about_once_in_twenty():
    rng = np.random.default_rng(0)
    assert 60 < sum(sure_gain(*rng.exponential(size=(2, 60))) > 0 for _ in range(2000)) < 140


def test_one_lucky_word_is_no_evidence():
    assert sure_gain(np.r_[8.0, np.zeros(40)], np.zeros(41)) < 0


def test_the_same_gain_on_fewer_words_gives_a_weaker_adapter():
    def strength(words):
        scatter = np.resize([1.0, -1.0], words)
        gains = _by_gain(lambda own: sure_gain(0.15 * own * (2 - own) + own * scatter, np.zeros(words)))
        return next(gains, None)

    assert [strength(words) for words in (20, 80, 200, 2000)] == [None, 0.3, 0.6, 1.0]


def test_the_loss_is_of_the_words_and_not_of_their_case_or_marks(recogniser):
    def losses(text):
        words = tuple(TargetWord(word, teaches=word != "I") for word in text.split())
        return word_losses(recogniser._shared, None, [Example(synthesise(ORDINARY), words, None)])

    assert (len(losses(ORDINARY)), losses(ORDINARY).max() < 1) == (10, True)
    assert losses(ORDINARY.replace("night.", "Night?")) == pytest.approx(losses(ORDINARY), abs=0.05)
    assert losses(ORDINARY.replace("night", "week"))[-1] > 5


@pytest.mark.parametrize(
    ("held_out", "seconds", "advice"),
    [
        (HeldOut(100, 2, 2), 300, "Little is left"),
        (HeldOut(30, 9, 8), 50, "may be chance.*five minutes"),
        (HeldOut(99, 9, 11), 300, "word list"),
    ],
)
def test_a_rejection_says_what_would_help(held_out, seconds, advice):
    assert re.search(advice, verdict_message(held_out, seconds, had_adapter=False, is_adopted=False))


def test_the_teacher_is_the_next_larger_whisper():
    assert list(map(teacher_of, ("tiny", "base", "small", "large"))) == ["small", "small", "large", None]


def test_a_tuning_that_would_not_fit_its_container_is_refused_at_its_start(recogniser, monkeypatch, tmp_path):
    (tmp_path / "memory.stat").write_text("anon 700000000\nfile 200000000\n")
    (tmp_path / "memory.max").write_text("1000000000\n")
    monkeypatch.setattr(memory, "CONTROL_GROUP", tmp_path)
    with pytest.raises(TuningError, match=r"needs 0\.8 GB more memory, and only 0\.3 GB are free"):
        recogniser.tune(orders(), on_progress=pytest.fail)
    (tmp_path / "memory.max").write_text("max\n")
    assert memory.free_bytes() > 300_000_000


def test_what_is_missing_is_named(recogniser, first_pass):
    with pytest.raises(TooLittleSpeechError, match="at least 30 s"):
        recogniser.tune(orders()[:3])
    with pytest.raises(TooLittleSpeechError, match="fits its text"):
        recogniser.tune([Recording(np.zeros(16000 * 40, np.float32), "Nothing is said.")])
    with pytest.raises(TuningError, match="second pass"):
        first_pass.tune(orders())


def test_an_adapter_for_another_whisper_is_left_out(recogniser, first_pass):
    def finals(which, adapter):
        return list(which.transcribe(synthesise(ORDINARY), replace(which.new_profile(), adapter=adapter)))

    assert finals(recogniser, random_adapter("small", 0.1)) == finals(recogniser, None)
    assert finals(first_pass, random_adapter("base", 0.1)) == finals(first_pass, None)
    assert finals(recogniser, random_adapter("base", 0.01)) != finals(recogniser, None)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda adapter: replace(adapter, whisper="huge"),
        lambda adapter: replace(adapter, values=adapter.values[:-1]),
        lambda adapter: replace(adapter, values=adapter.values * np.nan),
        lambda adapter: replace(adapter, bridge=adapter.bridge[1:]),
        lambda adapter: replace(adapter, bridge=adapter.bridge * 1e9),
    ],
)
def test_an_impossible_adapter_is_not_imported(recogniser, spoil):
    data = Profile.to_bytes(recogniser.new_profile().with_adapter(spoil(random_adapter())))
    with pytest.raises(ProfileError, match="adapter"):
        recogniser.import_profile(data)


def test_a_final_has_its_audio_only_on_request(recogniser):
    (plain,), (kept,) = (
        recogniser.transcribe(synthesise(ORDINARY), keep_audio=keep) for keep in (False, True)
    )
    assert isinstance(kept, Final)
    assert (plain.samples, text_of(recogniser.transcribe(kept.samples))) == (None, kept.text)
