"""Words as Vosk writes them: lower case, no punctuation, and numbers as they were said."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from difflib import SequenceMatcher

from rapidfuzz.fuzz import partial_ratio

from idiolect_engine.errors import TextError
from idiolect_engine.language.spoken import spoken_tokens
from idiolect_engine.results import Word
from idiolect_engine.units import Seconds

READ_OUT = re.compile(r"[\d&%+@#=°$£€¥]|\w\w\.\w\w")
WORD = re.compile(r"[^\W_]+(?:'[^\W_]+)*")


def plain_words(text: str, heard: str = "") -> list[str]:
    """`heard` is the first pass's text. It tells "one two three" from "a hundred and twenty three"."""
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


def spread(texts: Sequence[str], start: Seconds, end: Seconds, confidence: float) -> Iterator[Word]:
    """Words that share a stretch of time evenly."""
    for place, text in enumerate(texts):
        each = (end - start) / len(texts)
        yield Word(text, start + place * each, start + (place + 1) * each, confidence)


def timed_like(texts: Sequence[str], best: Sequence[Word]) -> Iterator[Word]:
    """An alternative's words, with the times of the words that they replace."""
    matcher = SequenceMatcher(None, [word.word for word in best], texts, autojunk=False)
    for change, first, stop, own_first, own_stop in matcher.get_opcodes():
        if change == "equal":
            yield from best[first:stop]
        else:
            end = best[stop - 1].end if stop else best[0].start
            yield from spread(texts[own_first:own_stop], best[first].start if first < stop else end, end, 0)
