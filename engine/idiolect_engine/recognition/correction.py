"""Learning from the right text of an utterance that was recognised earlier."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from idiolect_engine.adaptation.lesson import Lesson, SegmentCounts
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.language.spelling import without_punctuation
from idiolect_engine.language.spoken import Token, spoken_tokens
from idiolect_engine.language.vocabulary import MOST_WORD_CHARACTERS, ListedWord
from idiolect_engine.recognition.adapted_models import AdaptedModels


def new_words(tokens: Sequence[Token], recognised: str, adapted: AdaptedModels) -> tuple[ListedWord, ...]:
    """The rare words that the correction brings. Common ones are left to the speaker's language model:
    listed, they would be favoured everywhere, in the case that they have here.
    """
    written = {without_punctuation(word) for word in recognised.split()}
    is_shouted = all(token.written.upper() == token.written for token in tokens) and len(tokens) > 1
    found = []
    for token in tokens:
        text = without_punctuation(token.written)
        is_rare = any(map(adapted.shared.dictation.is_rare, token.readings[0]))
        if (
            is_rare
            and text not in written
            and len(text) <= MOST_WORD_CHARACTERS
            and any(map(str.isalpha, text))
        ):
            found.append(ListedWord(text.lower() if is_shouted else text))
    return tuple(word for word in dict.fromkeys(found) if word not in adapted.profile.words)


def correct(adapted: AdaptedModels, memo: Memo, text: str) -> tuple[Lesson, Memo]:
    adapted.profile.require_model(memo.model_id)
    teacher, frames = adapted.teacher, memo.frames
    fade = adapted.profile.fade
    wrong = teacher.lesson(frames, memo.learned, SegmentCounts())
    left = wrong.statistics.scaled(math.exp(min(fade - memo.fade, 0.0)))
    wrong = replace(wrong, statistics=left, text=memo.taught_text, words=memo.taught_words)
    # Align with a model that has not been pulled towards the wrong text.
    nothing = np.full(len(frames), NOT_LEARNED, np.int32)
    adapted.use(
        adapted.profile.learn(replace(teacher.lesson(frames, nothing, SegmentCounts()), replaces=wrong))
    )
    learned, segments = nothing, SegmentCounts()
    if tokens := adapted.spelling.respell(typed := spoken_tokens(text)):
        alignment = adapted.teacher.match_given(adapted.mixtures.state_scores(frames), tokens)
        learned, segments = adapted.teacher.select(frames, alignment, adapted.mixtures)
    words = new_words(typed, memo.recognised, adapted)
    right = replace(
        teacher.lesson(frames, learned, segments), text=text if tokens else "", words=words, replaces=wrong
    )
    return right, replace(memo, learned=learned, fade=fade, taught_text=right.text, taught_words=words)
