"""Puts words, or the texts of utterances, together with the right spaces."""

import re
from collections.abc import Iterable
from itertools import pairwise

# Dictation may start an utterance with a mark that belongs to the one before, or end it with an open one.
JOINS_LEFT = re.compile(r"""\s|[,.?!:;)\]}%"']+(?:\s|$)""")
JOINS_RIGHT = re.compile(r"""(?:\s|[(\[{]|(?<=\s)["'])\Z""")


def space_between(before: str, after: str) -> str:
    return "" if not before or JOINS_LEFT.match(after) or JOINS_RIGHT.search(before[-2:]) else " "


def joined_text(texts: Iterable[str]) -> str:
    parts = ["", *filter(None, texts)]
    return "".join(space_between(before, after) + after for before, after in pairwise(parts))
