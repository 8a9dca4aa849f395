"""Words of real finals, and whether they are right."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import jiwer
import numpy as np
from scipy.special import expit

from benchmarks.clips import utterance_rows
from benchmarks.data import Half, dev_speakers, first_seconds
from benchmarks.fit.watching import Example, watching
from idiolect_engine import Final, Recogniser
from idiolect_engine.manifest import Row
from idiolect_engine.scoring import normalised_words


def are_right(reference: str, written: list[str]) -> list[bool]:
    words = [normalised_words(text) for text in written]
    flat = [word for own in words for word in own]
    right = np.zeros(len(flat), bool)
    for chunk in jiwer.process_words(" ".join(normalised_words(reference)), " ".join(flat)).alignments[0]:
        right[chunk.hyp_start_idx : chunk.hyp_end_idx] = chunk.type == "equal"
    return [bool(own.all()) for own in np.split(right, np.cumsum(list(map(len, words)))[:-1])]


def _examples(recogniser: Recogniser, row: Row) -> list[Example]:
    """Several texts are weighed, so a final word's confidence must tell which clues were its own."""
    with watching(recogniser, "confidence") as asked:
        words = [
            word for own in recogniser.transcribe(row.path) if isinstance(own, Final) for word in own.words
        ]
    if not words:
        return []
    chances = expit(np.array(asked) @ recogniser._shared.fitted.confidence.weights)
    return [
        (asked[int(found[0])], is_right)
        for word, is_right in zip(words, are_right(row.text, [word.word for word in words]), strict=True)
        if len(found := np.flatnonzero(abs(chances - word.confidence) < 1e-9))
    ]


def jobs(recogniser: Recogniser, speech: Path, half: Half) -> dict[str, Callable[[], list[Example]]]:
    rows = [row for _, row in utterance_rows(speech, half)]
    rows += [
        row for own in dev_speakers(speech, "commonvoice", half).values() for row in first_seconds(own, 120)
    ]
    return {f"{row.speaker} {row.id}": partial(_examples, recogniser, row) for row in rows}
