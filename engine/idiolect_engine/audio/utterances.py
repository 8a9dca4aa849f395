"""A recording whose text is known, cut at its pauses."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from idiolect_engine.audio.segmenter import FILE_PAUSE, PAUSES_BELOW, Segmenter
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, RUN_CHUNKS, Chunk, VoiceActivity
from idiolect_engine.units import FRAME_SAMPLES, Samples

RUN_SAMPLES = RUN_CHUNKS * CHUNK_SAMPLES  # the detector copies what it is fed, so it gets this much at a time
RESTART_CHUNKS = 8


def _runs(audio: Iterable[Samples]) -> Iterator[Samples]:
    """The same however the audio comes in pieces."""
    rest = np.zeros(0, np.float32)
    for piece in audio:
        rest = np.concatenate([rest, piece]) if len(rest) else piece
        while len(rest) >= RUN_SAMPLES:
            yield rest[:RUN_SAMPLES]
            rest = rest[RUN_SAMPLES:]
    if len(rest):
        yield rest


def judged_chunks(audio: Iterable[Samples]) -> Iterator[Chunk]:
    """The detector can come to take an unusual voice for background noise, and then hears none of it. So it
    starts afresh after each pause. That lets more noise in, which does no harm where the text is known.
    """
    detector = VoiceActivity()
    for samples in _runs(audio):
        yield from (run := detector.feed(samples))
        if all(chunk.speech_probability < PAUSES_BELOW for chunk in run[-RESTART_CHUNKS:]):
            detector.restart()
    yield from detector.finish()


def timed_utterances(audio: Iterable[Samples]) -> Iterator[tuple[int, Samples]]:
    """Each with the number of samples before it. It is valid until the next is drawn."""
    segmenter = Segmenter(FILE_PAUSE)
    for chunk in chain(judged_chunks(audio), [None]):
        if chunk:
            segmenter.push(chunk)
        if segmenter.is_open and (segmenter.has_paused or segmenter.is_full or not chunk):
            if segmenter.spoken_length >= FRAME_SAMPLES:
                yield segmenter.start, segmenter.samples[: segmenter.spoken_length]
            segmenter.release(segmenter.spoken_length)


def utterances(audio: Samples) -> Iterator[Samples]:
    """Each is valid until the next is drawn."""
    return (samples for _, samples in timed_utterances([audio]))
