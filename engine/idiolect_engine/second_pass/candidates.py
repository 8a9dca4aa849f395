"""Stretches of a text where one of the speaker's listed words may have been said."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations

import numpy as np
from rapidfuzz.distance import Levenshtein

from idiolect_engine.lexicon.sounds import S_SOUNDS, homophone_key, sound_of
from idiolect_engine.search.lattice import link_posteriors
from idiolect_engine.search.own_words import OwnWord, OwnWords
from idiolect_engine.second_pass.first_pass import POSTERIOR_SCALE, FirstPass
from idiolect_engine.text.english.inflection import stems
from idiolect_engine.text.english.marks import MARKS
from idiolect_engine.text.english.variants import neutral_spelling
from idiolect_engine.text.line import Line, key_of
from idiolect_engine.text.token import Token
from idiolect_engine.text.vocabulary import LONG_LIST

LONGEST_SPAN = 4  # tokens
LEAST_LIKENESS = 0.5
LEAST_POSTERIOR = 1e-4
MOST_CANDIDATES = 24
# A long list has something like every stretch, and only a close match can win.
LONG_LIST_LIKENESS = 0.6
LONG_LIST_CANDIDATES = 8
INFLECTED = re.compile(r".*[^s]s|[a-z-]+(?:ed|ing|ly)")


@dataclass(frozen=True)
class Candidate:
    first: int
    end: int
    word: OwnWord
    has_ending: bool  # of a possessive or a plural
    likeness: float  # of the stretch's sound to the word's
    posterior: float  # of the word there, in the stack's lattice
    sound_length: int  # the stretch's


def candidates(first_pass: FirstPass, words: Sequence[Token], line: Line, own: OwnWords) -> list[Candidate]:
    """The stretches that sound like a listed word, and those where the stack heard one."""
    spelling = first_pass.dictation.spelling
    parts = ["".join(sound_of(spelling.pronunciations(said)[0]) for said in word.said) for word in words]
    whole, starts = "".join(parts), [0, *accumulate(map(len, parts))]
    sounds = {
        (first, end, False): whole[starts[first] : starts[end]]
        for first in range(len(words))
        for end in range(first + 1, min(first + LONGEST_SPAN, len(words)) + 1)
    }
    sounds |= {(*span[:2], True): sound[:-2] for span, sound in sounds.items() if sound.endswith(S_SOUNDS)}
    spans, is_long = list(sounds), len(own.words) > LONG_LIST
    least, most = (LONG_LIST_LIKENESS, LONG_LIST_CANDIDATES) if is_long else (LEAST_LIKENESS, MOST_CANDIDATES)
    near = {(spans[row], word): like for (row, word), like in own.near([*sounds.values()], least).items()}
    heard = _heard(first_pass, words, own)
    for first, end, word in heard:
        for span in ((first, end, False), (first, end, True)):
            if span in sounds and (span, word) not in near:
                near[span, word] = max(
                    Levenshtein.normalized_similarity(sounds[span], sound) for sound in own.words[word].sounds
                )

    def promise(entry: tuple[tuple[int, int, bool], int]) -> float:
        span, word = entry
        length = min(len(sounds[span]), 16) / 80  # a short stretch is like some word by chance
        return near[entry] + length + heard.get((*span[:2], word), 0.0) ** 0.25 / 2

    found = []
    for span, word in sorted(near, key=promise, reverse=True)[: 2 * most]:
        first, end, has_ending = span
        posterior, length = heard.get((first, end, word), 0.0), max(len(sounds[span]), 1)
        candidate = Candidate(first, end, own.words[word], has_ending, near[span, word], posterior, length)
        if _can_be(candidate) and not _is_settled(candidate, line, sounds[span], first_pass):
            found.append(candidate)
    return found[:most]


def _can_be(candidate: Candidate) -> bool:
    token = candidate.word.token
    return not candidate.has_ending or not (INFLECTED.fullmatch(token.written) or token.readings[0] in MARKS)


def _is_settled(candidate: Candidate, line: Line, sound: str, first_pass: FirstPass) -> bool:
    """Whether the stretch has the word already, in some spelling and with any ending, or is its homophone."""
    token, key = candidate.word.token, key_of(candidate.word.token.written)
    if line.said(candidate.first, candidate.end) in token.readings:
        return True
    spans = combinations(range(candidate.first, candidate.end + 1), 2)
    if any(key_of(line.text(*span)) in (key, key + "s", key + "'s") for span in spans):
        return True
    text = key_of(line.text(candidate.first, candidate.end))
    if neutral_spelling(key) in (neutral_spelling(stem) for stem, _ in [(text, ""), *stems(text)]):
        return True
    rules = first_pass.dictation.rules
    homophones = rules.by_sound.get(homophone_key(sound), ()) if rules else ()
    is_one_word = len(line.said(candidate.first, candidate.end)) == 1 and not candidate.has_ending
    return is_one_word and any(rule.form.written == token.written for rule in homophones)


def _heard(first_pass: FirstPass, words: Sequence[Token], own: OwnWords) -> dict[tuple[int, int, int], float]:
    """The posterior of each listed word over the tokens `first` to `end`."""
    middles = np.array([(word.start + word.end) / 2 for word in words])
    found: dict[tuple[int, int, int], float] = {}
    for start, stop, word, posterior in _in_lattice(first_pass, own):
        first, end = np.searchsorted(middles, [start, stop]).tolist()
        if first == end:
            first = int(np.abs(middles - (start + stop) / 2).argmin())
            end = first + 1
        found[first, end, word] = min(found.get((first, end, word), 0.0) + posterior, 1.0)
    return found


def _in_lattice(first_pass: FirstPass, own: OwnWords) -> Iterator[tuple[int, int, int, float]]:
    """(start, end, listed word, posterior). A phrase is looked for on the best path alone."""
    dictation, lattice = first_pass.dictation, first_pass.lattice
    links = lattice.links
    posteriors = link_posteriors(links, lattice.tips, lattice.tip_scores, POSTERIOR_SCALE)
    for link in np.flatnonzero((posteriors > LEAST_POSTERIOR) & (links["word"] >= 0)).tolist():
        if (word := own.by_reading.get((dictation.words[links["word"][link]],))) is not None:
            yield links["end"][links["previous"][link]], links["end"][link], word, float(posteriors[link])
    place = 0
    for token, spans in dictation.phrases(first_pass.spans):
        if len(spans) > 1 and (word := own.by_reading.get(token.readings[0])) is not None:
            yield spans[0].start, spans[-1].end, word, min(first_pass.posteriors[place : place + len(spans)])
        place += len(spans)
