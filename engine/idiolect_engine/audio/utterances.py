"""A whole recording, cut at its pauses."""

from collections.abc import Iterator

from idiolect_engine.audio.segmenter import FILE_PAUSE, Segmenter
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, RUN_CHUNKS, Chunk, VoiceActivity
from idiolect_engine.units import FRAME_SAMPLES, Samples

RUN_SAMPLES = RUN_CHUNKS * CHUNK_SAMPLES


def _chunks(audio: Samples) -> Iterator[Chunk]:
    """The detector copies what it is fed, so it gets a run at a time."""
    detector = VoiceActivity()
    for start in range(0, len(audio), RUN_SAMPLES):
        yield from detector.feed(audio[start : start + RUN_SAMPLES])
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
