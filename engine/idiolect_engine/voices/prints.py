"""Voice prints, and whose voice some speech is."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from idiolect_engine.audio.decode import pieces_of
from idiolect_engine.errors import NoSpeechError, ProfileError
from idiolect_engine.units import SAMPLE_RATE, Floats, Samples, Seconds
from idiolect_engine.voices.encoder import DIMENSIONS, WINDOW_SAMPLES, embed
from idiolect_engine.voices.rooms import from_afar
from idiolect_engine.voices.space import space
from idiolect_engine.voices.speech import stretches, windows

# The likeness from which speech is a known voice. Any voice's likeness grows with the length of its speech.
SHORTEST_FROM, LONGEST_FROM = 1.9, 3.7
HALF_SECONDS: Seconds = 3.0
ENOUGH_SECONDS: Seconds = 120.0  # of one recording; more hardly changes its print
BLOCK_SAMPLES = 10 * SAMPLE_RATE
FEWEST_WINDOWS = 8  # of a block: short speech is heard from many starts


@dataclass(frozen=True, eq=False)
class VoicePrint:
    """What a voice sounds like. No words or audio can be read from it. Two of one person add up."""

    vector: Floats  # the mean of the encoder's
    seconds: Seconds  # of speech

    @classmethod
    def of(cls, audio: Samples | Iterable[Samples] | Path | str | bytes) -> "VoicePrint":
        """Of a recording of one person. Raises NoSpeechError."""
        if (found := print_to_keep(pieces_of(audio, None))) is None:
            raise NoSpeechError("There is no speech in the audio.")
        return found

    @classmethod
    def from_bytes(cls, data: bytes) -> "VoicePrint":
        numbers = np.frombuffer(data, "<f4") if len(data) == 4 * (DIMENSIONS + 1) else np.zeros(1, "<f4")
        if not (np.isfinite(numbers).all() and numbers[0] > 0):
            raise ProfileError("The voice print is damaged.")
        return cls(numbers[1:], float(numbers[0]))

    def to_bytes(self) -> bytes:
        return np.append(self.seconds, self.vector).astype("<f4").tobytes()

    def __add__(self, other: "VoicePrint") -> "VoicePrint":
        seconds = self.seconds + other.seconds
        return VoicePrint(
            self.vector + (other.vector - self.vector) * np.float32(other.seconds / seconds), seconds
        )

    def likeness(self, other: "VoicePrint") -> float:
        return space().likeness(self.vector, other.vector)

    def margin(self, other: "VoicePrint") -> float:
        """Over 1 for the same voice."""
        seconds = min(self.seconds, other.seconds)
        share = seconds / (seconds + HALF_SECONDS)
        return self.likeness(other) / (SHORTEST_FROM + (LONGEST_FROM - SHORTEST_FROM) * share)


def print_in(audio: Iterable[Samples]) -> VoicePrint | None:
    """Of the voice as it is heard. None if nobody speaks."""
    return _summed(audio, _vector)


def print_to_keep(audio: Iterable[Samples]) -> VoicePrint | None:
    """People enrol close to one microphone and then call to another, so half of it is heard from afar."""
    return _summed(audio, lambda speech: (_vector(speech) + _vector(from_afar(speech))) / 2)


def _summed(audio: Iterable[Samples], vector_of: Callable[[Samples], Floats]) -> VoicePrint | None:
    found = None
    for speech in _blocks(audio):
        own = VoicePrint(vector_of(speech), len(speech) / SAMPLE_RATE)
        if (found := found + own if found else own).seconds >= ENOUGH_SECONDS:
            break
    return found


def _vector(speech: Samples) -> Floats:
    """The speech goes round, so that its ends are heard as often as its middle."""
    step = min(len(speech) // FEWEST_WINDOWS, WINDOW_SAMPLES // 2)
    return embed(windows(np.resize(speech, len(speech) + WINDOW_SAMPLES - step), step)).mean(axis=0)


def _blocks(audio: Iterable[Samples]) -> Iterator[Samples]:
    """Of speech, without its pauses."""
    held: list[Samples] = []
    for stretch in stretches(audio):
        held.append(stretch.samples)
        if sum(map(len, held)) >= BLOCK_SAMPLES:
            yield np.concatenate(held)
            held = []
    if held:
        yield np.concatenate(held)


def whose(heard: VoicePrint | None, known: Mapping[str, VoicePrint]) -> str | None:
    """None for a stranger."""
    margins = {name: own.margin(heard) for name, own in known.items()} if heard else {}
    best = max(margins, key=margins.__getitem__, default=None)
    return best if best is not None and margins[best] >= 1 else None
