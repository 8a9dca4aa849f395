"""Where an utterance, or one section of it, stands in a stream's text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.results import AudioWarning
from idiolect_engine.search.cuts import cut_between_words
from idiolect_engine.search.hypothesis import Hypothesis
from idiolect_engine.second_pass.final_text import Wording
from idiolect_engine.text.sentences import Preceding
from idiolect_engine.text.token import Token, text_of
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE

CONTEXT_SAMPLES = 20 * SAMPLE_RATE  # after a longer silence, an utterance starts afresh
CLEARANCE_FRAMES = 2  # between a lull and the words on either side


@dataclass(frozen=True)
class Section:
    """What a long utterance's sections so far leave to its next."""

    before: Preceding  # the first of them
    wordings: Sequence[Wording]  # in frames from the cut, so at negative times
    has_words_after: bool


@dataclass(frozen=True)
class Passage:
    """The text so far."""

    preceding: Preceding = Preceding()
    section: Section | None = None  # if the utterance is under way

    @property
    def before(self) -> Preceding:
        """The whole utterance."""
        return self.section.before if self.section else self.preceding

    @property
    def begun(self) -> str:
        return text_of(self.section.wordings[0].words) if self.section else ""

    def at(self, segment: Segment) -> Self:
        is_stale = segment.start - self.preceding.end > CONTEXT_SAMPLES
        fresh = replace(self.preceding, text="", is_mid_sentence=False)
        return replace(self, preceding=fresh) if is_stale else self

    def with_text(
        self, segment: Segment, end: int, hypothesis: Hypothesis, goes_on: bool, section: Section
    ) -> "Passage":
        # Whisper is shown its own style: from a speaker's forms and marks it would learn to leave words out.
        text = self.before.with_text(text_of(hypothesis.tokens))
        preceding = Preceding(text, goes_on, hypothesis.opens_next, segment.start + end * FRAME_SAMPLES)
        return Passage(preceding, _moved(section, end) if segment.is_section else None)

    def without_text(self, segment: Segment, end: int) -> "Passage":
        if not (self.section and segment.is_section):
            return Passage(self.preceding)
        return Passage(self.preceding, _moved(replace(self.section, has_words_after=False), end))


def _moved(section: Section, cut: int) -> Section:
    wordings = [
        Wording(share, [replace(word, start=word.start - cut, end=word.end - cut) for word in words])
        for share, words in section.wordings
    ]
    return replace(section, wordings=wordings)


@dataclass(frozen=True)
class Decoded:
    hypothesis: Hypothesis  # with the words of earlier sections, at negative times; with none for a noise
    frames: int  # that it covers: all, or those before a cut
    passage: Passage  # with this text in it
    doubt: float  # the writer's
    cuts_word: bool  # there was no gap to cut in, as within a long number
    warning: AudioWarning | None = None


def cut_of(words: Sequence[Token], frames: int, segment: Segment) -> tuple[int, int, bool]:
    """The frame where a segment's text ends, how many words lie before it, and whether it falls in a word.

    Speech that goes on is cut in its widest gap. A lull in that gap was known before the words, so work can
    have begun from it.
    """
    end = frames
    if segment.reach:
        cut, lull = cut_between_words(words, frames, segment.reach), frames - segment.lull
        first, last = min(cut, lull - CLEARANCE_FRAMES), max(cut, lull + CLEARANCE_FRAMES)
        end = (
            cut if not segment.lull or any(word.start < last and word.end > first for word in words) else lull
        )
    kept = sum(word.start + word.end < 2 * end for word in words)
    return end, kept, any(word.start < end < word.end for word in words)
