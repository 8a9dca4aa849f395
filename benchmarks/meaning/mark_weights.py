"""Fits the weights by which the name of a mark is told from an ordinary word, on the tuning half."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.correcting import text_of
from benchmarks.ledger import Ledger
from benchmarks.letters import VOICES, dictated, letters
from benchmarks.meaning import cases
from benchmarks.options import parse
from benchmarks.tune import fit_logistic
from idiolect_engine import Recogniser
from idiolect_engine.text.english import mark_names
from idiolect_engine.text.line import Line

RIDGE = 0.1
ORDINARY_IN_LETTERS = ("trial period", "a new line")


def _examples(recogniser: Recogniser, text: str, word: str, voice: int, has_pauses: bool) -> list[Any]:
    """The clues to each name that is heard, and whether it is a mark. In a sentence that has an ordinary
    `word`, only the last is.
    """
    found, clues = {}, mark_names.clues

    def watched(line: Line, first: int, end: int, *more: Any) -> list[float]:
        near = " ".join(line.said(max(first - 1, 0), end))
        is_mark = end == len(line.words) if word else not near.endswith(ORDINARY_IN_LETTERS)
        found[line.said(0, end)] = (own := clues(line, first, end, *more)), is_mark
        return own

    with patch.object(mark_names, "clues", watched):
        text_of(recogniser, dictated(text, voice, has_pauses), punctuation="spoken")
    return list(found.values())


def _trials() -> Iterator[tuple[str, str, int, bool]]:
    for voice in range(len(VOICES)):
        yield from ((text, word, voice, False) for text, word in cases.named_words("tune"))
        yield from (
            (text, "", voice, pauses) for text, pauses in product(cases.marked("tune"), (False, True))
        )
        yield from ((text, "", voice, False) for text in letters("tune"))


def main() -> None:
    ledger, recogniser = Ledger(parse(__doc__, ["weights"], half="tune").work, "marks"), Recogniser()
    found = [own for key in _trials() for own in ledger.get(str(key), partial(_examples, recogniser, *key))]
    clues, are_marks = np.array([own[0] for own in found], float), np.array([own[1] for own in found])
    print("WEIGHTS =", tuple(fit_logistic(clues, are_marks, RIDGE).round(2).tolist()))
    print("UNAIDED_WEIGHTS =", tuple(fit_logistic(clues[:, :-2], are_marks, RIDGE).round(2).tolist()))


if __name__ == "__main__":
    main()
