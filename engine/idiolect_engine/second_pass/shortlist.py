"""The ways to fill each gap between anchors that are worth the writer's opinion."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, pairwise

from idiolect_engine.search.alignment import alignment_score
from idiolect_engine.second_pass.confusion_network import Choice, Dispute
from idiolect_engine.second_pass.disputes import Anchor, Rival, splices, with_edges
from idiolect_engine.second_pass.evidence import (
    PLAUSIBLE_LOSS,
    Evidence,
    joint_score,
    trigram_scores,
    word_counts,
)
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.second_pass.writer import Proposal
from idiolect_engine.text.fitting import OWN_WORD_FREQUENCY
from idiolect_engine.text.readings import Readings, Words
from idiolect_engine.text.style import ends_sentence, styled
from idiolect_engine.text.token import Token, bare_tokens

STACK_PATHS = 12
MOST_FILLINGS = 14  # of one dispute, scored by the HMM
RESCORED_FILLINGS = 4  # of those, scored by Whisper too, besides its own
GUESS_UNDER = -0.7  # Whisper's log probability of a word


class Shortlister:
    def __init__(self, first_pass: FirstPass, proposal: Proposal, tokens: list[Token]) -> None:
        """`tokens` are the proposal's best, in the speaker's spelling."""
        self._first_pass, self._proposal, self._tokens = first_pass, proposal, tokens
        self._opens = not tokens or not tokens[0].written.islower()

    def disputes(self, anchors: list[Anchor]) -> tuple[list[Anchor], list[Dispute]]:
        """With the anchors that stand between them.

        If Whisper's words have no room between two anchors, or fit very badly there, the anchors may be
        what is wrong. So they are given up, once, before its words are.
        """
        found: dict[tuple[Anchor, Anchor], Dispute] = {}
        for is_last in (False, True):
            gaps = [
                (left, right)
                for left, right in pairwise(
                    with_edges(anchors, len(self._tokens), len(self._first_pass.words))
                )
                if right.token > left.token + 1 or right.first > left.end
            ]
            for left, right in gaps:
                if (left, right) not in found:
                    found[left, right] = Dispute(left.token + 1, right.token, self._choices(left, right))
            tight = {anchor for gap in gaps for anchor in gap if not is_last and self._is_vetoed(found[gap])}
            anchors = [anchor for anchor in anchors if anchor not in tight]
        return anchors, [found[gap] for gap in gaps]

    def _is_vetoed(self, dispute: Dispute) -> bool:
        if not dispute.choices or dispute.choices[0].tokens != self._tokens[dispute.first : dispute.end]:
            return True
        fits = [choice.evidence.acoustic for choice in dispute.choices]
        return fits[0] < max(fits) - PLAUSIBLE_LOSS

    @cached_property
    def _rivals(self) -> list[Rival]:
        from_stack = [
            bare_tokens(self._first_pass.dictation.spell(path.words))
            for path in self._first_pass.lattice.nbest(STACK_PATHS)
        ]
        readings = self._first_pass.read(self._tokens)
        texts = from_stack[:3] + self._proposal.others + from_stack[3:]
        # A text that differs from an earlier one only in its capitals and marks has no new words to offer.
        by_sound: dict[tuple[Readings, ...], list[Token]] = {}
        for tokens in texts:
            by_sound.setdefault(tuple(token.readings for token in tokens), tokens)
        return [Rival.lined_up(own, self._first_pass.read(own), readings) for own in by_sound.values()]

    def _fillings(self, left: Anchor, right: Anchor) -> Iterator[tuple[Words, list[Token]]]:
        """Different ways to fill a gap: Whisper's own, the stack's, and then those of the lesser texts."""
        first, end = left.token + 1, right.token
        own, stacks = self._tokens[first:end], bare_tokens(self._first_pass.words[left.end : right.first])
        offered = (filling for rival in self._rivals for filling in rival.fillings(self._tokens, first, end))
        seen: set[Words] = set()
        allowed = {*sum(self._first_pass.read(own), ()), *self._names_against(own)}
        for filling in chain([own, stacks], offered, splices(own, stacks)):
            words = sum(self._first_pass.read(filling), ())
            if words not in seen and not any(map(self._is_listed, set(words) - allowed)):
                seen.add(words)
                yield words, filling
                if len(seen) == MOST_FILLINGS:
                    return

    def _is_listed(self, word: str) -> bool:
        """Such a word is left to the spotter."""
        dictation = self._first_pass.dictation
        return dictation.spelling.lists(word) and dictation.usage.frequency(word) < OWN_WORD_FREQUENCY

    def _names_against(self, own: list[Token]) -> set[str]:
        """Taught names may dispute what Whisper only guessed at. It can be too far off for the spotter."""
        words, chances = self._first_pass.dictation.own_words, self._proposal.word_log_probabilities
        is_guess = any(chances.get(token.written, 0.0) < GUESS_UNDER for token in own)
        is_possessive = any(token.readings[0][-1].endswith("'s") for token in own)  # the stack lacks those
        return words.taught_names if words and is_guess and not is_possessive else set()

    def _choices(self, left: Anchor, right: Anchor) -> list[Choice]:
        """Whisper's own filling, and the others that the HMM and the trigram like best.

        A filling that cannot be aligned with the audio is out, Whisper's too: that is the veto.
        """
        dictation, heard, spans = self._first_pass.dictation, self._first_pass.words, self._first_pass.spans
        before, after, following = (
            heard[left.first : left.end],
            heard[right.first : right.end],
            heard[right.first :][:2],
        )
        window = self._first_pass.scores[
            spans[left.first].start if before else 0 : spans[right.end - 1].end if after else None
        ]
        replaced = self._tokens[left.token + 1 : right.token]
        own, others = [], []
        for words, filling in self._fillings(left, right):
            tokens = [*bare_tokens(before), *filling, *bare_tokens(after)]
            score = alignment_score(window, tokens, dictation.spelling, dictation.tying) if tokens else None
            if score is not None:
                general, personal = trigram_scores(
                    dictation, heard[: left.end][-2:], [*words, *following], len(following) < 2
                )
                evidence = Evidence(0.0, score, general, personal, *word_counts(dictation, words))
                if filling == replaced:
                    own.append(Choice(replaced, evidence._replace(own=1.0)))
                else:
                    opens = ends_sentence(self._tokens[left.token].written) if before else self._opens
                    dressed = styled(filling, replaced, opens, self._proposal.scorer)
                    others.append(Choice(dictation.spelling.respell(dressed), evidence))
        others.sort(key=lambda choice: -joint_score(choice.evidence))
        return own + others[:RESCORED_FILLINGS]
