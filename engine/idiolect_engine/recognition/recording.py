"""A stream whose audio is all there, so that other cores can work on the utterances to come.

An utterance's text is the next one's prompt, so texts are written in turn. But voice activity nearly always
foretells where the next utterances lie, and their encoders and first passes can run ahead. Work on a wrong
guess is dropped. So the results are the same on any number of cores.
"""

import copy
import heapq
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import count, islice
from typing import Any

from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import FILE_PAUSE, MAX_SAMPLES, Segment, Segmenter
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, Chunk
from idiolect_engine.errors import OptionError
from idiolect_engine.pipeline.analysis import Analysis, search
from idiolect_engine.pipeline.choice import Pipeline
from idiolect_engine.pipeline.result import Result
from idiolect_engine.recognition.ahead import WorkAhead
from idiolect_engine.recognition.transcriber import Transcriber
from idiolect_engine.results import Edit, Final, NoMatch, Partial, ResumePoint
from idiolect_engine.search.cuts import LATEST_CUT_FRAMES
from idiolect_engine.spare_core import Submit
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Samples
from idiolect_engine.voices.diarisation import FIRST_LABEL, Track

MOST_CORES = 3  # more would wait for the texts, and each costs an encoder's working memory


class ChunkQueue:
    """A recording's chunks, read only as far as someone has looked."""

    def __init__(self, runs: Iterator[list[Chunk]]) -> None:
        self._runs, self._read = runs, deque[Chunk]()
        self._failure: Exception | None = None

    def __iter__(self) -> Iterator[Chunk]:
        while self._has(1):
            yield self._read.popleft()
        if self._failure:
            raise self._failure

    def coming(self) -> Iterator[Chunk]:
        """They stay in the queue. A fault in the audio is raised only once all before it has been taken."""
        for place in count():
            if not self._has(place + 1):
                return
            yield self._read[place]

    def _has(self, chunks: int) -> bool:
        try:
            while len(self._read) < chunks and (run := next(self._runs, None)) is not None:
                self._read += run
        except Exception as error:
            self._runs, self._failure = iter(()), error
        return len(self._read) >= chunks


