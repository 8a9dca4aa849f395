"""A listed word must be heard.

Whisper's beam, the stack and the spotter all lean towards a speaker's words. So wherever one of those comes
out that Whisper did not write of its own accord, it is set against what we write with no list: the witness.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from idiolect_engine.lexicon.frequency import neighbours, zipf
from idiolect_engine.search.own_words import OwnWords
from idiolect_engine.second_pass.combination import FOLLOWING_TOKENS, NAME_COST
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork, chosen_tokens, with_rival
from idiolect_engine.second_pass.disputes import find_anchors, with_edges
from idiolect_engine.text.english.mark_names import allows_mark
from idiolect_engine.text.english.marks import MARKS
from idiolect_engine.text.english.opposites import is_critical
from idiolect_engine.text.english.reading_back import full_readings, reads_back
from idiolect_engine.text.english.spoken import ways_to_read
from idiolect_engine.text.fitting import Judge
from idiolect_engine.text.style import Scorer, capitalised
from idiolect_engine.text.token import (
    Token,
    closing_punctuation,
    said_in,
    text_of,
    within_marks,
    without_punctuation,
)

OWN_ACCORD_OVER = math.log(0.5)  # Whisper's log probability, at which no other word can be ahead
SURE_OVER = 0.8  # confidence. Under it, several real words in a row are mostly pieces of one that is unknown
# The evidence for a listed word is in Whisper's log odds. These were chosen on the tuning halves of the
# benchmarks of listed words and of confusable pairs.
AUDIO_WEIGHT = 0.1  # of alignment score
CONFIDENCE_WEIGHT = 2.0
HEARD_OVER = -5.0
CRITICAL_OVER = 3.0  # for a value, a unit or an opposite
NEIGHBOUR_OVER = -6.0
CLEAR_GAIN, MOST_GAIN = 20.0, 500.0
SHORTEST_TERM = 8  # letters
TERM_OVER = -2.0  # between two rare words, such as drugs, which Whisper knows alike
GARBLED_OVER = -25.0  # against what is no word, and had no confidence
TERMS_UNDER = 3.5  # on the Zipf scale


class Settled(NamedTuple):
    network: ConfusionNetwork
    words: list[Token]  # its best text, timed


def favoured_places(settled: Settled, own: OwnWords) -> dict[int, range]:
    """The places of our words that Whisper was led to, each with the span of its listed word or phrase."""
    network, words = settled
    chances, whispers = network.proposal.word_log_probabilities, set(map(id, network.tokens))
    is_led = [
        id(token) not in whispers or chances.get(token.written, -math.inf) < OWN_ACCORD_OVER
        for token in chosen_tokens(network)
    ]
    return {
        at: range(first, end)
        for first in range(len(words))
        for end in range(first + 1, min(first + own.longest, len(words)) + 1)
        if own.word_for(words[first:end])
        for at in range(first, end)
        if is_led[at]
    }


def as_heard(settled: Settled, witness: Settled, own: OwnWords) -> tuple[ConfusionNetwork, dict[int, str]]:
    """With other words back wherever the listed ones were not heard. For each listed word that stands in
    place of others, by the id of its token: what those were.
    """
    network, changed = settled.network, dict[int, str]()
    chosen, places = chosen_tokens(network), favoured_places(settled, own)
    for first, end, plain in reversed(list(_differences(settled.words, witness.words))):
        spans = {at: places[at] for at in range(first, end) if at in places}
        listed = [at for at, span in spans.items() if said_in(chosen[span.start : span.stop]) not in MARKS]
        if not spans:
            continue
        change = _Change(settled, witness.network.proposal.scorer, own, first, end)
        rival, lead = (
            change.rival(plain) if listed else (plain, change.against_mark(spans[min(spans)], plain))
        )
        if lead > 0:
            network = with_rival(network, first, end, [own.untimed() for own in rival], lead)
        else:
            heard = " ".join(without_punctuation(token.written) for token in plain)
            changed |= {id(chosen[at]): heard for at in listed}
    return network, changed


def _differences(words: Sequence[Token], plain: list[Token]) -> Iterator[tuple[int, int, list[Token]]]:
    """Each stretch of our words, with the witness's in its place."""
    owners = [at for at, token in enumerate(plain) for _ in token.said]
    starts = {owners.index(at): at for at in range(len(plain))} | {len(owners): len(plain)}
    anchors = find_anchors([word.said for word in words], said_in(plain))
    shared = [own for own in anchors if own.first in starts and own.end in starts]
    for left, right in pairwise(with_edges(shared, len(words), len(owners))):
        yield left.token + 1, right.token, plain[starts[left.end] : starts[right.first]]


