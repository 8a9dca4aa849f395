"""Cuts a recording into the pieces where it says what its transcript gives the speaker."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile, groupby
from typing import NamedTuple

import numpy as np

from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.adaptation.lesson import Coverage
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.errors import MismatchError, TextError
from idiolect_engine.teaching.heard_recording import HeardRecording, HeardWord
from idiolect_engine.teaching.placement import STRAY_TOKENS, Placed, anchored, placed_tokens, runs_of
from idiolect_engine.text.english.spoken import spoken_tokens, ways_to_read
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.token import Token
from idiolect_engine.turns import Transcript, Turn
from idiolect_engine.units import FRAME_RATE, Seconds

LEAST_SHARE = 0.25  # of the words written or heard, whichever are fewer, that fit in a right transcript
PAUSE_FRAMES = FRAME_RATE // 2  # at most, on each side of a piece, of which it gets half
LEAST_MARGIN_FRAMES = FRAME_RATE // 10  # on both sides, for a word or two to be a piece
LEAST_HEARD_TOKENS = 2  # of a part, to show that it was said


class Cut(NamedTuple):
    """A piece, within one utterance."""

    start: int  # frames
    end: int
    tokens: Sequence[Token]
    words: Sequence[Placed]

    @property
    def text(self) -> str:
        return joined_text(token.written for token in self.tokens)

    @property
    def stands_alone(self) -> bool:
        return min(self.words[0].start - self.start, self.end - self.words[-1].end) >= LEAST_MARGIN_FRAMES


def sayable_tokens(adapted: AdaptedModels, text: str) -> list[Token]:
    """A word in another script is only one more part that does not fit."""
    with suppress(TextError):
        return adapted.tokens_of(text)
    words = (word for word in text.split() if word.isascii() or ways_to_read(word))
    return adapted.spelling.respell(spoken_tokens(" ".join(words)))


def heard_turns(adapted: AdaptedModels, heard: HeardRecording, transcript: Transcript) -> list[Turn]:
    """A label that is heard is no name. Raises SpeakerChoiceError."""
    if not transcript.has_labels:
        return transcript.turns()
    tokens, labels, texts = list[Token](), list[range](), list[range]()
    for part in transcript.parts:
        for places, text in ((labels, part.doubtful_label), (texts, part.text)):
            first = len(tokens)
            tokens += sayable_tokens(adapted, text)
            places.append(range(first, len(tokens)))
    found = {anchor.token for anchor in anchored(heard, tokens)}
    return transcript.turns(
        {at for at, own in enumerate(labels) if own and found.issuperset(own)},
        {at for at, own in enumerate(texts) if len(found.intersection(own)) >= LEAST_HEARD_TOKENS},
    )


class Cutting:
    """`place` comes first."""

    def __init__(self, adapted: AdaptedModels, heard: HeardRecording, turns: Sequence[Turn]) -> None:
        self._adapted, self._heard = adapted, heard
        self._tokens: list[Token] = []
        self._are_own: list[bool] = []
        for turn in turns:
            self._tokens += sayable_tokens(adapted, turn.text)
            self._are_own += [turn.is_own] * (len(self._tokens) - len(self._are_own))
        self._runs: list[list[Placed]] = []

    def place(self) -> Iterator[float]:
        """Gives the share that is done. Raises MismatchError."""
        placed, count = list[Placed](), len(self._tokens)
        for window in placed_tokens(self._adapted, self._heard, self._tokens):
            if window:
                placed += window
                yield window[-1].end / self._heard.edges[-1]
        self._runs = runs_of(placed, count)
        if (found := sum(map(len, self._runs))) < LEAST_SHARE * min(count, len(self._heard.words)):
            raise MismatchError(
                f"The text does not match the audio: only {found} of its {count} words were found there."
            )

    def cuts(self) -> list[Cut]:
        def utterances(word: Placed) -> tuple[int, int]:
            return self._heard.utterance_at(word.start), self._heard.utterance_at(word.end - 1)

        cuts = [
            self._with_margins(list(words))
            for run in self._runs
            for turn in self._own_turns(run)
            for (first, last), words in groupby(turn, utterances)
            if first == last
        ]
        return [cut for cut in cuts if len(cut.words) > STRAY_TOKENS or cut.stands_alone]

    def text_of(self, cuts: Sequence[Cut]) -> str:
        """With a new line wherever something was left out."""
        text, last = [], -1
        for cut in cuts:
            text += [" " if cut.words[0].token == last + 1 else "\n", cut.text]
            last = cut.words[-1].token
        return "".join(text[1:])

    def coverage(self, taught: Sequence[Cut]) -> Coverage:
        words = [word for cut in taught for word in cut.words]
        others = [word for run in self._runs for word in run if not self._are_own[word.token]]
        is_known = np.zeros(self._heard.edges[-1], bool)
        for start, end in [(cut.start, cut.end) for cut in taught] + [(own.start, own.end) for own in others]:
            is_known[start:end] = True
        left_out = [word for word in self._heard.words if not is_known[(word.start + word.end) // 2]]
        return Coverage(
            len(taught),
            _seconds(words),
            _seconds(left_out),
            _seconds(others),
            sum(self._are_own) - len(words),
        )

    def _own_turns(self, run: Sequence[Placed]) -> Iterator[list[Placed]]:
        """Next to another's turn, a word must have been heard: an aligner would as soon put it on theirs."""

        def is_firm(word: Placed) -> bool:
            return word.is_anchor or all(self._are_own[max(word.token - 1, 0) : word.token + 2])

        for is_own, group in groupby(run, lambda word: self._are_own[word.token]):
            words = list(group) if is_own else []
            for _ in ("start", "end"):
                if words and not is_firm(words[0]):
                    words = list(dropwhile(lambda word: not word.is_anchor, words))
                words.reverse()
            yield words

    def _with_margins(self, words: Sequence[Placed]) -> Cut:
        heard = self._heard

        def silence(start: int, end: int, step: int) -> int:
            if start == end:
                return 0
            best = self._adapted.mixtures.state_scores(heard.frames(start, end)).argmax(axis=1)
            return int(np.cumprod(best[::step] == SILENCE_STATE).sum())

        start, end = words[0].start, words[-1].end
        utterance = heard.utterance_at(start)
        start -= silence(max(start - PAUSE_FRAMES, heard.edges[utterance]), start, -1) // 2
        end += silence(end, min(end + PAUSE_FRAMES, heard.edges[utterance + 1]), 1) // 2
        return Cut(start, end, self._tokens[words[0].token : words[-1].token + 1], words)


def _seconds(words: Sequence[Placed | HeardWord]) -> Seconds:
    return sum(word.end - word.start for word in words) / FRAME_RATE
