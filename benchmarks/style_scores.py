"""Case and punctuation, scored on the words that a text has right."""

import re
from dataclasses import dataclass

from rapidfuzz.distance import Levenshtein

WORD = re.compile(r"(\w[\w'’]*(?:[.:,]\d+)*)([^\w\s]*)")


@dataclass(frozen=True)
class StyleScores:
    case: float  # share of the words whose first letter has the right case
    sentence_ends: float  # F1
    commas: float  # F1


def _f1(pairs: list[tuple[str, str]], marks: str) -> float:
    found = [[any(mark in own for mark in marks) for own in pair] for pair in pairs]
    return 2 * sum(map(all, found)) / max(sum(map(sum, found)), 1)


def style_scores(reference: str, text: str) -> StyleScores:
    said, written = (WORD.findall(own.replace("’", "'")) for own in (reference, text))
    edits = Levenshtein.opcodes(*([word.lower() for word, _ in side] for side in (said, written)))
    pairs = [
        (said[block.a + step], written[block.b + step])
        for block in edits.as_matching_blocks()
        for step in range(block.size)
    ]
    same_case = sum(left[0].isupper() == right[0].isupper() for (left, _), (right, _) in pairs)
    marks = [(left, right) for (_, left), (_, right) in pairs]
    return StyleScores(same_case / max(len(pairs), 1), _f1(marks, ".?!"), _f1(marks, ","))
