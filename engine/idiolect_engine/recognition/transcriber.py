"""Cuts audio into utterances, and gives each to the pipeline. Learning and the checks observe the results."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.convert import as_samples
from idiolect_engine.audio.segmenter import FILE_PAUSE, FULL_REACH_FRAMES, Segment, Segmenter
from idiolect_engine.audio.voice_activity import Chunk, VoiceActivity
from idiolect_engine.audio_checks.checks import AudioChecks, OnWarning
from idiolect_engine.pipeline.choice import Pipeline
from idiolect_engine.pipeline.result import Context, Result
from idiolect_engine.recognition.drafter import SHORTEST_WORD_SAMPLES, Drafter
from idiolect_engine.recognition.household import Household, Person
from idiolect_engine.recognition.learner import Learner
from idiolect_engine.recognition.resumption import Resumption
from idiolect_engine.results import Edit, Final, NoMatch, Partial, ResumePoint
from idiolect_engine.search.cuts import cut_between_words
from idiolect_engine.search.decoder import Decoder
from idiolect_engine.second_pass.passage import Passage
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Samples, Seconds
from idiolect_engine.voices.prints import VoicePrint, print_in

Event = Partial | Final | Edit | NoMatch | Lesson


class Transcriber:
    """What live streams and recordings have in common. For one thread at a time."""

    def __init__(
        self,
        adapted: AdaptedModels,
        pipeline: Pipeline,
        pause: Seconds = FILE_PAUSE,
        *,
        has_speaker: bool = False,
        on_warning: OnWarning | None = None,
        keep_audio: bool = False,
        voice_print: VoicePrint | None = None,
        people: Mapping[str, Person] | None = None,
    ) -> None:
        self._pipeline, self._options, self._keeps_audio = pipeline, adapted.options, keep_audio
        self._household = Household(adapted, people or {}) if self._options.identify else None
        self._learner = (
            self._household.learner_of(None)
            if self._household
            else Learner(adapted, has_speaker=has_speaker, voice_print=voice_print)
        )
        self._speaker: str | None = None  # whose learner that is
        self._before: tuple[str | None, Context] | None = None  # as the last utterance left them
        self._checks = AudioChecks(adapted.shared, on_warning, is_learned=self._options.learn)
        if not pipeline.has_lattice:  # by which a rate is judged
            self.trust_rate()
        self._resumption = None if self._options.resume is None else Resumption(self._options.resume)
        start = self._resumption.start if self._resumption else None
        self._detector = VoiceActivity(start.detector if start else None)
        self._segmenter = Segmenter(pause, takes_voiced=pipeline.has_writer)
        self._segmenter.start = start.sample + start.written if start else 0
        self._drafter = Drafter(pipeline, Context(Passage(start.preceding)) if start else Context())
        self._has_utterances = False

    @property
    def resume_point(self) -> ResumePoint | None:
        """The latest, if `resume` was given. It moves on with each utterance, and in a silence."""
        return self._resumption.point if self._resumption else None

    def trust_rate(self) -> None:
        """For audio whose header gave its sample rate, which is then not checked."""
        self._checks.rate.stop()

    def feed(self, samples: Samples) -> list[Event]:
        """Takes any number of mono samples at 16 kHz."""
        return self._feed_chunks(self._detector.feed(as_samples(samples)))

    def finish(self) -> list[Event]:
        """Ends the open utterance. More audio may follow; times carry on."""
        self._take_last_samples()
        is_open, length = self._segmenter.is_open, self._segmenter.spoken_length
        events = self._close(length, is_paused=self._may_go_on) if is_open else []
        if not self._has_utterances:
            self._checks.rate.check()
        self._checks.warn()
        return events

    @property
    def _may_go_on(self) -> bool:
        """Whether the end of the audio leaves its sentence open."""
        return False

    @property
    def _adapted(self) -> AdaptedModels:
        return self._learner.adapted

    @property
    def _is_stranger(self) -> bool:
        return self._household is not None and self._speaker is None

    @property
    def _may_learn(self) -> bool:
        return self._options.learn and self._checks.rate.allows_learning

    def _feed_chunks(self, chunks: Iterable[Chunk]) -> list[Event]:
        events = []
        for chunk in chunks:
            self._push(chunk)
            self._checks.rate.push(chunk.samples)
            events += self._step()
            if self._resumption and self._resumption.is_due(self._segmenter):
                self._mark()
        self._checks.warn(self._segmenter.start)
        return events

    def _push(self, chunk: Chunk) -> None:
        chunk = self._resumption.taken(chunk) if self._resumption else chunk
        self._checks.push(chunk, self._segmenter.start + len(self._segmenter.samples))
        self._segmenter.push(chunk)

    def _take_last_samples(self) -> None:
        for chunk in self._detector.finish():
            self._push(chunk)

    def _step(self) -> list[Event]:
        """After each chunk."""
        looks_ahead = self._pipeline.has_writer
        if not self._segmenter.is_open:
            if self._checks.rate.is_overdue:
                self._checks.rate.check()
            return []
        if not (endpoint := self._segmenter.endpoint(looks_ahead=looks_ahead)):
            return self._while_open()
        if endpoint.reach and not looks_ahead:  # so it is cut where the first pass finds a gap
            decoder = self._decoder_so_far()
            cut = cut_between_words(decoder.cut_short().best().words, decoder.frames, FULL_REACH_FRAMES)
            return self._close(cut * FRAME_SAMPLES)
        return self._close(endpoint.length, is_paused=endpoint.is_paused, reach=endpoint.reach)

    def _while_open(self) -> list[Event]:
        return []

    def _decoder_so_far(self) -> Decoder:
        frames, _ = self._adapted.front_end.whole(self._segmenter.samples)
        decoder = self._adapted.search.decoder()
        decoder.advance(self._adapted.mixtures.state_scores(frames))
        return decoder

    def _close(self, length: int, *, is_paused: bool = True, reach: int = 0) -> list[Event]:
        """The way of one utterance."""
        length = self._drafter.past_sections(length)
        segment = self._segmenter.segment(length, is_paused=is_paused, reach=reach)
        if length < SHORTEST_WORD_SAMPLES:
            self._release(length)
            return []
        self._attend(segment)
        result = self._recognised(segment)
        self._checks.observe(result, segment.start, segment.start + length)
        said = self._meant(result, segment) if result.hypothesis.words else None
        if isinstance(said, Edit):
            return [replace(said, resume_point=self._release(length))]
        self._drafter.take(result)

        lessons = (
            self._lessons(result, segment)
            if self._may_learn and not (result.warning or self._is_stranger)
            else []
        )
        lessons = [replace(lesson, speaker=self._speaker) for lesson in lessons]
        memo = self._learner.close(result)

        length = len(result.frames) * FRAME_SAMPLES if reach else length
        samples = segment.samples[:length].copy() if self._keeps_audio else None
        point = self._release(length)
        self._has_utterances |= result.is_refused or bool(result.hypothesis.words)
        if result.is_refused:
            return [NoMatch(segment.start / SAMPLE_RATE, (segment.start + length) / SAMPLE_RATE)]
        if not said:
            return [*lessons]
        return [replace(said, memo=memo, samples=samples, resume_point=point), *lessons]

    def _meant(self, result: Result, segment: Segment) -> Final | Edit:
        return replace(result.hypothesis.final(segment.start, b""), speaker=self._speaker)

    def _speaker_of(self, segment: Segment) -> str | None:
        return self._household.speaker_of(segment) if self._household else None

    def _attend(self, segment: Segment) -> None:
        """Turns to the profile of whoever says this. They do not go on with someone else's sentence."""
        if not self._household or self._drafter.context.sections:
            return
        speaker = self._speaker_of(segment)
        if (learner := self._household.learner_of(speaker)) is not self._learner:
            last, context = self._before = self._before or (self._speaker, self._drafter.context)
            ended = replace(context.passage.preceding, is_mid_sentence=False, opens=True)
            self._speaker, self._learner = speaker, learner
            self._drafter.go_on_from(context if speaker == last else Context(Passage(ended)))

    def _recognised(self, segment: Segment) -> Result:
        return self._drafter.draft(self._adapted, segment)

    def _lessons(self, result: Result, segment: Segment) -> list[Lesson]:
        if not (hypothesis := result.hypothesis).words:
            return []
        voice = print_in([segment.samples[: len(result.frames) * FRAME_SAMPLES]])
        return self._learner.learn(result.frames, hypothesis.tokens, voice, language=hypothesis.language)

    def _release(self, length: int) -> ResumePoint | None:
        self._segmenter.release(length)
        self._before = None
        return self._mark()

    def _mark(self) -> ResumePoint | None:
        preceding = self._drafter.context.passage.preceding
        return self._resumption.mark(self._segmenter, preceding, self._options) if self._resumption else None