class _Change:
    """Our words `first` to `end`, among which some are listed."""

    def __init__(self, settled: Settled, scorer: Scorer, own: OwnWords, first: int, end: int) -> None:
        self._words, self._first, self._end = settled.words, first, end
        self._first_pass, self._scorer = settled.network.first_pass, scorer
        self._lexicon = self._first_pass.dictation.spelling.general
        self._spelled = [_by_its_spelling(word, own) for word in settled.words[first:end]]
        listed = [found for word in settled.words[first:end] if (found := own.word_for([word]))]
        # A name that the dictionary lacks may be said in any way, as an invented word may: "Caoimhe".
        is_name = any(word.samples and word.token.written.istitle() for word in listed) and any(
            word not in self._lexicon for word in said_in(self._spelled)
        )
        self._zipf = 0.0 if is_name else min(map(zipf, said_in(self._spelled)))
        # The speaker has typed its sound, or read it aloud. So Whisper's dislike of it counts little.
        self._is_vouched = any(
            word.sounds_like or (not self._zipf and word.samples > len(word.misheard)) for word in listed
        )

    def against_mark(self, name: range, plain: Sequence[Token]) -> float:
        """Between a real word and a mark's name, as between "coma" and "comma", the sentence decides."""
        is_real = min(map(zipf, said_in(plain)), default=0) > 0
        judge = Judge(self._first_pass.dictation.usage, self._first_pass.fitted)
        return is_real and not allows_mark(self._words, name.start, judge, self._scorer)

    def rival(self, plain: Sequence[Token]) -> tuple[Sequence[Token], float]:
        """Other words, with their lead. The surer we were of a real word, the more it takes to replace it."""
        old = said_in(plain)
        if not old or reads_back(text_of(self._spelled), old, self._lexicon):
            return plain, 0
        usual, confidence = min(map(zipf, old)), min(token.confidence for token in plain)
        is_garbled = not usual or (len(old) > 1 and confidence < SURE_OVER)
        if is_critical(old, said_in(self._spelled)):
            needed = CRITICAL_OVER
        elif is_garbled:
            needed = GARBLED_OVER * (1 - confidence)
        elif len(old) == 1 and self._zipf and max(usual, self._zipf) < TERMS_UNDER:
            needed = TERM_OVER
        else:  # Whisper favours the commoner word
            needed = HEARD_OVER + CONFIDENCE_WEIGHT * confidence + self._zipf - usual
        lead = needed - self._writers_lead(plain, is_garbled) - AUDIO_WEIGHT * self._gain(plain)
        return max([(plain, lead), *(self._neighbours() if is_garbled else ())], key=itemgetter(1))

    def _neighbours(self) -> Iterator[tuple[Sequence[Token], float]]:
        """With no list we garbled the word. It may yet have been a term that is only like the listed one."""
        word, *others = self._spelled
        is_term = not others and len(word.said[0]) >= SHORTEST_TERM and 0 < self._zipf < TERMS_UNDER
        for text in neighbours(word.said[0]) if is_term else ():
            cased = capitalised(text) if without_punctuation(word.written).istitle() else text
            other = [Token(within_marks([word], cased), ((text,),))]
            if (gain := self._gain(other)) < -CLEAR_GAIN:
                yield other, NEIGHBOUR_OVER - self._writers_lead(other) - AUDIO_WEIGHT * gain

    @cached_property
    def _fit(self) -> float:
        """A slip of the tongue teaches another word's sound, so only an invented word goes by its samples."""
        fit = partial(self._first_pass.fit, self._words, self._first, self._end)
        return fit(self._spelled, self._lexicon) if self._zipf else fit(self._words[self._first : self._end])

    def _gain(self, other: Sequence[Token]) -> float:
        """Of our words in alignment score. Either may have no room."""
        fit = self._first_pass.fit(self._words, self._first, self._end, other, self._lexicon)
        return float(np.clip(np.nan_to_num(self._fit - fit), -MOST_GAIN, MOST_GAIN))

    def _writers_lead(self, other: Sequence[Token], is_garbled: bool = False) -> float:
        """Of our words. Whisper first reads a spelling that it does not know."""
        words, old, new = self._words, text_of(other), without_punctuation(text_of(self._spelled))
        scorer = (
            self._scorer.primed(sorted([without_punctuation(old), new]))
            if is_garbled or not self._zipf
            else self._scorer
        )
        fillings = (old, new + closing_punctuation(old), capitalised(new) + closing_punctuation(old))
        before, after = text_of(words[: self._first]), text_of(words[self._end :][:FOLLOWING_TOKENS])
        ((theirs, *ours),) = scorer.score([[(f"{before} {own} {after}".strip(), False) for own in fillings]])
        return max(max(ours) - theirs, -NAME_COST if self._is_vouched else -math.inf)


def _by_its_spelling(word: Token, own: OwnWords) -> Token:
    """Or by what the speaker typed that it sounds like."""
    if not (listed := own.word_for([word])):
        return word
    text = without_punctuation(word.written)
    ending = "'s" * (word.said not in listed.token.readings and word.said[-1].endswith("'s"))
    hinted = ways_to_read(listed.sounds_like + ending) if listed.sounds_like else ()
    return replace(word, readings=(*full_readings(text, ways_to_read(text)), *hinted))
