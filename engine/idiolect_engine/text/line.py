"""A written text as forms see it: words, the marks around them, and where sentences start."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from anyascii import anyascii

from idiolect_engine.text.english.abbreviations import ABBREVIATIONS
from idiolect_engine.text.place import word_set
from idiolect_engine.text.token import Token, said_in

END = "</s>"  # among words, the end of a sentence and the start of the next
TITLES = word_set("mr mrs ms dr prof capt lt sgt cpl mt vs e.g i.e approx")  # they end no sentence
EDGES = re.compile(r"""([-–— ]* |)(["“‘'(\[]*)(.+?)((?:[.,?!;:"”’')\]…]| [-–—]+)*)""", re.DOTALL)
DOTTED = re.compile(r"(?:[\d:]*[a-z]{1,2}\.)+[a-z]")
UNSPOKEN = re.compile(r"""(?<!\d)[ ,._-]|[ ,._-](?!\d)|[?!"]""")
DETERMINERS = word_set("a an the my your his her our their this that these those each any another no")
BEFORE_A_VERB = word_set(
    "to i we you they please will would can could should must may might shall not don't didn't can't won't "
    "cannot let's i'll we'll you'll he'll she'll they'll just always never also then"
)


def key_of(text: str) -> str:
    """The same whatever the case, accents, spaces and hyphens. Marks between digits count."""
    return UNSPOKEN.sub("", anyascii(text).lower())


def is_capitalised(text: str) -> bool:
    return text[:1].isupper() and text.partition("'")[0] != "I"


class Word(NamedTuple):
    opening: str
    text: str  # an abbreviation's has its full stop
    closing: str  # has that full stop too, if it also ends the sentence


def _word(written: str, following: str) -> Word:
    if not (match := EDGES.fullmatch(written)):
        return Word("", written, "")
    opening, text, closing = match[1] + match[2], match[3], match[4]
    if opening.endswith("(") and ")" in text:  # "(555) 123-4567"
        opening, text = opening[:-1], f"({text}"
    if closing.startswith(")") and "(" in text and ")" not in text:
        text, closing = f"{text})", closing[1:]
    if not closing.startswith(".") or closing.startswith(".."):
        return Word(opening, text, closing)
    key = text.lower()
    goes_on = closing[1:2] in (",", ";", "?", "!") or following[:1].islower() or following[:1].isdigit()
    if key in TITLES or (key == "st" and is_capitalised(following)):
        return Word(opening, f"{text}.", closing[bool(following) :])
    if DOTTED.fullmatch(key) or (goes_on and (key in ABBREVIATIONS or len(key) <= 4) and key.isalpha()):
        return Word(opening, f"{text}.", closing[goes_on:])
    return Word(opening, text, closing)


class Line:
    """Spans run from `first` up to `end`. `opens` says that a sentence starts with the first token."""

    def __init__(self, tokens: Sequence[Token], opens: bool = True) -> None:
        self.tokens, self._opens = tokens, opens
        texts = [token.written for token in tokens]
        self.words = [_word(*pair) for pair in zip(texts, [*texts[1:], ""], strict=False)]

    def text(self, first: int, end: int) -> str:
        """Without the marks around it."""
        inner = [token.written for token in self.tokens[first : end - 1]]
        last = self.words[end - 1]
        return " ".join([*inner, last.opening + last.text]).removeprefix(self.words[first].opening)

    def said(self, first: int, end: int) -> tuple[str, ...]:
        return said_in(self.tokens[first:end])

    def is_parted(self, first: int, end: int) -> bool:
        return any(self.words[at].closing or self.words[at + 1].opening for at in range(first, end - 1))

    def opens(self, at: int) -> bool:
        return bool(re.search("[.?!…]", self.words[at - 1].closing)) if at else self._opens

    def neighbours(self, first: int, end: int) -> tuple[list[str], list[str]]:
        """The words said before and after, for the trigram."""
        before: list[str] = []
        for at in range(max(first - 2, 0), first + 1):
            before = [END] if self.opens(at) else before
            before += self.said(at, min(at + 1, first))
        after: list[str] = []
        for at in range(end, min(end + 2, len(self.tokens) + 1)):
            after += [END] if self.opens(at) else self.said(at, at + 1)
        return before, after

    def previous(self, at: int) -> str:
        """The text before, unless a mark parts the two."""
        return "" if not at or self.is_parted(at - 1, at + 1) else self.words[at - 1].text

    def following(self, end: int) -> str:
        return "" if end == len(self.words) or self.is_parted(end - 1, end + 1) else self.words[end].text

    def is_verb(self, at: int) -> bool:
        return self.opens(at) or self.previous(at).lower() in BEFORE_A_VERB

    def is_in_name(self, at: int) -> bool:
        """As "Gray" is in "Mr. Gray"."""
        before = self.previous(at)
        is_name = is_capitalised(before) and (before.endswith(".") or not self.opens(at - 1))
        return is_name and is_capitalised(self.words[at].text)
