"""Phrases to favour, from hints that must never make a request fail."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby, islice

from idiolect_engine.errors import TextError
from idiolect_engine.lexicon.dictionary import cmu_dictionary
from idiolect_engine.text.token import without_punctuation
from idiolect_engine.text.vocabulary import MOST_PHRASE_BYTES, MOST_PHRASES, ListedWord

PROMPT_CHARACTERS = 10_000  # the last ones, which are nearest to the audio
TERM_WORDS = 3
LIST_SEPARATOR = re.compile(r"[,;:]\s|[,;](?!\d)|[\n、，]")
SENTENCE_BREAK = re.compile(r"""[.?!…]["”’)]*\s|\n|\s["“]""")


def usable_phrases(hints: Iterable[str]) -> list[str]:
    """Those that can be pronounced, from the first on, while a request has room."""
    phrases, size = [], 0
    for hint in islice(dict.fromkeys(hints), MOST_PHRASES):
        with suppress(TextError):
            phrase = ListedWord(hint).checked().text
            if (size := size + len(phrase.encode())) > MOST_PHRASE_BYTES:
                break
            phrases.append(phrase)
    return phrases


def terms_of(prompt: str) -> list[str]:
    """The entries of a list, or the names and unusual words of prose.

    A favoured phrase is written as it is given, so "The" from the start of a sentence must not become one.
    """
    prompt = prompt[-PROMPT_CHARACTERS:].strip()
    entries = [entry.strip() for entry in LIST_SEPARATOR.split(prompt) if entry.strip()]
    are_names = len(entries) > 1 and all(map(_is_name, entries))
    is_sentence = prompt.endswith((".", "?", "!")) and not are_names
    if not is_sentence and all(_is_term(entry) for entry in entries):
        return [without_punctuation(entry) for entry in entries]
    return [term for sentence in SENTENCE_BREAK.split(prompt) for term in _terms_in_sentence(sentence)]


def hotwords_of(text: str) -> list[str]:
    """As `terms_of`. Hotwords also come with only spaces between them, so each word of an entry counts."""
    terms = terms_of(text)
    if LIST_SEPARATOR.search(text.strip()) or text.strip().endswith((".", "?", "!")):
        return terms
    words = map(without_punctuation, text[-PROMPT_CHARACTERS:].split())
    return list(dict.fromkeys([*terms, *(word for word in words if _is_name(word) or _is_unusual(word))]))


def _is_term(entry: str) -> bool:
    first, *others = entry.split()
    opens_sentence = first.istitle() and " ".join(others).islower()
    return len(others) < TERM_WORDS and not opens_sentence and not SENTENCE_BREAK.search(entry)


def _terms_in_sentence(sentence: str) -> Iterator[str]:
    for place, clause in enumerate(LIST_SEPARATOR.split(sentence)):
        words = [without_punctuation(word) for word in clause.replace("’", "'").split()]
        yield from filter(_is_unusual, words)
        for is_name, run in groupby(words if place else words[1:], _is_name):
            if is_name:
                yield " ".join(run)


def _is_name(word: str) -> bool:
    return word[:1].isupper() and word.partition("'")[0] != "I"


def _is_unusual(word: str) -> bool:
    parts = re.findall(r"[^\W\d_][\w']*", word)
    is_unknown = any(part.lower() not in cmu_dictionary() for part in parts)
    return word[:1].isalpha() and (is_unknown or word[1:] != word[1:].lower())
