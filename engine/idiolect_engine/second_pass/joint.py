"""Settles each dispute between Whisper and the stack by one joint score."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, pairwise

from idiolect_engine.language.spelling import Words
from idiolect_engine.language.spoken import Token
from idiolect_engine.search.alignment import ALIGNMENT, align
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.second_pass.disputes import Anchor, Rival, bare_tokens, find_anchors, read_as, splices
from idiolect_engine.second_pass.evidence import (
    Evidence,
    first_pass_trust,
    joint_score,
    trigram_scores,
    word_counts,
)
from idiolect_engine.second_pass.style import ends_sentence, styled
from idiolect_engine.second_pass.writer import Writer
from idiolect_engine.units import Floats
from idiolect_engine.written_form.rewriting import written_runs

POSTERIOR_SCALE = 0.25
STACK_PATHS = 12
MOST_FILLINGS = 14  # of one dispute, scored by the HMM
RESCORED_FILLINGS = 4  # of those, scored by Whisper too, besides its own
LISTED_WORD_COST = 3.0  # the most that Whisper may hold against a listed spelling
FOLLOWING_TOKENS = 2  # after a dispute, whose probability its filling changes
SCORING = ALIGNMENT._replace(trace_states=False)


@dataclass(frozen=True)
class Choice:
    tokens: list[Token]
    evidence: Evidence


@dataclass(frozen=True)
class Dispute:
    """Whisper's tokens `first` to `end`, and what could stand there, best first."""

    first: int
    end: int
    choices: list[Choice]


