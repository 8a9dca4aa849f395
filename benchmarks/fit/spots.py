"""Places where a listed word might have been said, and whether it was."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

from rapidfuzz.distance import Levenshtein

from benchmarks.contacts import contact_names
from benchmarks.correcting import (
    Corrector,
    missed_words,
    plain_words,
    shared_out,
    speakers_with_names,
    text_of,
)
from benchmarks.data import Half, dev_speakers, first_seconds
from benchmarks.letters import as_said, dictated, letters
from idiolect_engine import ListedWord, Recogniser, read_audio
from idiolect_engine.manifest import Row
from idiolect_engine.second_pass import settling, spotting
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork
from idiolect_engine.second_pass.spotting import Spot, Spotter
from idiolect_engine.text.token import Token
from idiolect_engine.text.token import text_of as written

READ_SECONDS = 400
DECOYS = 3
DICTATED_SENTENCES = 70
SCREENED_OVER = -5.0  # wider than in use, so that the screen can be fitted too
Example = tuple[list[float], bool, str]  # the clues, whether the spot is right, and what it would change


def examples_of(reference: str, hear: Callable[[], Any]) -> tuple[Any, list[Example]]:
    """What `hear` gives, and every spot that was considered meanwhile."""
    seen: list[tuple[list[str], list[Spot]]] = []

    def watched(network: ConfusionNetwork, words: Sequence[Token]) -> ConfusionNetwork:
        seen.append(([word.written for word in words], Spotter(network, words).spots(SCREENED_OVER)))
        return spotting.with_listed_words(network, words)

    with patch.object(settling, "with_listed_words", watched):
        heard = hear()
    shares = shared_out(reference, [" ".join(texts) for texts, _ in seen])
    return heard, [
        own
        for (texts, spots), share in zip(seen, shares, strict=True)
        for own in _labelled(texts, spots, share)
    ]


def _labelled(texts: list[str], spots: list[Spot], reference: str) -> Iterator[Example]:
    """A spot is right if it mends errors, and no other over the same words mends more."""

    def errors(words: list[str]) -> tuple[int, int]:
        ours, theirs = plain_words(" ".join(words)), plain_words(reference)
        return Levenshtein.distance(ours, theirs), Levenshtein.distance("".join(ours), "".join(theirs))

    spans = [range(spot.candidate.first, spot.candidate.end) for spot in spots]
    left = [
        errors([*texts[: at.start], written(spot.tokens), *texts[at.stop :]])
        for spot, at in zip(spots, spans, strict=True)
    ]
    said = f" {' '.join(plain_words(reference))} "
    for spot, span, own in zip(spots, spans, left, strict=True):
        best = min(other for other, at in zip(left, spans, strict=True) if set(at) & set(span))
        is_right = (
            own == best and own < errors(texts) and f" {' '.join(plain_words(written(spot.tokens)))} " in said
        )
        yield (
            list(map(float, spot.clues)),
            is_right,
            f"{' '.join(texts[span.start : span.stop])} > {written(spot.tokens)}",
        )


def _corrected(recogniser: Recogniser, rows: list[Row], names: list[str]) -> list[Example]:
    corrector, found = Corrector(recogniser, recogniser.new_profile().with_words(map(ListedWord, names))), []
    for row in rows:
        finals, examples = examples_of(row.text, partial(corrector.hear, read_audio(row.path)))
        corrector.correct(finals, row.text)
        found += examples
    return found


def _listed(recogniser: Recogniser, rows: list[Row], names: list[str]) -> list[Example]:
    """With the rare words listed that were missed. Every other row is also heard with many names, and
    with just those of them that come closest to intruding.
    """
    dictation, found = recogniser._shared.dictation, []
    missed = [missed_words(row.text, text_of(recogniser, read_audio(row.path)), dictation) for row in rows]
    words = sorted({word for own in missed for word in own})
    few, many = (recogniser.new_profile().with_words(map(ListedWord, own)) for own in (words, words + names))
    for place, row in enumerate(rows):
        hear = partial(text_of, recogniser, read_audio(row.path))
        found += examples_of(row.text, partial(hear, few))[1]
        if place % 2 == 0:
            among_many = examples_of(row.text, partial(hear, many))[1]
            decoys = [
                name for name in dict.fromkeys(own[2].split()[-1] for own in among_many) if name in names
            ]
            decoyed = recogniser.new_profile().with_words(map(ListedWord, decoys[:DECOYS]))
            found += among_many + (examples_of(row.text, partial(hear, decoyed))[1] if decoys else [])
    return found


def _dictated(recogniser: Recogniser, texts: Sequence[str], voice: int) -> list[Example]:
    found = []
    for text, has_pauses in product(texts, (False, True)):
        hear = partial(text_of, recogniser, dictated(text, voice, has_pauses), punctuation="spoken")
        found += examples_of(as_said(text, voice), hear)[1]
    return found


def jobs(recogniser: Recogniser, speech: Path, half: Half) -> dict[str, Callable[[], list[Example]]]:
    names = contact_names(half, 1500)
    jobs: dict[str, Callable[[], list[Example]]] = {}
    sentences = [row.text for _, rows in speakers_with_names(speech, half) for row in rows]
    texts = [
        *letters(half),
        *[own for own in sentences if "," in own and len(own) < 150][:DICTATED_SENTENCES],
    ]
    jobs |= {f"dictated {voice}": partial(_dictated, recogniser, texts, voice) for voice in (0, 1)}
    for place, (name, rows) in enumerate(speakers_with_names(speech, half)):
        if len(rows) > 1:
            jobs[f"corrected {name}"] = partial(_corrected, recogniser, rows, names if place == 0 else [])
            jobs[f"listed {name}"] = partial(_listed, recogniser, first_seconds(rows, READ_SECONDS), names)
    for corpus in ("librispeech-other", "voxforge"):
        for name, rows in dev_speakers(speech, corpus, half).items():
            jobs[f"listed {name}"] = partial(_listed, recogniser, first_seconds(rows, READ_SECONDS), names)
    return jobs
