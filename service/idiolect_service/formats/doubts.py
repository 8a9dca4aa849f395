"""Shows in plain text which words are doubtful."""

from collections.abc import Callable, Iterable
from typing import Protocol

from idiolect_client.replies import DOUBTFUL_BELOW
from idiolect_engine.text.token import closing_punctuation, opening_punctuation, without_punctuation


class Word(Protocol):
    @property
    def word(self) -> str: ...
    @property
    def confidence(self) -> float: ...


def in_brackets(word: str) -> str:
    return f"{opening_punctuation(word)}[{without_punctuation(word)}?]{closing_punctuation(word)}"


def with_doubts(text: str, words: Iterable[Word], mark: Callable[[str], str]) -> str:
    """The words are the text's own, in their order. Its spaces and line breaks stay as they are."""
    parts = []
    for word in words:
        before, found, after = text.partition(word.word.strip() or word.word)
        if found:
            parts += [before, mark(found) if word.confidence < DOUBTFUL_BELOW and found.strip() else found]
            text = after
    return "".join([*parts, text])
