"""The token: a written word with the words that were said for it, from Whisper's text to the final one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

from idiolect_engine.results import ChangedBy
from idiolect_engine.text.readings import Readings, Words

EDGE_PUNCTUATION = re.compile(r"""^(["“‘(\[¿¡]*)(.*?)([.,?!;:"”)\]。，、？！؟،।]*)$""", re.DOTALL)
IN_DOUBT = 0.25  # the most confidence in words that could not be written safely


@dataclass(frozen=True)
class Token:
    written: str  # with its punctuation; several words if they are said together, as "$5 million"
    readings: Readings  # none is empty. The likeliest is first, or what was said once that is known
    start: int = 0  # frames
    end: int = 0
    confidence: float = 0.0
    changed_by: ChangedBy | None = None
    heard: str = ""  # what it was changed from
    apart: float | None = None  # of a mark's name: Whisper's log odds that it is no part of the sentence

    @property
    def said(self) -> Words:
        return self.readings[0]

    def said_as(self, words: Words) -> "Token":
        return replace(self, readings=tuple(dict.fromkeys([words, *self.readings])))

    def written_as(self, text: str) -> "Token":
        return replace(self, written=text)

    def untimed(self) -> "Token":
        return Token(self.written, self.readings)

    def doubted(self) -> "Token":
        return replace(self, confidence=min(self.confidence, IN_DOUBT))


def bare_tokens(words: Sequence[str]) -> list[Token]:
    return [Token(word, ((word,),)) for word in words]


def said_in(tokens: Sequence[Token]) -> Words:
    return tuple(word for token in tokens for word in token.said)


def text_of(tokens: Sequence[Token]) -> str:
    return " ".join(token.written for token in tokens)


def merged(tokens: Sequence[Token], written: str, by: ChangedBy | None = None) -> Token:
    """One token in place of these. It keeps what was said, so that no stage can change that."""
    if by and written == text_of(tokens):
        by = None
    by = by or next(filter(None, (token.changed_by for token in tokens)), None)
    return Token(
        written,
        tokens[0].readings if len(tokens) == 1 else (said_in(tokens),),
        tokens[0].start,
        tokens[-1].end,
        min(token.confidence for token in tokens),
        by,
        " ".join(token.heard or without_punctuation(token.written) for token in tokens) if by else "",
    )


def without_punctuation(written: str) -> str:
    return written if written.isalnum() else EDGE_PUNCTUATION.sub(itemgetter(2), written)


def opening_punctuation(written: str) -> str:
    return "" if written.isalnum() else EDGE_PUNCTUATION.sub(itemgetter(1), written)


def closing_punctuation(written: str) -> str:
    return "" if written.isalnum() else EDGE_PUNCTUATION.sub(itemgetter(3), written)


def within_marks(tokens: Sequence[Token], text: str) -> str:
    """`text` with the punctuation that stands around these tokens."""
    return opening_punctuation(tokens[0].written) + text + closing_punctuation(tokens[-1].written)