class Hearing:
    """Whisper's best text for an utterance, set against the stack's.

    Where both have the same word, it stands. Each stretch between such words is decided alone, so the work
    grows with the length of the utterance and not with the number of its combinations.
    """

    def __init__(
        self, writer: Writer, dictation: Dictation, scores: Floats, lattice: Lattice, doubts: int = 0
    ) -> None:
        """`doubts` is how many words that both have are disputed all the same, the least sure first."""
        self.writer, self.dictation, self.scores, self.lattice = writer, dictation, scores, lattice
        self.spans = lattice.best().words
        self._heard = dictation.spell(self.spans)
        self.tokens = dictation.spelling.respell(writer.best)
        self._opens = not self.tokens or not self.tokens[0].written.islower()
        self.anchors = find_anchors(self.read(self.tokens), self._heard)
        if doubts:
            surest_last = sorted(
                self.anchors, key=lambda anchor: min(self.posteriors[anchor.first : anchor.end])
            )
            self.anchors = [anchor for anchor in self.anchors if anchor not in surest_last[:doubts]]
        self.disputes = self._rescored(self._shortlisted())

    def _shortlisted(self) -> list[Dispute]:
        """If Whisper's words have no room between two anchors, the anchors may be what is wrong. So they
        are given up, once, before its words are.
        """
        found: dict[tuple[Anchor, Anchor], Dispute] = {}
        for is_last in (False, True):
            last = Anchor(len(self.tokens), len(self._heard), len(self._heard))
            gaps = [
                (left, right)
                for left, right in pairwise([Anchor(-1, 0, 0), *self.anchors, last])
                if right.token > left.token + 1 or right.first > left.end
            ]
            for left, right in gaps:
                if (left, right) not in found:
                    found[left, right] = Dispute(left.token + 1, right.token, self._shortlist(left, right))
            tight = {anchor for gap in gaps for anchor in gap if not is_last and self._is_vetoed(found[gap])}
            self.anchors = [anchor for anchor in self.anchors if anchor not in tight]
        return [found[gap] for gap in gaps]

    def _is_vetoed(self, dispute: Dispute) -> bool:
        return not dispute.choices or dispute.choices[0].tokens != self.tokens[dispute.first : dispute.end]

    def read(self, tokens: Sequence[Token]) -> list[Words]:
        """For each token, the reading that the stack heard, or else its likeliest."""
        return read_as(tokens, self._heard)

    @cached_property
    def posteriors(self) -> list[float]:
        """Of the stack's words."""
        return self.lattice.confidences(self.spans, POSTERIOR_SCALE)

    @cached_property
    def _rivals(self) -> list[Rival]:
        from_stack = [
            bare_tokens(self.dictation.spell(path.words)) for path in self.lattice.nbest(STACK_PATHS)
        ]
        readings = self.read(self.tokens)
        texts = from_stack[:3] + self.writer.others + from_stack[3:]
        return [Rival(tokens, self.read(tokens), readings) for tokens in texts]

    def _fillings(self, left: Anchor, right: Anchor) -> Iterator[tuple[Words, list[Token]]]:
        """Different ways to fill a gap: Whisper's own, the stack's, and then those of the lesser texts."""
        first, end = left.token + 1, right.token
        own, stacks = self.tokens[first:end], bare_tokens(self._heard[left.end : right.first])
        offered = (filling for rival in self._rivals for filling in rival.fillings(self.tokens, first, end))
        seen: set[Words] = set()
        for filling in chain([own, stacks], offered, splices(own, stacks)):
            if (words := sum(self.read(filling), ())) not in seen and len(seen) < MOST_FILLINGS:
                seen.add(words)
                yield words, filling

    def _shortlist(self, left: Anchor, right: Anchor) -> list[Choice]:
        """Whisper's own filling, and the others that the HMM and the trigram like best.

        A filling that cannot be aligned with the audio is out, Whisper's too: that is the veto.
        """
        dictation, heard = self.dictation, self._heard
        before, after, following = (
            heard[left.first : left.end],
            heard[right.first : right.end],
            heard[right.first :][:2],
        )
        window = self.scores[
            self.spans[left.first].start if before else 0 : self.spans[right.end - 1].end if after else None
        ]
        replaced = self.tokens[left.token + 1 : right.token]
        own, others = [], []
        for words, filling in self._fillings(left, right):
            tokens = [*bare_tokens(before), *filling, *bare_tokens(after)]
            if tokens and (
                alignment := align(window, tokens, dictation.spelling, dictation.tying, options=SCORING)
            ):
                general, personal = trigram_scores(
                    dictation, heard[: left.end][-2:], [*words, *following], len(following) < 2
                )
                evidence = Evidence(0.0, alignment.score, general, personal, *word_counts(dictation, words))
                if filling == replaced:
                    own.append(Choice(replaced, evidence._replace(own=1.0)))
                else:
                    opens = ends_sentence(self.tokens[left.token].written) if before else self._opens
                    dressed = styled(filling, replaced, opens, self.writer)
                    others.append(Choice(dictation.spelling.respell(dressed), evidence))
        others.sort(key=lambda choice: -joint_score(choice.evidence))
        return own + others[:RESCORED_FILLINGS]

    def _in_context(self, dispute: Dispute, choice: Choice) -> list[tuple[str, bool]]:
        """Texts for Whisper to score the choice by. It knows "0007", but has never seen "zero 007"."""
        near = max(dispute.first - 1, 0)
        tokens = (
            self.tokens[near : dispute.first] + choice.tokens + self.tokens[dispute.end :][:FOLLOWING_TOKENS]
        )
        forms = [tokens]
        if choice.evidence.symbols and not choice.evidence.own:
            as_said = [token.said_as(words) for token, words in zip(tokens, self.read(tokens), strict=True)]
            forms.append([token for token, _ in written_runs(as_said, "auto")])
        texts = dict.fromkeys(
            " ".join(token.written for token in self.tokens[:near] + form) for form in forms
        )
        return [(text, dispute.end + FOLLOWING_TOKENS > len(self.tokens)) for text in texts]

    def _rescored(self, disputes: list[Dispute]) -> list[Dispute]:
        """With Whisper's opinion of every choice, which it gives for all disputes in one call."""

        forms = [[self._in_context(dispute, choice) for choice in dispute.choices] for dispute in disputes]
        scored = map(iter, self.writer.score([[text for own in group for text in own] for group in forms]))
        opinions = [
            [max(islice(scores, len(own))) for own in group]
            for group, scores in zip(forms, scored, strict=True)
        ]
        rescored, usual_trust = [], first_pass_trust(self.writer.doubt)
        for dispute, scores in zip(disputes, opinions, strict=True):
            choices = []
            listed = [
                any(map(self.dictation.spelling.is_listed, choice.tokens)) for choice in dispute.choices
            ]
            # Whisper's being sure says nothing about a word that it does not know.
            trust = max(usual_trust, float(any(listed)))
            best_fit = max((choice.evidence.acoustic for choice in dispute.choices), default=0.0)
            for choice, score, is_listed in zip(dispute.choices, scores, listed, strict=True):
                if is_listed:
                    score = max(score, max(scores) - LISTED_WORD_COST * len(choice.tokens))
                choices.append(Choice(choice.tokens, choice.evidence.weighed(score, trust, best_fit)))
            rescored.append(
                Dispute(
                    dispute.first,
                    dispute.end,
                    sorted(choices, key=lambda choice: -joint_score(choice.evidence)),
                )
            )
        return rescored
