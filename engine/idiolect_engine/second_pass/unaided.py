"""The text in another language than English: the writer's own, with no lattice to dispute it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.fitted import Fitted
from idiolect_engine.options import Options
from idiolect_engine.results import Alternative
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.search.hypothesis import Hypothesis
from idiolect_engine.second_pass.final_text import Wording, aligned_words
from idiolect_engine.second_pass.foreign_hearing import with_listed_words
from idiolect_engine.second_pass.passage import Decoded, Passage, Section, cut_of
from idiolect_engine.second_pass.speech_evidence import is_speech
from idiolect_engine.second_pass.writer import Listener, Proposal
from idiolect_engine.text.foreign.own_words import OwnWords, letters_of
from idiolect_engine.text.foreign.table import table_of
from idiolect_engine.text.foreign.writing import with_own_spellings, with_spoken_marks
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.style import ends_sentence
from idiolect_engine.text.token import Token

CONTEXT_CHARACTERS = 150
CONTEXT_DOUBT = 0.5  # past which a text would only lead the next astray


@dataclass(frozen=True)
class Unaided:
    """For one utterance."""

    listener: Listener
    align: Callable[[Sequence[Token]], Alignment | None]
    frames: int
    own: OwnWords
    options: Options
    fitted: Fitted

    def decode(self, segment: Segment, passage: Passage) -> Decoded:
        proposal = self.listener.propose((), self._prompt(passage), self.own.texts, passage.begun)
        words, section = self._timed(proposal.best), passage.section
        goes_on = section and section.has_words_after
        if words and (goes_on or is_speech(self.fitted, proposal, words, self.frames, segment.voicing)):
            words = with_listed_words(words, self.own, proposal.scorer, *proposal.others[:1])
        else:
            words = []
        end, kept, cuts_word = cut_of(words, self.frames, segment)
        if not kept:
            nothing = Hypothesis([], [], language=self.own.language)
            return Decoded(nothing, end, passage.without_text(segment, end), proposal.doubt, cuts_word)
        earlier = section.wordings[0].words if section else ()
        whole = [*earlier, *words[:kept]]
        hypothesis = self._written(whole, passage)
        others = [] if kept < len(words) else [[*earlier, *own] for own in proposal.others]
        hypothesis = replace(
            hypothesis, alternatives=self._alternatives(hypothesis, others, proposal, passage)
        )
        section = Section(passage.before, [Wording(1.0, whole)], kept < len(words))
        after = passage.with_text(segment, end, hypothesis, not ends_sentence(whole[-1].written), section)
        text = joined_text([passage.before.text, *(word.written for word in whole)])[-CONTEXT_CHARACTERS:]
        preceding = replace(after.preceding, text=text if proposal.doubt < CONTEXT_DOUBT else "")
        return Decoded(hypothesis, end, replace(after, preceding=preceding), proposal.doubt, cuts_word)

    @property
    def _has_spoken_marks(self) -> bool:
        return self.options.punctuation == "spoken" and bool(table_of(self.own.language).marks)

    def _prompt(self, passage: Passage) -> str:
        table = table_of(self.own.language)
        if self._has_spoken_marks:
            return table.dictation
        return "" if passage.section else joined_text([table.prompt, passage.before.text])

    def _timed(self, tokens: Sequence[Token]) -> list[Token]:
        """Without any last words that the audio has no room for."""
        while tokens and not (alignment := self.align(tokens)):
            tokens = tokens[: len(tokens) * 3 // 4]
        return aligned_words(tokens, alignment) if tokens and alignment else []

    def _written(self, said: list[Token], passage: Passage) -> Hypothesis:
        words, opens_next = with_own_spellings(said, self.own), True
        if self._has_spoken_marks:
            words, opens_next = with_spoken_marks(words, self.own.language, passage.before.opens)
        return Hypothesis(words, [], said, opens_next, self.own.language)

    def _alternatives(
        self, best: Hypothesis, others: Sequence[list[Token]], proposal: Proposal, passage: Passage
    ) -> list[Alternative]:
        """Those with other letters, by the writer's probabilities."""
        texts = {letters_of(best.text): (best.text, best.tokens)}
        for own in filter(None, others):
            if len(texts) < self.options.nbest:
                text = self._written(own, passage).text
                texts.setdefault(letters_of(text), (text, own))
        if len(texts) == 1:
            return [Alternative(best.text, 1.0)]
        begun = len(passage.section.wordings[0].words) if passage.section else 0
        group = [(joined_text(word.written for word in own[begun:]), True) for _, own in texts.values()]
        (scores,) = proposal.scorer.score([group])
        shares = [math.exp(min(score - scores[0], 0)) for score in scores]
        found = [
            Alternative(text, own / sum(shares))
            for (text, _), own in zip(texts.values(), shares, strict=True)
        ]
        return sorted(found, key=lambda own: -own.confidence)
