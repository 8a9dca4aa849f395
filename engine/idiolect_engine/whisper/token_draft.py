"""The stack's best path as a draft of Whisper's text: the token to expect after any prefix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from rapidfuzz.distance import Levenshtein

from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.whisper.token_tree import Tokens

NO_LETTERS = re.compile(r"[\W_]+")
SENTENCE_ENDS = (".", "?", "!")
# Of a word in another's place, where one that is added or left out costs 1. So a word that was misheard
# moves the draft on, and one that is alike can pull it over a word that Whisper does not have.
ALIKE_COST, UNLIKE_COST = -1.0, 0.9


def _letters(text: str) -> str:
    return NO_LETTERS.sub("", text).lower()


@dataclass(eq=False)
class _Words:
    """A text's words but the last, lined up with the draft."""

    distances: np.ndarray  # their edit distance to each prefix of the draft

    @cached_property
    def position(self) -> int:
        """How many of the draft's words they cover."""
        return int(self.distances.argmin())


@dataclass(eq=False)
class _Place:
    earlier: _Words
    word: Tokens  # the last, which may go on
    letters: str  # of that word


class TokenDraft:
    """For one utterance. Capitals and marks are only guessed, so they count as no disagreement."""

    def __init__(self, decoder: TextDecoder, words: Sequence[str] = ()) -> None:
        self._decoder, self.end, self._full_stop = decoder, decoder.end, decoder.tokens("a.")[-1]
        self._letters = [_letters(word) for word in words]
        self._spellings = [self._both_cases(word.rstrip(".")) for word in words]
        self._steps = np.arange(len(words) + 1.0)
        self._places = {Tokens(): _Place(_Words(self._steps), (), "")}
        self._longer: dict[tuple[_Words, str], _Words] = {}
        self._noted: dict[tuple[int, Tokens], int] = {}

    def agrees(self, text: Tokens) -> bool:
        """Whether the last token of `text` is the one that the stack heard there, or a mark after that."""
        place = self._place(text[:-1] if text[-1] == self.end else text)
        at = place.earlier.position
        if at == len(self._letters):
            return False
        if text[-1] == self.end:
            return at + 1 == len(self._letters) and place.letters == self._letters[at]
        return bool(place.letters) and self._letters[at].startswith(place.letters)

    def note(self, text: Tokens, token: int) -> None:
        """What Whisper wrote after a text. It will probably do so after any that ends at the same place."""
        self._noted[self._place(text).earlier.position, text[-1:]] = token

    def guess_after(self, text: Tokens) -> int:
        noted = self._noted.get((self._place(text).earlier.position, text[-1:]))
        return self.heard_after(text) if noted is None else noted

    def heard_after(self, text: Tokens) -> int:
        """The next token by the stack alone."""
        place = self._place(text)
        at, begun = place.earlier.position, len(place.word)
        for pieces in self._spellings[at] if begun and at < len(self._spellings) else ():
            if len(pieces) > begun and pieces[:begun] == place.word:
                return pieces[begun]
        at = self._with_last_word(place).position
        opens = not text or self._decoder.piece(text[-1]).endswith(SENTENCE_ENDS)
        if at == len(self._spellings):
            return self.end if opens else self._full_stop
        usual, title = self._spellings[at]
        return (*(title if opens else usual), self.end)[0]

    def _both_cases(self, word: str) -> tuple[Tokens, Tokens]:
        """As it is likelier within a sentence, and with a capital. Common pieces have low numbers."""
        lower, title = map(self._decoder.tokens, (word, word[:1].upper() + word[1:]))
        return min(lower, title, key=lambda pieces: (len(pieces), pieces)), title

    def _place(self, text: Tokens) -> _Place:
        if text not in self._places:
            place, piece = self._place(text[:-1]), self._decoder.piece(text[-1])
            if piece.startswith(" "):
                place = _Place(self._with_last_word(place), (), "")
            word, letters = (*place.word, text[-1]), place.letters + _letters(piece)
            self._places[text] = _Place(place.earlier, word, letters)
        return self._places[text]

    def _with_last_word(self, place: _Place) -> _Words:
        earlier, letters = key = place.earlier, place.letters
        if letters and key not in self._longer:
            unlikeness = np.array([Levenshtein.normalized_distance(letters, own) for own in self._letters])
            swapped = earlier.distances[:-1] + ALIKE_COST + (UNLIKE_COST - ALIKE_COST) * unlikeness
            distances = earlier.distances + 1
            distances[1:] = np.minimum(distances[1:], swapped)
            skipped = np.minimum.accumulate(distances - self._steps) + self._steps
            self._longer[key] = _Words(skipped)
        return self._longer.get(key, earlier)
