"""What the sample-rate check may leave out. Its warnings are tested with the streams that give them."""

import pytest
import soxr

from idiolect_engine import read_audio
from idiolect_engine.audio_checks.rate_check import wrong_rate
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.writers.whisper_writer import WhisperWriter
from tests.speech import real_rows, synthesise
from training.augment import telephone

SENTENCE = "The children walked to the river in the morning, and came home for lunch."


def test_clear_speech_is_encoded_once_and_the_writer_is_not_asked(recogniser, monkeypatch):
    calls = []

    def count(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args: calls.append(name) or real(*args))

    count(NeuralFrontEnd, "whole")
    count(WhisperWriter, "listen")
    assert wrong_rate(recogniser._shared, synthesise(SENTENCE)) == ""
    assert calls == ["whole"]


@pytest.mark.parametrize("length", [100, 16000])
def test_a_click_is_no_speech_at_any_rate(recogniser, length):
    audio = synthesise(SENTENCE)[:length] * 0
    audio[50] = 0.5
    assert wrong_rate(recogniser._shared, audio) is None


@pytest.mark.parametrize(
    ("name", "channel", "rate", "cause"),
    [
        ("B-20091230-umt_b0286", lambda audio: audio, 8000, "too fast"),
        ("bebe-20100419-nrh_b0507", telephone, 24000, "too slow"),
    ],
    ids=["8 kHz", "a telephone at 24 kHz"],
)
def test_a_wrong_rate_is_found_though_it_sounds_more_like_a_voice_than_the_true_one(
    recogniser, name, channel, rate, cause
):
    (row,) = (row for row in real_rows("voxforge") if row.id == name)
    audio = soxr.resample(channel(read_audio(row.path)).astype("float32"), 16000, rate)
    assert cause in wrong_rate(recogniser._shared, audio[: 10 * 16000])
