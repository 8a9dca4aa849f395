"""Finds where a speaker's turns start and stop."""

from typing import Literal, NamedTuple

import numpy as np

from idiolect_engine.audio.convert import join
from idiolect_engine.audio.segmenter import OPENS_ABOVE, PAUSES_BELOW
from idiolect_engine.audio.voice_activity import Chunk, VoiceActivity
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds

USUAL_THRESHOLD = 0.5
SURE_CHUNKS = 3  # over the threshold. An agent stops talking at `started`, so a click must not give one

Mark = Literal["started", "stopped"]


class Stretch(NamedTuple):
    samples: Samples
    in_turn: bool
    mark: Mark | None  # at its end


class TurnDetector:
    """A turn that was too faint for `started` still gets its `stopped`, since it may hold a word."""

    def __init__(self) -> None:
        self._activity = VoiceActivity()
        self._threshold, self._opens_above, self._silence = USUAL_THRESHOLD, OPENS_ABOVE, 0.0
        self._sure = 0
        self.in_turn = False
        self.position = self.turn_start = self._speech_end = 0  # samples

    def configure(self, threshold: float, silence: Seconds) -> None:
        """At the usual threshold, a turn opens just when the engine's utterance does."""
        self._threshold, self._silence = threshold, silence
        self._opens_above = float(np.interp(threshold, [0, USUAL_THRESHOLD, 1], [0.05, OPENS_ABOVE, 1]))

    def chunks(self, samples: Samples, *, is_last: bool) -> list[Chunk]:
        """It blocks."""
        return self._activity.feed(samples) + (self._activity.finish() if is_last else [])

    def next_stretch(self, chunks: list[Chunk]) -> Stretch:
        """Takes chunks off the list, up to the first mark."""
        taken, mark = [], None
        while chunks and mark is None:
            taken.append(chunks.pop(0))
            mark = self._step(taken[-1])
        return Stretch(join([chunk.samples for chunk in taken]), self.in_turn or mark is not None, mark)

    def end_turn(self) -> None:
        self.in_turn, self._sure = False, 0

    def _step(self, chunk: Chunk) -> Mark | None:
        start, self.position = self.position, self.position + len(chunk.samples)
        least = self._opens_above * (PAUSES_BELOW / OPENS_ABOVE if self.in_turn else 1)
        if chunk.speech_probability > least:
            self.turn_start = self.turn_start if self.in_turn else start
            self.in_turn, self._speech_end = True, self.position
            is_sure = chunk.speech_probability > self._threshold
            self._sure += is_sure
            return "started" if is_sure and self._sure == SURE_CHUNKS else None
        if self.in_turn and self.position - self._speech_end >= self._silence * SAMPLE_RATE:
            self.end_turn()
            return "stopped"
        return None
