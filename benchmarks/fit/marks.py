"""Names of marks in dictation, and whether they are meant as marks."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.correcting import text_of
from benchmarks.data import Half
from benchmarks.fit.watching import Example
from benchmarks.letters import VOICES, dictated, letters
from benchmarks.meaning import cases
from idiolect_engine import Recogniser
from idiolect_engine.text.english import mark_names
from idiolect_engine.text.line import Line

ORDINARY_IN_LETTERS = ("trial period", "a new line")


def _examples(recogniser: Recogniser, text: str, word: str, voice: int, has_pauses: bool) -> list[Example]:
    """The clues to each name that is heard, and whether it is a mark. In a sentence that has an ordinary
    `word`, only the last is.
    """
    found, clues = {}, mark_names.clues

    def watched(line: Line, first: int, end: int, *more: Any) -> list[float]:
        near = " ".join(line.said(max(first - 1, 0), end))
        is_mark = end == len(line.words) if word else not near.endswith(ORDINARY_IN_LETTERS)
        found[line.said(0, end)] = list(map(float, own := clues(line, first, end, *more))), is_mark
        return own

    with patch.object(mark_names, "clues", watched):
        text_of(recogniser, dictated(text, voice, has_pauses), punctuation="spoken")
    return list(found.values())


def _trials(half: Half) -> Iterator[tuple[str, str, int, bool]]:
    for voice in range(len(VOICES)):
        yield from ((text, word, voice, False) for text, word in cases.named_words(half))
        yield from ((text, "", voice, pauses) for text, pauses in product(cases.marked(half), (False, True)))
        yield from ((text, "", voice, False) for text in letters(half))


def jobs(recogniser: Recogniser, speech: Path, half: Half) -> dict[str, Callable[[], list[Example]]]:
    return {str(trial): partial(_examples, recogniser, *trial) for trial in _trials(half)}
