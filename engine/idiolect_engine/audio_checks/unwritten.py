"""Finds where audible sound gave no text, so that no speech is dropped in silence."""

from collections import deque
from collections.abc import Iterator

from idiolect_engine.audio.segmenter import VOICED_ABOVE
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, Chunk
from idiolect_engine.results import AudioWarning
from idiolect_engine.units import SAMPLE_RATE

REACH_SAMPLES = SAMPLE_RATE // 2  # of a word, to the sound around it
GAP_SAMPLES = SAMPLE_RATE  # parts two stretches of sound
# What is worth a warning, in chunks: a short word, or a second of anything else. A breath or a click is not.
LEAST_CHUNKS = 32
VOICED_WEIGHT = 4


class Unwritten:
    """For one stream. Places are samples from its start."""

    def __init__(self) -> None:
        self._sounds = deque[tuple[int, int]]()  # the place and the weight of each audible chunk
        self._stretch: list[int] = []  # the start, end and weight of the sound that has had its turn

    def push(self, chunk: Chunk, place: int) -> None:
        is_voice = chunk.is_voiced or chunk.speech_probability > VOICED_ABOVE
        if chunk.is_audible or is_voice:
            self._sounds.append((place, VOICED_WEIGHT if is_voice else 1))

    def cover(self, start: int, end: int) -> None:
        """This stretch has its result."""
        self._sounds = deque(
            own for own in self._sounds if not start - REACH_SAMPLES < own[0] < end + REACH_SAMPLES
        )

    def warnings(self, done: int | None = None) -> Iterator[AudioWarning]:
        """No more text will come for the audio before `done`, or with None for any that was pushed."""
        while self._sounds and (done is None or self._sounds[0][0] < done):
            place, weight = self._sounds.popleft()
            yield from self._closed(place)
            start, _, total = self._stretch or (place, 0, 0)
            self._stretch = [start, place + CHUNK_SAMPLES, total + weight]
        yield from self._closed(done)

    def _closed(self, place: int | None) -> Iterator[AudioWarning]:
        if self._stretch and (place is None or place - self._stretch[1] >= GAP_SAMPLES):
            (first, last, weight), self._stretch = self._stretch, []
            start, end = first / SAMPLE_RATE, last / SAMPLE_RATE
            if weight >= LEAST_CHUNKS:
                message = (
                    f"The sound from {start:.1f} to {end:.1f} s gave no text. If it is speech, it is missing."
                )
                yield AudioWarning("no_text", message, start, end)
