"""Puts listed words where they were said, in a language that has no first pass.

Whisper first writes with no help. A stretch that may be a listed word gives way only if Whisper, once it has
read both spellings, takes the audio for the word. The surer it was, the more that takes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein, Prefix

from idiolect_engine.second_pass.combination import FOLLOWING_TOKENS
from idiolect_engine.second_pass.writer import Scorer
from idiolect_engine.text.foreign.known_words import known_words
from idiolect_engine.text.foreign.own_words import OwnWords, letters_of, sound_key
from idiolect_engine.text.foreign.tokens import foreign_tokens, parts_of
from idiolect_engine.text.foreign.writing import in_place_of
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.token import Token, merged, said_in

LONGEST_SPAN = 6  # tokens, which may be single characters
LEAST_LIKENESS = 0.55
MOST_CANDIDATES = 4
ENDING_LETTERS = 2
GUESS_UNDER = 0.5  # confidence
# In Whisper's log odds.
SURE_LEAD = 2.0  # against real words of which it was sure
GUESS_LEAD = -6.0  # against a mere guess that is spelled just like the word
GARBLED_LEAD = -3.0  # more, against what is no word


class Candidate(NamedTuple):
    likeness: float
    first: int
    end: int
    text: str


def with_listed_words(
    words: Sequence[Token], own: OwnWords, scorer: Scorer, leaning: Sequence[Token] = ()
) -> list[Token]:
    """`leaning` is what Whisper writes when it is led to the listed words. Timed words stay timed."""
    candidates = {one[1:]: one for one in (*_leaned_to(words, leaning, own), *_candidates(words, own))}
    leads = [(_lead(words, one, own, scorer), one) for one in candidates.values()]
    found, taken = dict(enumerate(words)), set[int]()
    for (lead, written), (_, first, end, _) in sorted(leads, reverse=True):
        if lead > 0 and taken.isdisjoint(span := range(first, end)):
            taken.update(span)
            token = merged([found.pop(at) for at in span], written, "list")
            said = said_in(foreign_tokens(written)) or token.said
            found[first] = replace(token, readings=(said,), confidence=float(1 / (1 + np.exp(-lead / 2))))
    return [found[at] for at in sorted(found)]


def _text(words: Sequence[Token]) -> str:
    return joined_text(word.written for word in words).strip()


def _spans(words: Sequence[Token]) -> Iterator[tuple[int, int]]:
    """No number gives way, and nor do words that a mark parts."""
    for first in range(len(words)):
        for end in range(first + 1, min(first + LONGEST_SPAN, len(words)) + 1):
            if any(map(str.isdigit, words[end - 1].written)):
                break
            yield first, end
            if parts_of(words[end - 1].written)[2]:
                break


def _candidates(words: Sequence[Token], own: OwnWords) -> list[Candidate]:
    """For each listed word and place, the one stretch that is most like it. So it swallows no short word."""
    if not own.sounds or not (spans := list(_spans(words))):
        return []
    keys = [sound_key(_text(words[first:end])) for first, end in spans]
    alike = process.cdist(
        keys, own.sounds, scorer=Levenshtein.normalized_similarity, score_cutoff=LEAST_LIKENESS
    )
    near = [
        Candidate(float(alike[at, word]), spans[at][0], spans[at][1], own.sounding[word])
        for at, word in np.argwhere(alike).tolist()
    ]
    found, seen = list[Candidate](), list[Candidate]()
    for one in sorted(near, key=lambda one: (-one.likeness, one.end - one.first)):
        rivals = [other for other in seen if other.first < one.end and one.first < other.end]
        if len(found) == MOST_CANDIDATES or any(other.text == one.text for other in rivals):
            continue
        seen.append(one)
        is_listed = any(_is_written(words, other) for other in (one, *rivals))
        found += [] if is_listed or _swallows(words, one, own.language) else [one]
    return found


def _leaned_to(words: Sequence[Token], leaning: Sequence[Token], own: OwnWords) -> Iterator[Candidate]:
    """Where it has listed words alone in place of guesses. Those may be spelled quite otherwise."""
    listed = set(own.texts) if leaning else set()
    matcher = SequenceMatcher(None, said_in(words), said_in(leaning), autojunk=False)
    for change, first, end, start, stop in matcher.get_opcodes():
        old, new = _text(words[first:end]), parts_of(_text(leaning[start:stop]))[1]
        is_guess = all(word.confidence < GUESS_UNDER for word in words[first:end])
        if change == "replace" and is_guess and (new in listed or listed.issuperset(new.split())):
            one = Candidate(
                Levenshtein.normalized_similarity(sound_key(old), sound_key(new)), first, end, new
            )
            if not any(map(str.isdigit, old)) and not _is_written(words, one):
                yield one


def _is_written(words: Sequence[Token], one: Candidate) -> bool:
    """Perhaps with an ending."""
    return letters_of(_text(words[one.first : one.end])).startswith(letters_of(one.text))


def _swallows(words: Sequence[Token], one: Candidate, language: str) -> bool:
    """Whether a sure word at an edge, such as "nicht", would go, and its letters with it."""
    key, own = sound_key(one.text), words[one.first : one.end]
    edges = [(own[0], key), (own[-1], key[::-1])] if len(own) > 1 else []
    for step, (word, letters) in zip((1, -1), edges, strict=False):
        edge = sound_key(word.written)[::step]
        if word.confidence > 0.5 and Levenshtein.normalized_similarity(edge, letters[: len(edge)]) < 0.5:
            return known_words(language).zipf(word.said[0]) > 0
    return False


def _lead(words: Sequence[Token], one: Candidate, own: OwnWords, scorer: Scorer) -> tuple[float, str]:
    """Over what it must show, with how it is best written there. It may keep the stretch's ending."""
    stretch, known = words[one.first : one.end], known_words(own.language)
    old = parts_of(_text(stretch))[1]
    endings = ["", *(old[-size:] for size in range(1, ENDING_LETTERS + 1) if old[-size:].islower())]
    opens = not one.first and old[0].isupper() and one.text.islower()
    texts = [in_place_of(stretch, (one.text.capitalize() if opens else one.text) + end) for end in endings]
    before, after = _text(words[: one.first]), _text(words[one.end :][:FOLLOWING_TOKENS])
    ends = one.end + FOLLOWING_TOKENS > len(words)
    group = [(joined_text([before, text, after]), ends) for text in (_text(stretch), *texts)]
    ((theirs, *ours),) = scorer.primed(sorted([old, one.text])).score([group])
    sureness = min(word.confidence for word in stretch)
    # It may be the listed word itself, in another case or number.
    is_inflected = Prefix.similarity(old, one.text) >= max(len(one.text) - ENDING_LETTERS, 4)
    is_garbled = not is_inflected and not all(known.zipf(word.said[0]) for word in stretch)
    closeness = 0.0 if is_inflected else max(one.likeness - LEAST_LIKENESS, 0) / (1 - LEAST_LIKENESS)
    needed = sureness * SURE_LEAD + (1 - sureness) * (closeness * GUESS_LEAD + is_garbled * GARBLED_LEAD)
    return max(ours) - theirs - needed, texts[int(np.argmax(ours))]
