"""Writes a speaker's own words the way that they do."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from idiolect_engine.lexicon.lexicon import Lexicon, with_ending
from idiolect_engine.lexicon.phones import Pronunciation
from idiolect_engine.lexicon.sounds import pronunciations_of
from idiolect_engine.text.english.reading_back import full_readings
from idiolect_engine.text.english.spoken import ways_to_read
from idiolect_engine.text.readings import Words
from idiolect_engine.text.token import (
    Token,
    closing_punctuation,
    merged,
    opening_punctuation,
    said_in,
    without_punctuation,
)
from idiolect_engine.text.vocabulary import LONG_LIST, ListedWord, WordSample

PLAIN_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]{1,4}")  # longer capitals are meant wherever they stand


def is_plain_in(text: str, listed_count: int) -> bool:
    """Whether a listed spelling may be another word than the ordinary one that it reads as. In a long list,
    even its own capitals are no sign: a formulary has "SAMe".
    """
    return listed_count > LONG_LIST or bool(PLAIN_WORD.fullmatch(text))


class Spelling(Lexicon):
    """The lexicon with one speaker's words added. A word with `sounds_like` is a single unit."""

    def __init__(
        self,
        lexicon: Lexicon,
        words: Iterable[ListedWord] = (),
        samples: Iterable[WordSample] = (),
        is_ordinary: Callable[[str], bool] = lambda word: False,
    ) -> None:
        """A listed word that reads as an ordinary one, as "Bill" does, is not respelled by its reading."""
        self.general = lexicon
        self.own_pronunciations: dict[str, tuple[Pronunciation, ...]] = {}
        self._tokens: dict[Words, Token] = {}  # by each way to read it
        self.listed: list[Words] = []
        self.listed_tokens: dict[str, Token] = {}  # by their text
        learned: dict[str, list[Pronunciation]] = {}
        for sample in samples:
            learned.setdefault(sample.text, []).append(sample.pronunciation)
        for word in (words := tuple(words)):
            readings = list(full_readings(word.text, ways_to_read(word.text)))
            if not (readings or ways_to_read(word.sounds_like or "")):
                continue  # it is in another script, and so for another language
            more = [
                *(self._run_together(word.sounds_like) if word.sounds_like else ()),
                *learned.pop(word.text, ()),
            ]
            if more:
                readings = list(dict.fromkeys([(self._add_unit(word, readings, more),), *readings]))
            self.listed += readings
            self.listed_tokens[word.text] = token = Token(word.text, tuple(readings))
            is_plain = is_plain_in(word.text, len(words))
            self._tokens |= {
                own: token for own in readings if not (is_plain and len(own) == 1 and is_ordinary(own[0]))
            }
        for text, more in learned.items():
            if len(readings := ways_to_read(text)) and len(readings[0]) == 1:
                self._add_unit(ListedWord(text), readings, more)
        self._listed = set(self.listed)
        self._longest = max(map(len, self._tokens), default=1)
        self._openings = {reading[:end] for reading in self._tokens for end in range(1, len(reading))}

    def _add_unit(self, word: ListedWord, readings: Sequence[Words], more: Sequence[Pronunciation]) -> str:
        """One word for the decoder that has these pronunciations too."""
        unit = "_".join(readings[0]) if readings else word.text
        known = self.own_pronunciations.get(unit, ())
        if not known and readings and (unit in self.general or not word.sounds_like):
            known = tuple(pronunciations_of(readings[0], self.general))
        self.own_pronunciations[unit] = tuple(dict.fromkeys([*known, *more]))
        return unit

    def _run_together(self, text: str) -> list[Pronunciation]:
        return [own for words in ways_to_read(text)[:1] for own in pronunciations_of(words, self.general)]

    def __contains__(self, word: str) -> bool:
        return word in self.general

    def pronunciations(self, word: str) -> tuple[Pronunciation, ...]:
        if word.endswith("'s") and (stems := self.own_pronunciations.get(word[:-2])):
            return tuple(with_ending(stem, "s") for stem in stems)
        return self.own_pronunciations.get(word) or self.general.pronunciations(word)

    def remember(self, token: Token) -> None:
        """Keeps how a single word outside the list was typed."""
        self._tokens.setdefault(token.readings[0], Token(without_punctuation(token.written), token.readings))

    def is_listed(self, token: Token) -> bool:
        return token.said in self._listed and token.said in self._tokens

    def spells(self, token: Token) -> bool:
        """Whether the token is the speaker's own spelling of what was said."""
        own = self._tokens.get(token.said)
        return own is not None and without_punctuation(own.written).lower() in token.written.lower()

    def lists(self, word: str) -> bool:
        return (word,) in self._listed

    def could_go_on(self, words: Words) -> bool:
        """Whether a listed phrase starts with these words and has more."""
        return words in self._openings

    def runs(self, tokens: Sequence[Token]) -> list[tuple[Token, int]]:
        """The tokens in the speaker's spelling, each with the number of those given that it stands for."""
        if not self._tokens:
            return [(token, 1) for token in tokens]
        runs, start = [], 0
        while start < len(tokens):
            token, length = tokens[start], 1
            for end in range(min(start + self._longest, len(tokens)), start, -1):
                if own := self._tokens.get(said_in(tokens[start:end])):
                    # Punctuation that is part of the listed spelling, as in "Inc.", is not doubled.
                    before = opening_punctuation(token.written).removesuffix(opening_punctuation(own.written))
                    after = closing_punctuation(tokens[end - 1].written)
                    written = before + own.written + after.removeprefix(closing_punctuation(own.written))
                    token, length = merged(tokens[start:end], written, "list"), end - start
                    token = replace(token, readings=own.readings).said_as(token.said)
                    break
            runs.append((token, length))
            start += length
        return runs

    def respell(self, tokens: Sequence[Token]) -> list[Token]:
        return [token for token, _ in self.runs(tokens)]
