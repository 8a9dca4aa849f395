"""Runs a stream's pipeline, and holds the context that each utterance leaves to the next.

A long live utterance is written in sections, so its final waits only for the last. Where a core is to
spare, the open section is also drafted now and then, for the partials. A draft in a pause may be the final.
"""

import threading
from collections.abc import Hashable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import MAX_SAMPLES, Segment, Segmenter
from idiolect_engine.pipeline.analysis import Analysis
from idiolect_engine.pipeline.choice import Pipeline
from idiolect_engine.pipeline.result import Context, Result
from idiolect_engine.spare_core import Submit, fulfil, until
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES, SAMPLE_RATE

SHORTEST_WORD_SAMPLES = 5 * FRAME_SAMPLES
SECTION_SAMPLES = 13 * SAMPLE_RATE  # heard before a section is cut from them; fewer cost words
SECTION_REACH_FRAMES = 7 * FRAME_RATE // 2
REWRITE_SAMPLES = 2 * SAMPLE_RATE  # between two drafts for the partials
REWRITE_REACH_FRAMES = FRAME_RATE


def _key(segment: Segment) -> Hashable:
    return segment.start, len(segment.samples), segment.voicing, segment.is_paused, segment.reach


class Drafting(NamedTuple):
    """How drafts are made beside a stream."""

    submit: Submit
    for_partials: bool = True  # or else only in a pause, and no further once the speaker goes on


class _Begun(NamedTuple):
    segment: Segment
    made: Future[Result]
    unwanted: threading.Event


class Drafter:
    def __init__(self, pipeline: Pipeline, context: Context) -> None:
        self._pipeline, self.context = pipeline, context
        self._made: dict[Hashable, Future[Result]] = {}  # the latest drafts, or those under way
        self._unshown: _Begun | None = None
        self._drafted_samples = 0
        self._section_due = SECTION_SAMPLES  # at this length of the utterance

    def past_sections(self, length: int) -> int:
        """An utterance cannot end within what has been written of it."""
        return max(length, self._section_samples + SHORTEST_WORD_SAMPLES) if self.context.sections else length

    def draft(self, adapted: AdaptedModels, segment: Segment, analysis: Analysis | None = None) -> Result:
        """It changes no later result."""
        made = self._made.get(_key(segment))
        if made is None or made.cancel():
            self._give_up()
            made = Future()
            made.set_result(self._pipeline.run(adapted, segment, self.context, analysis))
            self._note(segment, made)
        return made.result()

    def take(self, result: Result) -> None:
        """The result stands, of a whole utterance or of a section. What follows has it as context."""
        self.go_on_from(result.context)

    def go_on_from(self, context: Context) -> None:
        self._give_up()
        self.context, self._made, self._drafted_samples = context, {}, 0
        self._section_due = self._section_samples + SECTION_SAMPLES

    def keep_up(self, adapted: AdaptedModels, segmenter: Segmenter, how: Drafting | None) -> Result | None:
        """To be called for each chunk of a live utterance. Gives any draft that is newly made."""
        length = len(segmenter.samples)
        if self._section_due <= length < MAX_SAMPLES - SAMPLE_RATE and not segmenter.is_pausing:
            segment = segmenter.segment(length, is_paused=True, reach=SECTION_REACH_FRAMES)
            if not (section := self.draft(adapted, replace(segment, is_section=True))).cuts_word:
                self.take(section)
                self._drafted_samples = length
                return section
            self._section_due += SECTION_REACH_FRAMES * FRAME_SAMPLES
        due = self._due(segmenter, how.for_partials) if how else None
        has_gone_on = how and not how.for_partials and not segmenter.has_whole_tail
        if has_gone_on or (due and not due.reach):  # a pause's draft goes before any other
            self._give_up()
        if how and due and not self._unshown:
            self._begin(adapted, due, how.submit)
        if self._unshown and (made := self._unshown.made).done():
            self._unshown = None
            return None if made.cancelled() or made.result().cuts_word else made.result()
        return None

    @property
    def pause_draft(self) -> Future[Result] | None:
        """If one has been begun, and not shown."""
        return self._unshown.made if self._unshown and not self._unshown.segment.reach else None

    @property
    def _section_samples(self) -> int:
        return len(self.context.sections.frames) * FRAME_SAMPLES if self.context.sections else 0

    def _due(self, segmenter: Segmenter, for_partials: bool) -> Segment | None:
        """In a pause, it is the very draft that the final will need if the speaker has finished."""
        length = segmenter.spoken_length
        if segmenter.has_whole_tail:
            segment = segmenter.segment(self.past_sections(length), is_paused=True)
            return None if _key(segment) in self._made else segment
        is_next_soon = segmenter.is_pausing or length + REWRITE_SAMPLES // 2 > self._section_due
        if not for_partials or length < self._drafted_samples + REWRITE_SAMPLES or is_next_soon:
            return None
        return segmenter.segment(length, is_paused=True, reach=REWRITE_REACH_FRAMES)

    def _note(self, segment: Segment, made: Future[Result]) -> None:
        """A pause may have two drafts: for a speaker who has stopped, and for audio that ends."""
        self._made = dict([*self._made.items(), (_key(segment), made)][-2:])

    def _begin(self, adapted: AdaptedModels, segment: Segment, submit: Submit) -> None:
        """On a copy of the audio, as the stream goes on meanwhile."""
        segment = replace(segment, samples=segment.samples.copy())
        work = partial(self._pipeline.run, adapted, segment, self.context, None)
        begun = self._unshown = _Begun(segment, Future(), threading.Event())
        self._note(segment, begun.made)
        self._drafted_samples = len(segment.samples)
        submit(partial(fulfil, begun.made, partial(until, begun.unwanted, work)))

    def _give_up(self) -> None:
        if (begun := self._unshown) and not begun.made.done():
            begun.made.cancel()
            begun.unwanted.set()
            self._made.pop(_key(begun.segment), None)
        self._unshown = None