class RecordingStream(Transcriber):
    """Made by `Recogniser.transcribe`, for one call of `results`."""

    def __init__(
        self,
        adapted: AdaptedModels,
        pipeline: Pipeline,
        audio: Iterable[Samples],
        cores: int,
        track: Track | None = None,
        speakers: Mapping[str, str | None] | None = None,  # by the labels of its turns
        **settings: Any,
    ) -> None:
        if cores < 1:
            raise OptionError(f"`cores` must be at least 1, not {cores}.")
        # Nobody waits for its utterances, so a shorter pause would only cost words.
        super().__init__(adapted, pipeline, max(adapted.options.pause or 0, FILE_PAUSE), **settings)
        self._queue = ChunkQueue(map(self._detector.feed, _seconds(audio, self.resume_point)))
        self._turns, self._speakers = track.turns if track else (), speakers or {}
        self._segmenter.cuts = track.cuts if track else ()
        # Cepstra depend on the utterances before them.
        self._cores = min(cores, MOST_CORES) if adapted.shared.model.whisper else 1
        self._ahead: WorkAhead[Analysis] | None = None

    def results(self, submit: Submit | None) -> Iterator[Final | NoMatch | Lesson]:
        with ExitStack() as stack:
            if self._cores > 1:
                if submit is None:
                    pool = ThreadPoolExecutor(self._cores - 1, thread_name_prefix="idiolect-ahead")
                    stack.callback(pool.shutdown, wait=False)
                    submit = pool.submit
                self._ahead = stack.enter_context(closing(WorkAhead[Analysis](submit)))
            for chunk in self._queue:
                yield from (own for own in self._feed_chunks([chunk]) if not isinstance(own, Partial | Edit))
            yield from (own for own in self.finish() if not isinstance(own, Partial | Edit))

    def _label_of(self, segment: Segment) -> str | None:
        if not self._options.diarise:
            return None
        turn = bisect_left(self._segmenter.cuts, segment.start + len(segment.samples))
        return self._turns[turn].label if self._turns else FIRST_LABEL

    def _speaker_of(self, segment: Segment) -> str | None:
        """All that a label says tells more of its voice than one utterance does."""
        label = self._label_of(segment)
        return self._speakers.get(label) if label else super()._speaker_of(segment)

    def _meant(self, result: Result, segment: Segment) -> Final | Edit:
        said = super()._meant(result, segment)
        return replace(said, speaker_label=self._label_of(segment)) if isinstance(said, Final) else said

    def _recognised(self, segment: Segment) -> Result:
        segment = _with_lull(segment, self._segmenter)
        if self._ahead is None:
            return super()._recognised(segment)
        following = islice(self._following(segment), self._cores)
        analysis = self._ahead.take(*self._work(segment), map(self._work, following))
        return self._drafter.draft(self._adapted, segment, analysis)

    def _following(self, segment: Segment) -> Iterator[Segment]:
        """The utterances after this one, if each is cut at its lull."""
        if not (segment.is_paused or self._segmenter.cuts):
            return
        scout, looks_ahead = copy.deepcopy(self._segmenter), self._pipeline.has_writer
        scout.release(_taken(segment))
        chunks = self._queue.coming()
        for chunk in islice(chunks, self._cores * MAX_SAMPLES // CHUNK_SAMPLES):
            scout.push(chunk)
            if scout.is_open and (endpoint := scout.endpoint(looks_ahead=looks_ahead)):
                if endpoint.reach and not looks_ahead:
                    return  # only its words can tell where it is cut
                segment = scout.segment(endpoint.length, is_paused=endpoint.is_paused, reach=endpoint.reach)
                yield (segment := _with_lull(segment, scout))
                scout.release(_taken(segment))
        if next(chunks, None) is None and scout.is_open:
            for chunk in copy.copy(self._detector).finish():
                scout.push(chunk)
            yield scout.segment(scout.spoken_length, is_paused=False)

    def _work(self, segment: Segment) -> tuple[Hashable, Callable[[], Analysis]]:
        """With a key that fixes the samples that it is given."""
        learner = self._household.learner_of(self._speaker_of(segment)) if self._household else self._learner
        adapted, pipeline, learns = learner.adapted, self._pipeline, self._may_learn
        segment = replace(segment, samples=segment.samples.copy())
        is_searched = pipeline.has_lattice and not learns  # a lesson changes the Gaussians
        if is_searched:
            _ = adapted.search  # built on first use, which two threads must not do at once

        def work() -> Analysis:
            analysis = pipeline.analyse(adapted, segment)
            return replace(analysis, searched=search(adapted, analysis)) if is_searched else analysis

        return (segment.start, len(segment.samples), segment.lead, segment.is_paused), work


def in_order(tracks: Sequence[Iterator[Final | NoMatch | Lesson]]) -> Iterator[Final | NoMatch | Lesson]:
    """The results of several channels, by when they start. A lesson stays with its utterance."""

    def timed(
        results: Iterator[Final | NoMatch | Lesson],
    ) -> Iterator[tuple[float, Final | NoMatch | Lesson]]:
        start = 0.0
        for result in results:
            yield (start := start if isinstance(result, Lesson) else result.start), result

    return (result for _, result in heapq.merge(*map(timed, tracks), key=lambda pair: pair[0]))


def _seconds(audio: Iterable[Samples], point: ResumePoint | None) -> Iterator[Samples]:
    """From the point on."""
    first = point.sample if point else 0
    for piece in audio:
        for start in range(first, len(piece), SAMPLE_RATE):
            yield piece[start : start + SAMPLE_RATE]
        first = max(first - len(piece), 0)


def _with_lull(segment: Segment, segmenter: Segmenter) -> Segment:
    if not segment.reach:
        return segment
    return replace(segment, lull=segmenter.lull(segment.reach, LATEST_CUT_FRAMES))


def _taken(segment: Segment) -> int:
    """The samples that an utterance will probably take."""
    length = len(segment.samples)
    return (length // FRAME_SAMPLES - segment.lull) * FRAME_SAMPLES if segment.reach else length
