"""Learning from the right text of an utterance that was recognised earlier."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from idiolect_engine.adaptation.lesson import Lesson, SegmentCounts
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.errors import TextError
from idiolect_engine.languages import ENGLISH
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.teaching.corrected_words import corrected_words
from idiolect_engine.teaching.foreign_correction import foreign_lesson
from idiolect_engine.teaching.given_text import (
    GivenWord,
    given_words,
    with_letters,
    with_listed_phrases,
    with_marks,
)
from idiolect_engine.text.forms.differences import Difference, differences
from idiolect_engine.text.forms.learning import taught_forms
from idiolect_engine.text.forms.rules import Rules
from idiolect_engine.text.line import Line
from idiolect_engine.text.token import Token
from idiolect_engine.units import Ints


def correct(adapted: AdaptedModels, memo: Memo, text: str) -> tuple[Lesson, Memo]:
    memo.require_model(adapted.shared.model.id)
    memo.require_shape(adapted.profile.statistics)
    fade, forms = adapted.profile.fade, adapted.profile.forms
    wrong, learned = _taught_before(adapted, memo), np.full(len(memo.frames), NOT_LEARNED, np.int32)
    right = replace(adapted.teacher.lesson(memo.frames, learned, SegmentCounts()), replaces=wrong)
    # Align with a model that has not been pulled towards the wrong text.
    adapted = adapted.with_profile(adapted.profile.learn(right))
    if memo.language != ENGLISH:
        if any(map(str.isalnum, text)):
            lesson, learned = foreign_lesson(adapted, memo, text)
            right = replace(lesson, replaces=wrong)
    elif words := given_words(text, forms):
        lesson, learned = _lesson(adapted, memo, text, words)
        right = replace(lesson, replaces=wrong)
    return right, replace(
        memo,
        learned=learned,
        fade=fade,
        taught_text=right.text,
        taught_words=right.words,
        taught_forms=right.forms,
        undone_forms=right.undone,
        taught_samples=right.samples,
    )


def _taught_before(adapted: AdaptedModels, memo: Memo) -> Lesson:
    lesson = adapted.teacher.lesson(memo.frames, memo.learned, SegmentCounts())
    return replace(
        lesson,
        statistics=lesson.statistics.scaled(math.exp(min(adapted.profile.fade - memo.fade, 0.0))),
        text=memo.taught_text,
        words=memo.taught_words,
        forms=memo.taught_forms,
        undone=memo.undone_forms,
        samples=memo.taught_samples,
    )


def _lesson(adapted: AdaptedModels, memo: Memo, text: str, words: list[GivenWord]) -> tuple[Lesson, Ints]:
    spelling, frames = adapted.spelling, memo.frames
    words = with_listed_phrases(words, spelling)
    ours, theirs = Line(_as_written(memo, adapted)), Line([word.token for word in words])
    found = differences(ours, theirs, adapted.shared.lexicon)
    words = _with_our_readings(words, ours, found)
    words = list(map(with_letters, words)) if memo.has_joined_letters else words
    words = list(with_marks(words)) if memo.has_spoken_marks else words
    tokens = [word.token for word in words]
    scores = adapted.mixtures.state_scores(frames)
    alignment = adapted.teacher.match_given(scores, tokens)
    learned, segments = adapted.teacher.select(frames, alignment, adapted.mixtures)
    said = _readings(alignment, len(tokens))
    found = [own for own in found if not own.is_abbreviation or _was_said(own, ours, said)]
    rules = Rules(adapted.profile.vocabulary, adapted.shared.lexicon)
    forms, undone = taught_forms(ours, theirs, found, rules, adapted.judge)
    listed, samples = corrected_words(adapted, ours, theirs, found, scores, alignment)
    if any(reading in word.as_said for word, reading in zip(words, said, strict=True)):
        text = " ".join(
            word.as_said.get(reading, word.token.written) for word, reading in zip(words, said, strict=True)
        )
    lesson = adapted.teacher.lesson(frames, learned, segments)
    return replace(lesson, text=text, words=listed, forms=forms, undone=undone, samples=samples), learned


def _as_written(memo: Memo, adapted: AdaptedModels) -> list[Token]:
    """Our text. A replacement that has since been removed may have left a script that cannot be read."""
    with suppress(TextError):
        return [
            word.token
            for word in with_listed_phrases(
                given_words(memo.recognised, adapted.profile.forms), adapted.spelling
            )
        ]
    return []


def _with_our_readings(words: list[GivenWord], ours: Line, found: Sequence[Difference]) -> list[GivenWord]:
    """A speaker who writes "appt" may have said "appointment", and for "5 March", "March the fifth"."""
    words = list(words)
    for own in found:
        said, text = ours.said(own.ours.start, own.ours.stop), ours.text(own.ours.start, own.ours.stop)
        if (own.is_abbreviation or any(map(str.isdigit, text))) and len(said) >= len(own.theirs):
            for at, part in zip(own.theirs, np.array_split(said, len(own.theirs)), strict=True):
                shown = text if len(own.theirs) == 1 else " ".join(part)
                words[at] = words[at].also_said_as({tuple(part.tolist()): shown})
    return words


def _readings(alignment: Alignment, count: int) -> list[tuple[str, ...]]:
    said: list[tuple[str, ...]] = [()] * count
    for arc, _ in alignment.words:
        said[arc.token] += (arc.word,)
    return said


def _was_said(difference: Difference, ours: Line, said: Sequence[tuple[str, ...]]) -> bool:
    words = " ".join(ours.said(difference.ours.start, difference.ours.stop))
    return f" {words} " in f" {' '.join(said[difference.theirs.start])} "
