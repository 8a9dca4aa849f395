"""Cuts a recording into sentences to train on, and marks the words that may not teach."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from idiolect_engine.adaptation.fit import Fit, word_fits
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.utterances import utterances
from idiolect_engine.errors import MismatchError, TextError
from idiolect_engine.languages import ENGLISH
from idiolect_engine.recognition.tuning.written_style import foreign_restyled, has_style, restyled
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.text.style import ends_sentence
from idiolect_engine.text.token import Token
from idiolect_engine.trainer.example import Example, TargetWord
from idiolect_engine.trainer.frame_loss import NO_LABEL
from idiolect_engine.units import FRAME_SAMPLES, Ints, Samples

LEAST_PAUSE_FRAMES = 6  # between two sentences, to cut there


class _Word(NamedTuple):
    written: str
    start: int  # frames into its utterance
    end: int
    fits: bool
    follows_gap: bool  # speech that the text lacks comes before it


def examples_of(adapted: AdaptedModels, audio: Samples, text: str) -> list[Example]:
    """None if the text is not what the audio says."""
    pieces = [own[: len(own) // FRAME_SAMPLES * FRAME_SAMPLES].copy() for own in utterances(audio)]
    try:
        tokens = adapted.tokens_of(text)
        if not pieces or not tokens:
            return []
        frames = np.concatenate([adapted.front_end.whole(samples)[0] for samples in pieces])
        scores = adapted.mixtures.state_scores(frames)
        alignment = adapted.teacher.match_given(scores, tokens)
    except (MismatchError, TextError):
        return []
    fit = word_fits(frames, scores, alignment, adapted.mixtures, adapted.shared.model.thresholds)
    states = np.where(fit.frames, alignment.states, NO_LABEL)
    examples: list[Example] = []
    edges = np.cumsum([0, *(len(samples) // FRAME_SAMPLES for samples in pieces)]).tolist()
    for samples, (start, end) in zip(pieces, pairwise(edges), strict=True):
        if not (heard := _tokens_within(tokens, alignment, start, end)):
            continue
        own = list(heard.values())
        written = (
            [(token.written, len(token.readings[0])) for token in own]
            if has_style(text) and adapted.language == ENGLISH
            else _styled(adapted, samples, own)
        )
        first = min(heard)
        words = list(_words(written, first, alignment, fit, start, end))
        is_whole = not fit.gaps[first + sum(count for _, count in written)]
        examples += _sentences(samples, words, states[start:end], is_whole=is_whole)
    taught = (example for example in examples if any(word.teaches for word in example.words))
    return [replace(example, language=adapted.language) for example in taught]


def _tokens_within(tokens: Sequence[Token], alignment: Alignment, start: int, end: int) -> dict[int, Token]:
    """Those whose middle is in these frames, read as they were said, by their first word's place."""
    found = {}
    for index, group in groupby(enumerate(alignment.words), lambda entry: entry[1][0].token):
        places, words = zip(*group, strict=True)
        if 2 * start <= words[0][1].start + words[-1][1].end < 2 * end:
            found[places[0]] = tokens[index].said_as(tuple(arc.word for arc, _ in words))
    return found


def _styled(adapted: AdaptedModels, samples: Samples, tokens: Sequence[Token]) -> list[tuple[str, int]]:
    assert adapted.writer is not None
    if adapted.language != ENGLISH:
        listener = adapted.writer.listen(samples).in_language(adapted.language)
        return [(text, 1) for text in foreign_restyled(tokens, listener, adapted.language)]
    said = [word for token in tokens for word in token.readings[0]]
    return restyled(tokens, adapted.writer.listen(samples).propose(said))


def _words(
    written: Sequence[tuple[str, int]], at: int, alignment: Alignment, fit: Fit, start: int, end: int
) -> Iterator[_Word]:
    """Each of `written` stands for so many aligned words, from the one `at`."""
    for text, count in written:
        begins, stops = alignment.words[at][1].start, alignment.words[at + count - 1][1].end
        fits = bool(fit.words[at : at + count].all()) and begins >= start and stops <= end
        yield _Word(text, begins - start, stops - start, fits, bool(fit.gaps[at]))
        at += count


def _sentences(samples: Samples, words: list[_Word], states: Ints, *, is_whole: bool) -> Iterator[Example]:
    cuts = [
        (at, (left.end + right.start) // 2)
        for at, (left, right) in enumerate(pairwise(words), 1)
        if ends_sentence(left.written)
        and right.start - left.end >= LEAST_PAUSE_FRAMES
        and (left.fits and right.fits and not right.follows_gap)
    ]
    for (first, start), (end, stop) in pairwise([(0, 0), *cuts, (len(words), len(states))]):
        yield Example(
            samples[start * FRAME_SAMPLES : stop * FRAME_SAMPLES],
            tuple(TargetWord(word.written, word.fits and not word.follows_gap) for word in words[first:end]),
            states[start:stop],
            is_whole or end < len(words),
        )
