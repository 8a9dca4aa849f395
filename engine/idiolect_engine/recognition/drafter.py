"""Both passes over an utterance, as much of them as can be done before it ends.

A long live utterance is written in sections, so its final waits only for the last. Where a core is to
spare, the open section is also drafted now and then, for the partials.
"""

import copy
from collections.abc import Hashable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from idiolect_engine.audio.loudness import pitch
from idiolect_engine.audio.segmenter import MAX_SAMPLES, Segment, Segmenter, Voicing
from idiolect_engine.audio.tempo import octave_down
from idiolect_engine.audio.voice_activity import VoiceActivity
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.ahead import Submit, fulfil
from idiolect_engine.recognition.analysis import Analysis, analyse, analyse_section, search
from idiolect_engine.recognition.padding import with_silence
from idiolect_engine.results import AudioWarning
from idiolect_engine.search.hypothesis import Hypothesis
from idiolect_engine.second_pass.decoding import Decoded, Preceding, SecondPass
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES, SAMPLE_RATE, Floats
from idiolect_engine.whisper.encoder_sections import Memory

SHORTEST_WORD_SAMPLES = 5 * FRAME_SAMPLES
SECTION_SAMPLES = 13 * SAMPLE_RATE  # heard before a section is cut from them; fewer cost words
SECTION_REACH_FRAMES = 7 * FRAME_RATE // 2
REWRITE_SAMPLES = 2 * SAMPLE_RATE  # between two drafts for the partials
REWRITE_REACH_FRAMES = FRAME_RATE
HIGH_PITCH = 200.0  # Hz
LEAST_DOUBT = 0.35
LOWERED_DOUBT = 0.8  # of the doubt at its own pitch, and of a mere guess's, at most


@dataclass(frozen=True, eq=False)
class Draft:
    """Both passes' result for an utterance from its start, before anything is learned from it."""

    hypothesis: Hypothesis
    frames: Floats
    warning: AudioWarning | None
    second_pass: SecondPass  # with this utterance in its context
    memories: Sequence[Memory]  # for the next section
    cuts_word: bool
    is_lowered: bool  # its text was heard an octave down


def _key(segment: Segment) -> Hashable:
    return segment.start, len(segment.samples), segment.voicing, segment.is_paused, segment.reach


def _decoded(
    adapted: AdaptedModels, before: SecondPass, segment: Segment, analysis: Analysis
) -> tuple[Decoded, SecondPass]:
    lattice, scores = search(adapted, analysis)
    assert analysis.writer is not None
    assert lattice is not None
    after, first_pass = copy.copy(before), FirstPass(adapted.dictation, scores, lattice)
    return after.decode(analysis.writer, segment, analysis.encoded, first_pass), after


def _lowered(segment: Segment, doubt: float) -> Segment | None:
    """A very high voice is unlike any that the models know. If Whisper is in doubt of one, and the
    voice-activity model knows it better an octave down, it is worth hearing there too.
    """
    if doubt < LEAST_DOUBT or pitch(segment.samples) < HIGH_PITCH:
        return None
    samples = octave_down(segment.samples)
    own, lower = (
        Voicing.of([chunk.speech_probability for chunk in VoiceActivity().feed(audio)])
        for audio in (segment.samples, samples)
    )
    return replace(segment, samples=samples, voicing=lower) if lower.share > own.share else None


def _drafted(
    adapted: AdaptedModels,
    second_pass: SecondPass,
    sections: Draft | None,
    segment: Segment,
    analysis: Analysis | None = None,
) -> Draft:
    """It changes nothing, so it may be made on a guess, and on any thread."""
    done = len(sections.frames) if sections else 0
    if done:
        first = done * FRAME_SAMPLES
        segment = replace(segment, samples=segment.samples[first:], start=segment.start + first, lead=first)
    padded, lead, tail = with_silence(segment)
    if sections or segment.is_section:
        analysis = analyse_section(adapted, padded.samples, sections.memories if sections else ())
    analysis = analysis or analyse(adapted, padded.samples)
    decoded, after = _decoded(adapted, second_pass, padded, analysis)
    is_lowered = False
    if not (sections or segment.is_section) and (lowered := _lowered(padded, decoded.doubt)):
        other = _decoded(adapted, second_pass, lowered, analyse(adapted, lowered.samples))
        if other[0].hypothesis.words and other[0].doubt < LOWERED_DOUBT * min(decoded.doubt, 1):
            (decoded, after), is_lowered = other, True
    end = min(decoded.frames, len(analysis.frames) - tail)
    hypothesis = decoded.hypothesis.within(lead - done, end)
    frames, warning = analysis.frames[lead:end], decoded.warning
    if sections:
        hypothesis = hypothesis if hypothesis.words else sections.hypothesis
        frames, warning = np.concatenate([sections.frames, frames]), sections.warning or warning
    unkept = len(analysis.frames) - end
    memories = [own.without_last(unkept) for own in analysis.memories if segment.is_section]
    return Draft(hypothesis, frames, warning, after, memories, decoded.cuts_word, is_lowered)


