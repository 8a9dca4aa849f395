"""The first pass over a recording of any length, in the memory of one utterance."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import IO, NamedTuple

import numpy as np

from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.utterances import timed_utterances
from idiolect_engine.languages import ENGLISH
from idiolect_engine.search.lattice import WordSpan
from idiolect_engine.text.foreign.table import table_of
from idiolect_engine.text.token import Token, text_of
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Floats, Samples, Seconds


class HeardWord(NamedTuple):
    word: str
    start: int  # frames
    end: int


WordsIn = Callable[[Samples, object, Floats], list[tuple[str, WordSpan]]]  # with their encoding and scores


def _first_pass(adapted: AdaptedModels, tokens: Sequence[Token]) -> WordsIn:
    dictation = adapted.shared.dictation.personalised(
        replace(adapted.vocabulary, sentences=(text_of(tokens),))
    )
    return lambda samples, encoded, scores: [
        (dictation.words[span.word], span) for span in dictation.decode(scores).best().words
    ]


def _writer(adapted: AdaptedModels, tokens: Sequence[Token]) -> WordsIn:
    favoured = sorted({token.said[0] for token in tokens})

    def words_in(samples: Samples, encoded: object, scores: Floats) -> list[tuple[str, WordSpan]]:
        assert adapted.writer is not None
        listener = adapted.writer.listen(samples, lambda: encoded).in_language(adapted.language)
        heard = listener.propose((), table_of(adapted.language).prompt, favoured).best
        alignment = adapted.teacher.align(scores, heard)
        return [(arc.word, span) for arc, span in alignment.words] if alignment else []

    return words_in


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
        words_in = (_first_pass if adapted.language == ENGLISH else _writer)(adapted, tokens)
        for first_sample, samples in timed_utterances(audio):
            (frames, encoded), start = adapted.front_end.whole(samples), self.edges[-1]
            adapted = adapted.with_channel_of(frames)
            words = words_in(samples, encoded, adapted.mixtures.state_scores(frames))
            self.words += [HeardWord(word, start + span.start, start + span.end) for word, span in words]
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
