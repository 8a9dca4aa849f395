"""Whisper's side of the second pass: it proposes texts, and scores others."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from idiolect_engine.errors import TextError
from idiolect_engine.language.spoken import Token, spoken_tokens
from idiolect_engine.second_pass.disputes import Anchor, find_anchors, read_as
from idiolect_engine.second_pass.loose_readings import loosely_read
from idiolect_engine.whisper.beam import Beam, beam_search
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.whisper.text_decoder import MAX_TOKENS, TextDecoder, Tokens, TokenTree

ROWS_AT_ONCE = 64  # of next-token distributions, which are large
SUBTITLE_DASH = re.compile(r"(^|\s)[-.,]+\s*(?=[A-Za-z])")
JOINED_HALF_DAY = re.compile(r"(?<=\d)(?=[ap]\.?m\b)", re.IGNORECASE)
FRAMES_PER_TOKEN = 10  # in fast speech
MOST_RESUMPTIONS = 3
LOST_WORDS = 2
LOST_DOUBT = 1.3
OPENER_RANKS = 1500  # by which "Okay" or "However" may be commoner than its lower-case form


class Tags(NamedTuple):
    """What Whisper makes of an utterance before it writes a word."""

    languages: dict[str, float]  # the chance of each, by its code
    no_speech: float  # log odds


def _tidied(text: str) -> str:
    return JOINED_HALF_DAY.sub(" ", SUBTITLE_DASH.sub(" ", text))


def _anchors(tokens: Sequence[Token], heard: Sequence[str]) -> list[Anchor]:
    return find_anchors(read_as(tokens, heard), heard)


def _agreed(tokens: Sequence[Token], heard: Sequence[str]) -> int:
    return len(_anchors(tokens, heard))


def _unwritten(tokens: Sequence[Token], heard: Sequence[str]) -> int:
    """How many more words the stack has than Whisper after the last one that they share."""
    last = (_anchors(tokens, heard) or [Anchor(-1, 0, 0)])[-1]
    return len(heard) - last.end - sum(len(token.readings[0]) for token in tokens[last.token + 1 :])


class Writer:
    """For one utterance. `context` is the text before it."""

    def __init__(self, decoder: TextDecoder, encoded: Encoded, context: str = "") -> None:
        self._decoder = decoder
        self._tree = TokenTree(decoder, encoded.states, encoded.log_multiplicity, decoder.tokens(context))
        self._frames = len(encoded.features)
        self._beam = Beam((), [])
        self.best: list[Token] = []

    def propose(self, heard: Sequence[str]) -> None:
        """Sets `best` and `others`, for an utterance of which the stack has heard these words."""
        # The cap ends a loop early. What is left of it loses its dispute, as the audio has no room for it.
        expected = max(2 * len(self._decoder.tokens(" ".join(heard))), self._frames // FRAMES_PER_TOKEN)
        cap = min(expected + 10, MAX_TOKENS)
        self._beam = beam_search(self._tree, self._decoder.end, cap)
        self.best = self._spoken(self._beam.best)
        for _ in range(MOST_RESUMPTIONS):
            if _unwritten(self.best, heard) <= 0 or len(self._beam.best) >= cap:
                break
            further = beam_search(self._tree, self._decoder.end, cap, self._beam.best)
            longer = self._spoken(further.best)
            if _agreed(longer, heard) <= _agreed(self.best, heard):
                break
            self._beam = Beam(further.best, [self._beam.best, *further.others, *self._beam.others])
            self.best = longer

    def is_lost(self, heard: Sequence[str]) -> bool:
        """Whether the best text stops well short of a sentence that the stack heard, or is a guess at it."""
        return len(heard) > LOST_WORDS and (
            _unwritten(self.best, heard) > LOST_WORDS or self.doubt > LOST_DOUBT
        )

    @property
    def doubt(self) -> float:
        """The mean negative log probability of the best text's tokens."""
        pieces = self._beam.best
        return -sum(self._tree.known[pieces[: end + 1]] for end in range(len(pieces))) / max(len(pieces), 1)

    @cached_property
    def tags(self) -> Tags:
        *languages, no_speech = self._tree.tag_log_probabilities().tolist()
        spoken = np.logaddexp.reduce(languages)
        chances = dict(zip(self._decoder.languages, np.exp(languages - spoken).tolist(), strict=True))
        return Tags(chances, float(no_speech - spoken))

    def is_name(self, word: str) -> bool:
        """Whether a lower-case word usually has a capital."""
        return self._decoder.rank(word.title()) + OPENER_RANKS < self._decoder.rank(word)

    def is_common(self, word: str) -> bool:
        """Whether it usually has none. A rare word is neither this nor a name."""
        return self._decoder.rank(word) < self._decoder.rank(word.title()) + OPENER_RANKS

    def _spoken(self, tokens: Tokens) -> list[Token]:
        try:
            return list(map(loosely_read, spoken_tokens(_tidied(self._decoder.text(tokens)))))
        except TextError:
            return []

    @cached_property
    def others(self) -> list[list[Token]]:
        return [self._spoken(tokens) for tokens in dict.fromkeys(self._beam.others)]

    def word_log_probabilities(self) -> dict[str, float]:
        """For each written word of the best text, its lowest log probability there."""
        pieces = self._beam.best
        words: list[tuple[Tokens, float]] = []
        for end, piece in enumerate(pieces, start=1):
            earlier, total = words.pop() if words and not self._decoder.starts_word(piece) else ((), 0.0)
            is_mark = not any(
                map(str.isalnum, self._decoder.text([piece]))
            )  # doubt of a comma is none of the word
            words.append(((*earlier, piece), total + (0.0 if is_mark else self._tree.known[pieces[:end]])))
        return {self._decoder.text(own): total for own, total in sorted(words, key=lambda word: -word[1])}

    def score(self, groups: Sequence[Sequence[tuple[str, bool]]]) -> list[list[float]]:
        """For each group of (text, whether the utterance ends there): their log probabilities past the
        prefix that they share.
        """
        steps = [self._steps(group) for group in groups]
        known = self._tree.known
        wanted: dict[Tokens, set[int]] = {}
        for step in (step for group in steps for text in group for step in text if step not in known):
            wanted.setdefault(step[:-1], set()).add(step[-1])
        prefixes = list(wanted)
        for start in range(0, len(prefixes), ROWS_AT_ONCE):
            batch = prefixes[start : start + ROWS_AT_ONCE]
            for prefix, row in zip(batch, self._tree.next_log_probabilities(batch), strict=True):
                known.update({(*prefix, token): float(row[token]) for token in wanted[prefix]})
        return [[sum(known[step] for step in text) for text in group] for group in steps]

    def _steps(self, group: Sequence[tuple[str, bool]]) -> list[list[Tokens]]:
        """For each text, its prefixes that are longer than the one which all share."""
        texts = [(*self._decoder.tokens(text), *[self._decoder.end] * ends) for text, ends in group]
        columns = list(zip(*texts, strict=False))
        shared = next((at for at, column in enumerate(columns) if len(set(column)) > 1), len(columns))
        return [[text[:end] for end in range(shared + 1, len(text) + 1)] for text in texts]
