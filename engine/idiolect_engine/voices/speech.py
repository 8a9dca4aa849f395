"""The stretches of a recording in which someone speaks, and the windows that the encoder hears of them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from idiolect_engine.audio.utterances import judged_chunks
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES
from idiolect_engine.units import SAMPLE_RATE, Floats, Samples
from idiolect_engine.voices.encoder import WINDOW_SAMPLES

SPEECH_ABOVE = 0.4
LEAD_CHUNKS = 3  # the detector fires late
TAIL_CHUNKS = 1
PAUSE_CHUNKS = LEAD_CHUNKS + TAIL_CHUNKS  # that end a stretch
MOST_CHUNKS = 30 * SAMPLE_RATE // CHUNK_SAMPLES


class Stretch(NamedTuple):
    start: int  # samples
    samples: Samples


def stretches(audio: Iterable[Samples]) -> Iterator[Stretch]:
    held: list[Samples] = []
    start, spoken = 0, 0  # where the held chunks start; how many reach to the last that is speech
    for chunk in judged_chunks(audio):
        held.append(chunk.samples)
        if chunk.speech_probability > SPEECH_ABOVE:
            spoken = len(held)
        if not spoken:
            taken = max(len(held) - LEAD_CHUNKS, 0)
        elif len(held) >= min(spoken + PAUSE_CHUNKS, MOST_CHUNKS):
            taken, spoken = min(spoken + TAIL_CHUNKS, len(held)), 0
            yield Stretch(start, np.concatenate(held[:taken]))
        else:
            continue
        start += sum(map(len, held[:taken]))
        del held[:taken]
    if spoken:
        yield Stretch(start, np.concatenate(held))


def windows(speech: Samples, step: int) -> Floats:
    """Evenly from its start to its end, at most `step` apart. Speech that is too short is repeated."""
    if len(speech) <= WINDOW_SAMPLES:
        return np.resize(speech, (1, WINDOW_SAMPLES))
    spare = len(speech) - WINDOW_SAMPLES
    starts = np.linspace(0, spare, -(-spare // step) + 1).astype(int)
    return sliding_window_view(speech, WINDOW_SAMPLES)[starts]
