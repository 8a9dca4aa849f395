"""Pitch and pace, on a tone whose own are known."""

import numpy as np
import pytest

from idiolect_engine.audio.loudness import pitch
from idiolect_engine.audio.tempo import at_pace, octave_down
from idiolect_engine.audio.voice_activity import VoiceActivity


def tone(hertz, seconds=2):
    times = np.arange(seconds * 16000) / 16000
    return sum(np.sin(2 * np.pi * hertz * k * times) / (10 * k) for k in range(1, 9)).astype(np.float32)


@pytest.mark.parametrize("pace", [1 / 3, 0.5, 1.44, 3])
def test_another_pace_keeps_the_pitch(pace):
    paced = at_pace(tone(200), pace)
    assert (len(paced), pitch(paced)) == pytest.approx((32000 / pace, 200), rel=0.05)


def test_an_octave_down_keeps_the_length():
    lowered = octave_down(tone(400))
    assert (len(lowered), pitch(lowered)) == (32000, pytest.approx(200, rel=0.03))


def test_a_pitch_is_voiced_until_it_has_become_the_background():
    hiss = np.random.default_rng(0).normal(0, 0.003, 16 * 16000).astype(np.float32)
    chunks = VoiceActivity().feed(hiss + np.pad(tone(440, 15), (16000, 0)))
    assert [chunks[at].is_voiced for at in (20, 50, -1)] == [False, True, False]