class Drafter:
    """For one stream."""

    def __init__(self, adapted: AdaptedModels, second_pass: SecondPass) -> None:
        self._adapted, self._second_pass = adapted, second_pass
        self._sections: Draft | None = None  # of the open utterance
        self._made: dict[Hashable, Future[Draft]] = {}  # the latest drafts, or those under way
        self._unshown: Future[Draft] | None = None
        self._drafted_samples = 0
        self._section_due = SECTION_SAMPLES  # at this length of the utterance

    @property
    def opens(self) -> bool:
        """Whether the next utterance starts a sentence."""
        return self._second_pass.opens

    @property
    def preceding(self) -> Preceding:
        return self._second_pass.preceding

    def past_sections(self, length: int) -> int:
        """An utterance cannot end within what has been written of it."""
        return max(length, self._section_samples + SHORTEST_WORD_SAMPLES) if self._sections else length

    def draft(self, segment: Segment, analysis: Analysis | None = None) -> Draft:
        """It changes no later result."""
        made = self._made.get(_key(segment))
        if made is None or made.cancel():
            made = Future()
            made.set_result(_drafted(self._adapted, self._second_pass, self._sections, segment, analysis))
            self._note(segment, made)
        return made.result()

    def take(self, segment: Segment, analysis: Analysis | None = None) -> Draft:
        """The draft that stands, of a whole utterance or of a section. What follows has it as context."""
        draft = self.draft(segment, analysis)
        if self._unshown:
            self._unshown.cancel()
        self._second_pass, self._made, self._unshown = draft.second_pass, {}, None
        self._sections = draft if segment.is_section else None
        self._drafted_samples = len(segment.samples) if segment.is_section else 0
        self._section_due = self._section_samples + SECTION_SAMPLES
        return draft

    def keep_up(self, segmenter: Segmenter, submit: Submit | None) -> Draft | None:
        """To be called for each chunk of a live utterance. Gives any draft that is newly made."""
        length = len(segmenter.samples)
        if self._section_due <= length < MAX_SAMPLES - SAMPLE_RATE and not segmenter.is_pausing:
            segment = segmenter.segment(length, is_paused=True, reach=SECTION_REACH_FRAMES)
            if not self.draft(section := replace(segment, is_section=True)).cuts_word:
                return self.take(section)
            self._section_due += SECTION_REACH_FRAMES * FRAME_SAMPLES
        if submit and not self._unshown and (segment_due := self._due(segmenter)):
            self._begin(segment_due, submit)
        if self._unshown and self._unshown.done():
            made, self._unshown = self._unshown, None
            return None if made.cancelled() or made.result().cuts_word else made.result()
        return None

    @property
    def _section_samples(self) -> int:
        return len(self._sections.frames) * FRAME_SAMPLES if self._sections else 0

    def _due(self, segmenter: Segmenter) -> Segment | None:
        """In a pause, it is the very draft that the final will need if the speaker has finished."""
        length = segmenter.spoken_length
        if segmenter.has_whole_tail:
            segment = segmenter.segment(self.past_sections(length), is_paused=True)
            return None if _key(segment) in self._made else segment
        is_next_soon = segmenter.is_pausing or length + REWRITE_SAMPLES // 2 > self._section_due
        if length < self._drafted_samples + REWRITE_SAMPLES or is_next_soon:
            return None
        return segmenter.segment(length, is_paused=True, reach=REWRITE_REACH_FRAMES)

    def _note(self, segment: Segment, made: Future[Draft]) -> None:
        """A pause may have two drafts: for a speaker who has stopped, and for audio that ends."""
        self._made = dict([*self._made.items(), (_key(segment), made)][-2:])

    def _begin(self, segment: Segment, submit: Submit) -> None:
        """On copies, as the stream goes on meanwhile."""
        segment = replace(segment, samples=segment.samples.copy())
        work = partial(_drafted, copy.copy(self._adapted), self._second_pass, self._sections, segment)
        self._unshown = Future()
        self._note(segment, self._unshown)
        self._drafted_samples = len(segment.samples)
        submit(partial(fulfil, self._unshown, work))
