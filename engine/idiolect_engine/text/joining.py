"""Puts words, or the texts of utterances, together with the right spaces."""

import re
from collections.abc import Iterable
from itertools import pairwise

import regex

# Dictation may start an utterance with a mark that belongs to the one before, or end it with an open one.
JOINS_LEFT = re.compile(r"""\s|[,.?!:;)\]}%"']+(?:\s|$)""")
JOINS_RIGHT = re.compile(r"""(?:\s|[(\[{]|(?<=\s)["'])\Z""")
# The scripts that have no spaces between their words, and the marks that have their own room.
UNSPACED = (
    r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}"
    r"\u3001-\u303f\u30fb\u30fc\uff01-\uff0f\uff1a-\uff1f"
)
_ENDS_UNSPACED = regex.compile(rf"(?:([{UNSPACED}])|\d)\p{{P}}*\Z")
_STARTS_UNSPACED = regex.compile(rf"([{UNSPACED}])|\d")


def has_unspaced(text: str) -> bool:
    return not text.isascii() and any(found[1] for found in _STARTS_UNSPACED.finditer(text))


def is_unspaced(before: str, after: str) -> bool:
    """A word in Latin letters keeps its spaces."""
    if before.isascii() and after.isascii():
        return False
    left, right = _ENDS_UNSPACED.search(before[-4:]), _STARTS_UNSPACED.match(after)
    return bool(left and right and (left[1] or right[1])) or before.endswith(tuple("。，、？！：；"))


def space_between(before: str, after: str) -> str:
    if is_unspaced(before, after):
        return ""
    return "" if not before or JOINS_LEFT.match(after) or JOINS_RIGHT.search(before[-2:]) else " "


def joined_text(texts: Iterable[str]) -> str:
    parts = ["", *filter(None, texts)]
    return "".join(space_between(before, after) + after for before, after in pairwise(parts))
