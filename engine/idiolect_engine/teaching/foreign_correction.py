"""What a correction teaches in another language than English: the voice, and rare words for the list."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np
from rapidfuzz.distance import Levenshtein

from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.text.foreign.known_words import KnownWords, known_words
from idiolect_engine.text.foreign.own_words import RARE_UNDER, sound_key
from idiolect_engine.text.foreign.tokens import foreign_tokens, parts_of
from idiolect_engine.text.foreign.writing import with_names
from idiolect_engine.text.joining import is_unspaced, joined_text
from idiolect_engine.text.style import ends_sentence
from idiolect_engine.text.token import Token
from idiolect_engine.text.vocabulary import MOST_WORD_CHARACTERS, ListedWord, WordSample
from idiolect_engine.units import Floats, Ints

NAME_UNDER = 4.7  # on the Zipf scale, for a word with a capital
FEWEST_LETTERS = 4  # fewer would be heard everywhere
MOST_CHARACTERS = 6  # of a word where there are no spaces; a longer change is a phrase
LEAST_LIKENESS = 0.3  # of what we wrote, to be a mishearing of the word


def foreign_lesson(adapted: AdaptedModels, memo: Memo, text: str) -> tuple[Lesson, Ints]:
    scores = adapted.mixtures.state_scores(memo.frames)
    text = _as_said(adapted, memo, text, scores)
    tokens, teacher = foreign_tokens(text), adapted.teacher
    alignment = teacher.match_given(scores, tokens)
    learned, segments = teacher.select(memo.frames, alignment, adapted.mixtures)
    ours = foreign_tokens(_as_said(adapted, memo, memo.recognised, scores))
    samples = tuple(_samples(ours, tokens, alignment, known_words(adapted.language)))
    listed = {word.text for word in adapted.profile.words}
    words = tuple(ListedWord(own.text) for own in samples if own.text not in listed)
    lesson = teacher.lesson(memo.frames, learned, segments)
    return replace(lesson, text=text, words=words, samples=samples, language=adapted.language), learned


def _as_said(adapted: AdaptedModels, memo: Memo, text: str, scores: Floats) -> str:
    """With the words for its replacements and marks, if that fits the audio better."""
    texts = [text]
    for form in adapted.profile.forms:
        if form.source == "added" and form.written.strip() and form.written in text:
            texts.append(texts[-1].replace(form.written, form.spoken))
    if memo.has_spoken_marks:
        texts += [with_names(own, adapted.language) for own in (text, texts[-1])]

    def fit(own: str) -> float:
        alignment = adapted.teacher.align(scores, foreign_tokens(own))
        return alignment.score if alignment else -np.inf

    return max(dict.fromkeys(texts), key=fit) if len(texts) > 1 else text


def _bare(tokens: Sequence[Token]) -> str:
    return parts_of(joined_text(token.written for token in tokens))[1]


def _samples(
    ours: Sequence[Token], theirs: Sequence[Token], alignment: Alignment, known: KnownWords
) -> Iterator[WordSample]:
    old, new = ([_bare([own]) for own in side] for side in (ours, theirs))
    matcher = SequenceMatcher(None, old, new, autojunk=False)
    for change, our_first, our_end, first, end in matcher.get_opcodes():
        for start, stop in _changed_words(theirs, first, end, known) if change != "equal" else ():
            text, wider = _bare(theirs[start:stop]), (max(first - start, 0), max(stop - end, 0))
            misheard = _most_like(text, ours[max(our_first - wider[0], 0) : our_end + wider[1]])
            frames = alignment.words[start][1].start, alignment.words[stop - 1][1].end
            phones = alignment.phones[slice(*np.searchsorted(alignment.boundaries, frames))]
            if max(len(text), len(misheard), len(phones)) <= MOST_WORD_CHARACTERS:
                yield WordSample(text, " ".join(PHONES[own] for own in phones if own != SILENCE), misheard)


def _changed_words(
    tokens: Sequence[Token], first: int, end: int, known: KnownWords
) -> Iterator[tuple[int, int]]:
    """Those among these tokens that are worth listing."""
    text = _bare(tokens[first:end])
    if any(map(str.isdigit, text)) and is_unspaced(text, text):
        return
    if is_unspaced(text, text):
        first, end = _whole_word(tokens, first, end, known) if len(text) == 1 else (first, end)
        text = _bare(tokens[first:end])
        if (
            len(text) > 1
            and end - first <= MOST_CHARACTERS
            and text.isalpha()
            and known.zipf(text) < NAME_UNDER
        ):
            yield first, end
        return
    for at in range(first, end):
        word, opens = _bare([tokens[at]]), not at or ends_sentence(tokens[at - 1].written)
        is_rare = known.zipf(word) < (NAME_UNDER if word[0].isupper() and not opens else RARE_UNDER)
        if is_rare and len(sound_key(word)) >= FEWEST_LETTERS and not any(map(str.isdigit, word)):
            yield at, at + 1


def _whole_word(tokens: Sequence[Token], first: int, end: int, known: KnownWords) -> tuple[int, int]:
    """One character is mostly half of a word: that which it makes with a neighbour, or else with the next."""
    spans = [(first, min(end + 1, len(tokens))), (max(first - 1, 0), end)]
    return max(spans, key=lambda span: (span[1] - span[0], known.zipf(_bare(tokens[slice(*span)]))))


def _most_like(text: str, ours: Sequence[Token]) -> str:
    ends = (
        (first, end) for first in range(len(ours)) for end in range(first + 1, first + MOST_CHARACTERS + 1)
    )
    stretches = dict.fromkeys(_bare(ours[first:end]) for first, end in ends)
    alike = {own: Levenshtein.normalized_similarity(sound_key(own), sound_key(text)) for own in stretches}
    best = max(alike, key=alike.__getitem__, default="")
    return best if best and (alike[best] >= LEAST_LIKENESS or is_unspaced(text, text)) else ""
