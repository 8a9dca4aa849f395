"""A recording whose text is known, cut at its pauses."""

from collections.abc import Iterator

from idiolect_engine.audio.segmenter import FILE_PAUSE, PAUSES_BELOW, Segmenter
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, RUN_CHUNKS, Chunk, VoiceActivity
from idiolect_engine.units import FRAME_SAMPLES, Samples

RUN_SAMPLES = RUN_CHUNKS * CHUNK_SAMPLES  # the detector copies what it is fed, so it gets this much at a time
RESTART_CHUNKS = 8


def _chunks(audio: Samples) -> Iterator[Chunk]:
    """The detector can come to take an unusual voice for background noise, and then hears none of it. So it
    starts afresh after each pause. That lets more noise in, which does no harm where the text is known.
    """
    detector = VoiceActivity()
    for start in range(0, len(audio), RUN_SAMPLES):
        yield from (run := detector.feed(audio[start : start + RUN_SAMPLES]))
        if all(chunk.speech_probability < PAUSES_BELOW for chunk in run[-RESTART_CHUNKS:]):
            detector.restart()
    yield from detector.finish()


def utterances(audio: Samples) -> Iterator[Samples]:
    """Each is valid until the next is drawn."""
    segmenter, left = Segmenter(FILE_PAUSE), len(audio)
    for chunk in _chunks(audio):
        segmenter.push(chunk)
        left -= len(chunk.samples)
        if segmenter.is_open and (segmenter.has_paused or segmenter.is_full or not left):
            if segmenter.spoken_length >= FRAME_SAMPLES:
                yield segmenter.samples[: segmenter.spoken_length]
            segmenter.release(segmenter.spoken_length)
