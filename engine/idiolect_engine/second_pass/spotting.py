"""Puts a speaker's listed words where they were said: a logistic model over what both passes make of each
candidate. Whisper's own score cannot decide, as it holds every spelling that it does not know against a word.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from idiolect_engine.second_pass.candidates import Candidate, candidates
from idiolect_engine.second_pass.combination import FOLLOWING_TOKENS
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork, with_rival
from idiolect_engine.second_pass.spot_clues import COMMON_OVER, costly_clues, screening_clues
from idiolect_engine.text.english.inflection import inflected
from idiolect_engine.text.english.marks import MARKS
from idiolect_engine.text.line import Line
from idiolect_engine.text.style import capitalised
from idiolect_engine.text.token import Token, bare_tokens, closing_punctuation, said_in

SCREENED_OVER = -3.2  # log odds
ACCEPTED_OVER = -1.0  # under even odds, as a listed word matters more than the one that it replaces
INCIDENTAL_OVER = 1.0
MARK_FOR_RARE_OVER = -2.0  # a rare word that sounds like "comma" is seldom meant
SWALLOWED_GAIN = 10.0  # of alignment score, for a short word after the listed one
EDGE_FRAMES = 5  # the two passes' edges differ by less
MOST_SCREENED = 12
MOST_WORDS = 6  # that Whisper is primed with


class Spot(NamedTuple):
    candidate: Candidate
    tokens: list[Token]
    clues: list[float]


@dataclass(frozen=True)
class Spotter:
    network: ConfusionNetwork
    words: Sequence[Token]  # the network's best text

    def spots(self, screened_over: float = SCREENED_OVER) -> list[Spot]:
        line = Line(self.words)
        if not (kept := self._screened(line, screened_over)):
            return []
        options = [self._tokens(candidate, line) for candidate, _ in kept]
        texts = [self._texts(candidate, tokens) for (candidate, _), tokens in zip(kept, options, strict=True)]
        scorer = self.network.proposal.scorer.primed(
            sorted(
                {text for own, _ in kept for text in (own.word.token.written, own.word.sounds_like) if text}
            )
        )
        spots, aligned = [], dict[tuple[int, int], float]()
        for (candidate, clues), tokens, scores in zip(kept, options, scorer.score(texts), strict=True):
            span = candidate.first, candidate.end
            if span not in aligned:
                aligned[span] = self.network.first_pass.fit(self.words, *span, self.words[slice(*span)])
            start, stretch, whole, *others = scores
            best = int(np.argmax(others[1::2]))
            said, score = self._as_said(candidate, tokens[best % len(tokens)])
            if score > -np.inf:
                word_loss, loss = stretch - others[2 * best], whole - others[2 * best + 1]
                more = costly_clues(score - aligned[span], stretch - start, word_loss, loss - word_loss)
                spots.append(Spot(candidate, said, clues + more))
        return spots

    def _screened(self, line: Line, over: float) -> list[tuple[Candidate, list[float]]]:
        first_pass, confidences = self.network.first_pass, [word.confidence for word in self.words]
        dictation = first_pass.dictation
        found = candidates(first_pass, self.words, line, dictation.own_words) if dictation.own_words else []
        clues = [screening_clues(candidate, line, confidences, self.network) for candidate in found]
        odds = [first_pass.fitted.screening.log_odds(own) for own in clues]
        ranked = sorted((at for at, own in enumerate(odds) if own > over), key=lambda at: -odds[at])
        words = list(dict.fromkeys(found[at].word for at in ranked))[:MOST_WORDS]
        return [(found[at], clues[at]) for at in ranked if found[at].word in words][:MOST_SCREENED]

    def _tokens(self, candidate: Candidate, line: Line) -> list[Token]:
        """The ways to write the word there, within the stretch's marks."""
        token, first = candidate.word.token, candidate.first
        texts, readings = [token.written], token.readings
        if candidate.has_ending:
            readings = tuple((*words, f"{last}'s") for *words, last in readings)
            is_possessive = line.words[candidate.end - 1].text.endswith("'s")
            texts = [f"{token.written}'s", *([] if is_possessive else [inflected(token.written, "s")])]
        opening, closing = line.words[first].opening, line.words[candidate.end - 1].closing
        closing = closing.removeprefix(".") if texts[0].endswith(".") else closing
        return [
            Token(opening + (capitalised(text) if line.opens(first) else text) + closing, readings)
            for text in texts
        ]

    def _texts(self, candidate: Candidate, tokens: Sequence[Token]) -> list[tuple[str, bool]]:
        """The text before the stretch; then the stretch, and each token, without and with the next words.

        Whisper may not know how a spelling sounds, so the tokens come again as the word's `sounds_like`.
        """
        written = [word.written for word in self.words]
        before, after = written[: candidate.first], written[candidate.end :][:FOLLOWING_TOKENS]
        texts = [(" ".join(before), False)]
        word, options = candidate.word, [token.written for token in tokens]
        options += [own.replace(word.token.written, word.sounds_like) for own in options if word.sounds_like]
        for own in (" ".join(written[candidate.first : candidate.end]), *options):
            texts.append((" ".join([*before, own.rstrip(".,?!")]), False))
            texts.append((" ".join([*before, own, *after]), len(after) < FOLLOWING_TOKENS))
        return texts

    def _as_said(self, candidate: Candidate, token: Token) -> tuple[list[Token], float]:
        """With its alignment score. The stretch may hold a short word too, or the start of the next, which
        must not be lost or be taken for an ending.
        """
        first_pass, first, end = self.network.first_pass, candidate.first, candidate.end
        fit = partial(first_pass.fit, self.words, first, end)
        score, word = fit([token]), candidate.word.token
        if candidate.has_ending and fit([word]) > score:
            return [token], -np.inf
        start, stop = self.words[first].start, self.words[end - 1].end
        dictation = first_pass.dictation
        heard = dictation.spell(
            own for own in first_pass.spans if 2 * start <= own.start + own.end < 2 * stop
        )
        is_garbled = any(own not in dictation.spelling for own in said_in(self.words[first:end]))
        if (
            is_garbled
            and tuple(heard[:-1]) in word.readings
            and dictation.usage.frequency(heard[-1]) > COMMON_OVER
        ):
            closing = closing_punctuation(token.written)
            bare = token.written.removesuffix(closing)
            both = [word.written_as(bare.removesuffix("'s")), Token(heard[-1] + closing, ((heard[-1],),))]
            if (longer := fit(both)) > score + SWALLOWED_GAIN:
                return both, longer
        return [token], score


