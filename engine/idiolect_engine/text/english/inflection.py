"""The regular endings of English words, as they are spelled."""

import re
from collections.abc import Iterator, Sequence

NOUN_ENDINGS = ("'s", "s")
ALL_ENDINGS = (*NOUN_ENDINGS, "ed", "ing", "ings", "er", "ers", "ful", "less", "ly", "ation", "ations")


def inflected(stem: str, ending: str) -> str:
    if ending == "s" and re.search("(?:[sxz]|[cs]h)$", stem):
        return stem + "es"
    if ending in ("s", "ed") and re.fullmatch("[a-z-]*[^aeiouA-Z]y", stem):
        return stem[:-1] + ("ies" if ending == "s" else "ied")
    if ending[:1] in ("a", "e", "i") and stem.endswith("e"):
        return stem[:-1] + ending
    return stem + ending


def stems(word: str, endings: Sequence[str] = ALL_ENDINGS) -> Iterator[tuple[str, str]]:
    """Each stem and ending that `inflected` would make this word of."""
    for ending in endings:
        if word.endswith(ending):
            bare = word.removesuffix(ending)
            options = (bare, bare + "e", bare.removesuffix("e"), re.sub("ie?$", "y", bare))
            for stem in dict.fromkeys(options):
                if len(stem) > 1 and inflected(stem, ending) == word:
                    yield stem, ending
