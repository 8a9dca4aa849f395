"""A speaker's listed words and replacements, by their letters. Learned forms are for English alone."""

import re
from collections.abc import Sequence
from functools import lru_cache

import regex
from anyascii import anyascii

from idiolect_engine.text.foreign.known_words import known_words
from idiolect_engine.text.foreign.tokens import parts_of
from idiolect_engine.text.vocabulary import Vocabulary

CACHED_VOCABULARIES = 4
RARE_UNDER = 3.5  # on the Zipf scale
UNSPOKEN = regex.compile(r"(?<!\d)[\s\p{P}]|[\s\p{P}](?!\d)")


def letters_of(text: str) -> str:
    """The same whatever the case, spaces and marks. Those between digits count."""
    return UNSPOKEN.sub("", parts_of(text)[1].casefold())


def sound_key(text: str) -> str:
    """Romanised, so that what is spelled by ear in any script comes out alike."""
    return re.sub(r"(.)\1+", r"\1", re.sub(r"[^a-z0-9]", "", anyascii(text).lower()))


class OwnWords:
    def __init__(self, vocabulary: Vocabulary, language: str) -> None:
        self.language, self.texts = language, tuple(word.text for word in vocabulary.words)
        added = (form for form in vocabulary.forms if form.source == "added")
        self.replacements = {letters_of(form.spoken): form.written for form in added}
        self._spellings = {letters_of(text): text for text in self.texts if parts_of(text)[1] == text}
        self.longest = max(map(len, [*self.replacements, *self._spellings]), default=0)
        # Each with how it is written, what the speaker says that it sounds like, and what we once wrote.
        ways = [(word.text, own) for word in vocabulary.words for own in (word.text, word.sounds_like) if own]
        listed = set(self.texts)
        ways += [
            (own.text, own.misheard) for own in vocabulary.samples if own.misheard and own.text in listed
        ]
        self.sounding, self.sounds = [text for text, _ in ways], [sound_key(way) for _, way in ways]

    def spelling_of(self, letters: str, said: Sequence[str]) -> str:
        """A listed "Rosa" is not every "rosa", and "Derweil" is not "der weil"."""
        if not (text := self._spellings.get(letters, "")):
            return ""
        return text if min(map(known_words(self.language).zipf, said)) < RARE_UNDER else ""


own_words = lru_cache(CACHED_VOCABULARIES)(OwnWords)
