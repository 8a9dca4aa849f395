import tracemalloc

import numpy as np
import pytest

from idiolect_engine.audio.utterances import utterances
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES
from idiolect_engine.units import SAMPLE_RATE
from tests.speech import synthesise

SENTENCE = "The children walked to the river in the morning."


@pytest.mark.parametrize("extra", [0, 1])
def test_speech_that_runs_to_the_end_is_an_utterance(extra):
    speech = synthesise(SENTENCE)[: 50 * CHUNK_SAMPLES + extra]
    assert [len(samples) for samples in utterances(speech)] == [len(speech)]


def test_a_long_recording_is_not_copied():
    audio = np.tile(np.pad(synthesise(SENTENCE), (0, 12 * SAMPLE_RATE)), 12).astype(np.float32)
    assert len(list(utterances(audio[: len(audio) // 12]))) == 1  # and the detector's graph is loaded
    tracemalloc.start()
    try:
        count = sum(1 for _ in utterances(audio))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert count == 12
    assert peak < audio.nbytes / 3