def _lead(spot: Spot, network: ConfusionNetwork, words: Sequence[Token]) -> float:
    """Of its log odds over the threshold."""
    said = [own for word in words[spot.candidate.first : spot.candidate.end] for own in word.said]
    is_for_rare = spot.tokens[0].said in MARKS and all(map(network.first_pass.dictation.is_rare, said))
    usual = INCIDENTAL_OVER if spot.candidate.word.is_incidental else ACCEPTED_OVER
    odds = network.first_pass.fitted.spotting.log_odds(spot.clues)
    return odds - (MARK_FOR_RARE_OVER if is_for_rare else usual)


def with_numbers_apart(network: ConfusionNetwork, words: Sequence[Token]) -> ConfusionNetwork:
    """Whisper may take a listed word's end for a digit: "River Ox 715 mg" for "rivaroxaban 15 mg". So a
    number in which the stack heard such a word end is put as its words, which can be replaced one by one.
    """
    first_pass, own = network.first_pass, network.first_pass.dictation.own_words
    heard = zip(first_pass.words, first_pass.spans, strict=True)
    ends = [span.end for word, span in heard if own and (word,) in own.by_reading]
    for at, token in reversed(list(enumerate(words))):
        is_number = len(token.said) > 1 and token.written[0].isdigit()
        if is_number and any(token.start + EDGE_FRAMES < end < token.end for end in ends):
            *parts, last = bare_tokens(token.said)
            last = last.written_as(last.written + closing_punctuation(token.written))
            network = with_rival(network, at, at + 1, [*parts, last], 1.0)
    return network


def with_listed_words(network: ConfusionNetwork, words: Sequence[Token]) -> ConfusionNetwork:
    """The same network if none is found. `words` are its best text."""
    leads = [(_lead(spot, network, words), spot) for spot in Spotter(network, words).spots()]
    taken: set[int] = set()
    accepted = []
    for lead, spot in sorted(leads, key=lambda own: -own[0]):
        if lead > 0 and taken.isdisjoint(span := range(spot.candidate.first, spot.candidate.end)):
            taken.update(span)
            accepted.append((span.start, span.stop, spot.tokens, lead))
    for first, end, tokens, lead in sorted(accepted, key=lambda own: -own[0]):
        network = with_rival(network, first, end, tokens, lead)
    return network
