"""What a rule of written form sees, and what it gives back."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from idiolect_engine.text.readings import Words
from idiolect_engine.text.token import Token, closing_punctuation, said_in, without_punctuation

CUE_WORDS = 6  # how far back a word such as "code" still tells what follows


class Rewrite(NamedTuple):
    length: int  # tokens replaced
    text: str  # without the punctuation around them
    has_two_values: bool = False


@dataclass(frozen=True)
class Place:
    """A token among its neighbours. Offsets count from it, and a token's first reading is what was said."""

    before: Sequence[Token]
    tokens: Sequence[Token]  # from here on, as far as a rule may rewrite

    def text(self, offset: int = 0) -> str:
        """Without punctuation around it. Empty past either end."""
        side = self.tokens if offset >= 0 else self.before
        return without_punctuation(side[offset].written) if -len(side) <= offset < len(side) else ""

    def word(self, offset: int = 0) -> str:
        return self.text(offset).lower()

    def mark(self, offset: int) -> str:
        """The punctuation after a token."""
        return closing_punctuation((self.tokens if offset >= 0 else self.before)[offset].written)

    def said(self, length: int) -> Words:
        return said_in(self.tokens[:length])

    def cased(self, text: str) -> str:
        """With a capital, if a sentence starts here."""
        opens = not self.before or self.mark(-1)[:1] in (".", "?", "!")
        return text[0].upper() + text[1:] if opens else text

    def next_word(self, length: int) -> str:
        """The word after so many tokens, unless punctuation parts it from them."""
        return "" if self.mark(length - 1) else self.word(length)

    @property
    def previous_word(self) -> str:
        return "" if not self.before or self.mark(-1) else self.word(-1)

    def follows(self, cues: Collection[str]) -> bool:
        return any(_stem(self.word(-back)) in cues for back in range(1, CUE_WORDS + 1))

    def mentions(self, cues: Collection[str]) -> bool:
        """Whether a cue stands on either side."""
        return self.follows(cues) or any(_stem(self.word(ahead)) in cues for ahead in range(CUE_WORDS + 1))


def _stem(word: str) -> str:
    return word.removesuffix("'s")


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())
