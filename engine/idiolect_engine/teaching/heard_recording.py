"""The first pass over a recording of any length, in the memory of one utterance."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import IO, NamedTuple

import numpy as np

from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.utterances import timed_utterances
from idiolect_engine.text.token import Token, text_of
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Floats, Samples, Seconds


class HeardWord(NamedTuple):
    word: str
    start: int  # frames
    end: int


class HeardRecording:
    """Frames are counted along its utterances, laid end to end. They wait in `spool`."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool, self._width = spool, 0
        self.words: list[HeardWord] = []
        self.seconds: Seconds = 0.0  # of the recording, until its last speech
        self.edges = [0]  # of the utterances
        self._first_samples: list[int] = []

    def hear(
        self, adapted: AdaptedModels, audio: Iterable[Samples], tokens: Sequence[Token]
    ) -> Iterator[Seconds]:
        """Favours the `tokens`, so that a hard voice is heard to say them too. Gives how far it is."""
        vocabulary = replace(adapted.vocabulary, sentences=(text_of(tokens),))
        dictation = adapted.shared.dictation.personalised(vocabulary)
        for first_sample, samples in timed_utterances(audio):
            frames, start = adapted.front_end.whole(samples)[0], self.edges[-1]
            adapted = adapted.with_channel_of(frames)
            spans = dictation.decode(adapted.mixtures.state_scores(frames)).best().words
            self.words += [
                HeardWord(dictation.words[span.word], start + span.start, start + span.end) for span in spans
            ]
            self._spool.write(frames.astype(np.float32).tobytes())
            self._width = frames.shape[1]
            self.edges.append(start + len(frames))
            self._first_samples.append(first_sample)
            self.seconds = (first_sample + len(samples)) / SAMPLE_RATE
            yield self.seconds

    def frames(self, start: int, end: int) -> Floats:
        frames = np.empty((end - start, self._width), np.float32)
        self._spool.seek(start * self._width * frames.itemsize)
        self._spool.readinto(frames)  # type: ignore[attr-defined]
        return frames

    def utterance_at(self, frame: int) -> int:
        return bisect_right(self.edges, frame) - 1

    def samples_of(self, start: int, end: int) -> tuple[int, int]:
        """Where frames of one utterance lie in the recording."""
        utterance = self.utterance_at(start)
        first = self._first_samples[utterance] + (start - self.edges[utterance]) * FRAME_SAMPLES
        return first, first + (end - start) * FRAME_SAMPLES
