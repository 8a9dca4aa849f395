"""A text as the words that were said: lower case, no punctuation, and no digits."""

import re
from collections.abc import Sequence
from contextlib import suppress

from rapidfuzz.fuzz import partial_ratio

from idiolect_engine.errors import TextError
from idiolect_engine.languages import ENGLISH
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.foreign.tokens import foreign_tokens
from idiolect_engine.text.foreign.writing import without_marks

READ_OUT = re.compile(r"[\d&%+@#=°$£€¥]|\w\w\.\w\w")
WORD = re.compile(r"[^\W_]+(?:'[^\W_]+)*")


def plain_words(text: str, heard: str = "", language: str = ENGLISH) -> list[str]:
    """`heard` is the first pass's text. It tells "one two three" from "a hundred and twenty three".

    In other languages, digits stay.
    """
    if language != ENGLISH:
        return [without_marks(token).written.lower() for token in foreign_tokens(text)]
    if READ_OUT.search(text):
        with suppress(TextError):  # a listed word in another script
            text = " ".join(
                _likeliest(token.readings, heard) if READ_OUT.search(token.written) else token.written
                for token in spoken_tokens(text)
            )
    return WORD.findall(text.lower().replace("’", "'"))


def _likeliest(readings: Sequence[Sequence[str]], heard: str) -> str:
    # Padded to be the longer of the two, so that it is the reading that must be found whole.
    texts = [f" {' '.join(reading)} " for reading in readings]
    padding = " " * max(map(len, texts))
    return max(texts, key=lambda text: partial_ratio(text, padding + heard + padding, score_cutoff=75))
