"""Times for words that were not recognised themselves: an alternative's, or a correction's."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from idiolect_engine.results import Word
from idiolect_engine.units import Seconds


def spread(texts: Sequence[str], start: Seconds, end: Seconds, confidence: float) -> Iterator[Word]:
    """Words that share a stretch of time evenly."""
    for place, text in enumerate(texts):
        each = (end - start) / len(texts)
        yield Word(text, start + place * each, start + (place + 1) * each, confidence)


def timed_like(texts: Sequence[str], best: Sequence[Word]) -> Iterator[Word]:
    """Words with the times of the words that they replace."""
    matcher = SequenceMatcher(None, [word.word for word in best], texts, autojunk=False)
    for change, first, stop, own_first, own_stop in matcher.get_opcodes():
        if change == "equal":
            yield from best[first:stop]
        else:
            end = best[stop - 1].end if stop else best[0].start
            yield from spread(texts[own_first:own_stop], best[first].start if first < stop else end, end, 0)
