"""What speaks for and against a listed word in place of a stretch of the text."""

import math
from collections.abc import Sequence

from rapidfuzz.distance import Levenshtein

from idiolect_engine.search.own_words import OwnWord, OwnWords
from idiolect_engine.second_pass.candidates import Candidate
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork
from idiolect_engine.text.english.marks import MARKS
from idiolect_engine.text.line import END, Line, is_capitalised, key_of

# These cost little, so they screen the candidates for the others.
SCREENING_CLUES = (
    "constant",
    "likeness of the sounds",
    "likeness of the spellings",
    "likeness to an earlier mishearing",
    "log of the word's phones",
    "the speaker's log probability of the word",
    "the word is one of many, and was never misheard",
    "the word names a mark",
    "the word has an ending",
    "root of the stack's posterior",
    "lowest confidence in the stretch",
    "the stretch has an unknown word",
    "the stretch has a capital",
    "the stretch is a listed word",
    "the stretch starts or ends with a common word",
    "how much longer the stretch is",
    "how much shorter the stretch is",
    "the trigram's loss",
    "Whisper's probability of the stretch's least sure word",
    "the word is a name, and the stretch is sure and common",
)
CLUES = (
    *SCREENING_CLUES,
    "the alignment's gain",
    "the alignment's loss",
    "Whisper's log probability of the stretch",
    "Whisper's loss on the word",
    "Whisper's loss on the next words",
    "Whisper's gain on the word",
)
ORDINARY_OVER = -13.5  # log probabilities of words
COMMON_OVER = -5.5
SHORT_PHONES = 5


def screening_clues(
    candidate: Candidate, line: Line, confidences: Sequence[float], network: ConfusionNetwork
) -> list[float]:
    dictation = network.first_pass.dictation
    assert dictation.own_words is not None
    word, first, end, usage = candidate.word, candidate.first, candidate.end, dictation.usage
    said, reading = line.said(first, end), word.token.readings[0]
    key, own_key = key_of(line.text(first, end)), key_of(word.token.written)
    before, after = line.neighbours(first, end)
    if reading in MARKS:
        fit = usage.fit(before, [END], after)
    else:
        fit = (
            usage.name_fit(before, after)
            if is_capitalised(word.token.written)
            else usage.fit(before, reading, after)
        )
    sureness, commonness = _standing(candidate, line, network)
    stretch = math.log(candidate.sound_length / len(word.sounds[0]))
    return [
        1.0,
        candidate.likeness,
        Levenshtein.normalized_similarity(key, own_key),
        max((Levenshtein.normalized_similarity(key, own) for own in word.misheard), default=0.0) ** 2,
        math.log(min(len(word.sounds[0]) / 2, 10)),
        word.log_probability + 7,
        _crowding(word, dictation.own_words),
        reading in MARKS,
        candidate.has_ending,
        math.sqrt(candidate.posterior),
        min(confidences[first:end]),
        any(own not in dictation.spelling for own in said),
        any(is_capitalised(line.words[at].text) and not line.opens(at) for at in range(first, end)),
        said in dictation.own_words.by_reading,
        end - first > 1 and max(usage.frequency(said[0]), usage.frequency(said[-1])) > COMMON_OVER,
        max(stretch, 0.0),
        max(-stretch, 0.0),
        _within(usage.chance(before, [*said, *after[:2]]) - fit, -25, 0) / 5 + 2,
        sureness,
        is_capitalised(word.token.written) * sureness * commonness,
    ]


def _crowding(word: OwnWord, listed: OwnWords) -> float:
    """The longer the list, the less likely each of its words, and the more of them fit a stretch by chance.
    Long terms seldom do.
    """
    if word.misheard or word.token.readings[0] in MARKS:
        return 0.0
    if word.token.written[:1].isupper():
        return max(math.log10(len(listed.words)) - 2, 0)
    phones = len(word.sounds[0]) / 2
    return max(math.log10(listed.lower_case_count) - 2, 0) * min(SHORT_PHONES / phones, 1) ** 2


def _standing(candidate: Candidate, line: Line, network: ConfusionNetwork) -> tuple[float, float]:
    """How sure Whisper was of the stretch, and how common its words are. Both run from 0 to 1."""
    whisper, usage = network.proposal.word_log_probabilities, network.first_pass.dictation.usage
    tokens = line.tokens[candidate.first : candidate.end]
    rarest = min(map(usage.frequency, line.said(candidate.first, candidate.end)))
    sureness = math.exp(min(whisper.get(token.written, -math.inf) for token in tokens))
    return sureness, _within((rarest - ORDINARY_OVER) / 4, 0, 1)


def costly_clues(gain: float, stretch: float, word_loss: float, later_loss: float) -> list[float]:
    """From the gain in alignment score, and from Whisper's log probabilities."""
    return [
        math.log1p(_within(gain, 0, 100) / 5),
        math.log1p(_within(-gain, 0, 200) / 5),
        -math.log(0.05 - min(stretch, 0.0)),
        _within(word_loss, -10, 20) / 5,
        _within(later_loss, -5, 10) / 5,
        _within(-word_loss, 0, 10) / 5,
    ]


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
