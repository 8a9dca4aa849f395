"""What each model makes of one way to fill a disputed stretch."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from idiolect_engine.language_model.personal_ngram import LanguageModel, next_word
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.text.english.number_words import CARDINALS

LETTER = re.compile(r"[a-z]\.|[b-hj-z]")
FULL_TRUST_DOUBT = 0.4
TRUST_RANGE = (0.3, 1.5)
PLAUSIBLE_LOSS = 150.0  # of alignment score; a filling that loses more was hardly said
SAME_VALUE_LOSS = 30.0  # Whisper is sure of digits that have a word too many or too few, but the audio tells


class Evidence(NamedTuple):
    whisper: float  # log probabilities
    acoustic: float
    trigram: float
    personal: float  # what the speaker's own words and sentences add to the trigram's
    words: float  # counts
    symbols: float  # letters and numbers, which the trigram makes too dear
    unknown: float  # words whose guessed pronunciations fit too easily
    own: float = 0.0  # 1 for Whisper's own filling
    implausible: float = 0.0  # alignment score lost against the best filling, past PLAUSIBLE_LOSS
    other_value: float = 0.0  # the same past SAME_VALUE_LOSS, where Whisper wrote digits

    def weighed(self, whisper: float, trust: float, best_acoustic: float, is_number: bool) -> "Evidence":
        """With Whisper's opinion, and the first pass's scaled by `trust`."""
        lost = self.acoustic - best_acoustic
        return self._replace(
            whisper=whisper,
            acoustic=trust * lost,
            trigram=trust * self.trigram,
            words=trust * self.words,
            symbols=trust * self.symbols,
            implausible=min(lost + PLAUSIBLE_LOSS, 0.0),
            other_value=min(lost + SAME_VALUE_LOSS, 0.0) * is_number,
        )


WEIGHTS = Evidence(
    whisper=1.0,
    acoustic=0.05,
    trigram=0.25,
    personal=1.0,
    words=-0.5,
    symbols=1.1,
    unknown=-0.3,
    own=0.4,
    implausible=0.05,
    other_value=0.25,
)


def joint_score(evidence: Evidence) -> float:
    return sum(value * weight for value, weight in zip(evidence, WEIGHTS, strict=True))


def first_pass_trust(doubt: float) -> float:
    """The first pass mends speech that Whisper is in doubt about, and mostly spoils the rest."""
    return min(max(doubt / FULL_TRUST_DOUBT, TRUST_RANGE[0]), TRUST_RANGE[1])


def word_counts(dictation: Dictation, words: Sequence[str]) -> tuple[int, int, int]:
    symbols = sum(word in CARDINALS or bool(LETTER.fullmatch(word)) for word in words)
    return len(words), symbols, sum(word not in dictation.word_ids for word in words)


def trigram_scores(
    dictation: Dictation, before: Sequence[str], words: Sequence[str], ends_sentence: bool
) -> tuple[float, float]:
    """The general log probability of `words`, and the personal gain on it.

    A listed word gains what it would with no context. Else the worse a choice fitted the listed word after
    it, the more it would gain.
    """
    personal = dictation.model
    general = LanguageModel(personal.general, personal.general_words)
    ids = [dictation.word_ids.get(word, len(dictation.words)) for word in (*before, *words)]
    ids += [general.general.end_word] * ends_sentence
    usual = _log_probabilities(general, ids)[len(before) :]
    if not len(personal.personal_id):
        return sum(usual), 0.0
    own = _log_probabilities(personal, ids)[len(before) :]
    gains = [one - other for one, other in zip(own, usual, strict=True)]
    for at, (word, index) in enumerate(zip(words, ids[len(before) :], strict=False)):
        if dictation.spelling.lists(word):
            usual[at], gains[at] = own[at], next_word(personal, 0, index)[0] - next_word(general, 0, index)[0]
    return sum(usual), sum(gains)


def _log_probabilities(model: LanguageModel, ids: Sequence[int]) -> list[float]:
    found, state = [], model.general.start_state
    for word in ids:
        log_probability, state = next_word(model, state, word)
        found.append(log_probability)
    return found
