"""Cuts audio into utterances and takes each through the passes."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.audio.convert import as_samples
from idiolect_engine.audio.segmenter import FILE_PAUSE, FULL_REACH_FRAMES, LIVE_PAUSE, Segment, Segmenter
from idiolect_engine.audio.voice_activity import Chunk, VoiceActivity
from idiolect_engine.errors import OptionError
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.ahead import Submit
from idiolect_engine.recognition.analysis import Analysis
from idiolect_engine.recognition.drafter import SHORTEST_WORD_SAMPLES
from idiolect_engine.recognition.finaliser import Finaliser, Outcome
from idiolect_engine.recognition.online import OnlineFirstPass
from idiolect_engine.recognition.partials import Partials
from idiolect_engine.recognition.resumption import Resumption
from idiolect_engine.results import AudioWarning, Final, NoMatch, Partial, ResumePoint
from idiolect_engine.search.cuts import cut_between_words
from idiolect_engine.text.choices import Fillers, Letters, Numbers, Punctuation, Writing
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES, PAUSE_RANGE, Samples, Seconds

# Silence on the decoder's best path ends an utterance too, for noise that sounds like a voice.
ENDPOINT_MARGIN: Seconds = 0.2  # past the pause

Event = Partial | Final | NoMatch | Lesson


def _at_once(work: Callable[[], None]) -> None:
    work()


class Stream:
    """Audio in, events out. The events do not depend on how the audio is cut into calls.

    Made by `Recogniser.open_stream`. For one thread at a time.
    """

    def __init__(
        self,
        listener: AdaptedModels,  # the name is part of a released signature
        *,
        learn: bool,
        nbest: int,
        live: bool,
        numbers: Numbers = "auto",
        pause: Seconds | None = None,
        on_warning: Callable[[AudioWarning], None] | None = None,
        keep_audio: bool = False,
        punctuation: Punctuation = "auto",
        letters: Letters = "auto",
        fillers: Fillers = "keep",
        rewrite_partials: bool = True,
        resume: str | None = None,
    ) -> None:
        pause = (LIVE_PAUSE if live else FILE_PAUSE) if pause is None else pause
        if not PAUSE_RANGE[0] <= pause <= PAUSE_RANGE[1]:
            raise OptionError(
                "`pause` must be from {:g} to {:g} seconds, not {:g}.".format(*PAUSE_RANGE, pause)
            )
        self._adapted, self._is_live, self._keeps_audio = listener, live, keep_audio
        self._resumption = None if resume is None else Resumption(resume)
        start = self._resumption.start if self._resumption else None
        self._finaliser = Finaliser(
            self._adapted,
            learn,
            nbest,
            Writing(numbers, punctuation, letters, fillers),
            start.preceding if start else None,
        )
        self._endpoint_frames = max(round((pause + ENDPOINT_MARGIN) * FRAME_RATE), FRAME_RATE)
        self._on_warning, self._warned = on_warning, set[AudioWarning]()
        self._next_profile: Profile | None = None
        self._segmenter = Segmenter(pause, takes_voiced=self._finaliser.has_second_pass)
        self._segmenter.start = start.sample + start.written if start else 0
        self._detector = VoiceActivity(start.detector if start else None)
        self._online: OnlineFirstPass | None = None
        self._partials, self._has_partials = Partials(), True
        self._submit: Submit | None = _at_once if rewrite_partials else None
        self._has_utterances = False

    @property
    def is_pausing(self) -> bool:
        """Whether the speaker has paused in an utterance, so that a final may soon be due."""
        return self._segmenter.is_pausing

    @property
    def resume_point(self) -> ResumePoint | None:
        """The latest, if `resume` was given. It moves on with each utterance, and in a silence."""
        return self._resumption.point if self._resumption else None

    def use_profile(self, profile: Profile) -> None:
        """Hears with this profile from the next utterance on. It replaces what the stream has learned."""
        profile.require_model(self._adapted.shared.model.id)
        self._next_profile = profile

    def use_spare_core(self, submit: Submit | None) -> None:
        """From now on Whisper rewrites the partials through `submit`, on another thread, or with None not at
        all. Partials then depend on its pace, but finals stay the same.
        """
        self._submit = submit

    def trust_rate(self) -> None:
        """For audio whose header gave its sample rate, which is then not checked."""
        self._finaliser.rate_check.stop()

    def drop_partials(self) -> None:
        """Saves the first pass's work on the rest of the open utterance, unless its final needs that."""
        self._has_partials = not (self._segmenter.is_open and self._finaliser.has_second_pass)

    def feed(self, samples: Samples) -> list[Event]:
        """Takes any number of mono samples at 16 kHz."""
        return self._feed_chunks(self._detector.feed(as_samples(samples)))

    def _feed_chunks(self, chunks: Iterable[Chunk]) -> list[Event]:
        events, rate_check = [], self._finaliser.rate_check
        for chunk in chunks:
            self._take_up_profile()
            self._push(chunk)
            rate_check.push(chunk.samples)
            if self._segmenter.is_open:
                events += self._step()
            elif rate_check.is_overdue:
                rate_check.check()
            if self._resumption and self._resumption.is_due(self._segmenter):
                self._resumption.mark(self._segmenter, self._finaliser)
        self._warn(self._segmenter.start)
        return events

    def _push(self, chunk: Chunk) -> None:
        chunk = self._resumption.taken(chunk) if self._resumption else chunk
        self._finaliser.unwritten.push(chunk, self._segmenter.start + len(self._segmenter.samples))
        self._segmenter.push(chunk)

    def anticipate(self) -> None:
        """In a short pause, does the work of a `finish` that may soon come. The events stay the same."""
        if self._segmenter.has_whole_tail:
            self._drafted()

    def preview(self) -> list[Final] | None:
        """The finals that `finish`, which must be the next call, will give. They come sooner, as nothing is
        checked or learned yet, and so they have no memo. None with no second pass.
        """
        self._take_last_samples()
        return self._drafted()

    def finish(self) -> list[Event]:
        """Ends the open utterance. More audio may follow; times carry on."""
        self._take_last_samples()
        may_go_on = self._is_live and self._resumption is not None  # so it forces no full stop
        events = (
            self._close(self._segmenter.spoken_length, is_paused=may_go_on) if self._segmenter.is_open else []
        )
        if not self._has_utterances:
            self._finaliser.rate_check.check()
        self._warn()
        return events

    def _take_last_samples(self) -> None:
        for chunk in self._detector.finish():
            self._push(chunk)

    def _drafted(self) -> list[Final] | None:
        segmenter = self._segmenter
        if not self._finaliser.has_second_pass:
            return None
        if not segmenter.is_open or segmenter.spoken_length < SHORTEST_WORD_SAMPLES:
            return []
        hypothesis = self._finaliser.drafter.draft(
            segmenter.segment(segmenter.spoken_length, is_paused=False)
        ).hypothesis
        return [hypothesis.final(segmenter.start, b"")] if hypothesis.words else []

    def _warn(self, done: int | None = None) -> None:
        """Once for each cause. At a wrong rate, any speech seems foreign, and much of it gives no text."""
        finaliser = self._finaliser
        cause, gaps = (
            finaliser.rate_check.warning or finaliser.language_warning,
            [*finaliser.unwritten.warnings(done)],
        )
        new = [cause] if cause and cause not in self._warned else []
        self._warned.update(new)
        for warning in new if finaliser.rate_check.warning else (*new, *gaps):
            if self._on_warning:
                self._on_warning(warning)

    def _take_up_profile(self) -> None:
        if self._next_profile and not self._online:
            self._adapted.use(self._next_profile)
            self._next_profile = None

    def _step(self) -> list[Event]:
        looks_ahead = self._finaliser.has_second_pass
        if endpoint := self._segmenter.endpoint(looks_ahead=looks_ahead):
            if endpoint.reach and not looks_ahead:
                return self._close(self._forced_cut())
            return self._close(endpoint.length, reach=endpoint.reach)
        return self._advance() if self._is_live else []

    def _advance(self) -> list[Event]:
        if not self._online:
            self._online = OnlineFirstPass(self._adapted)
            self._partials = Partials(self._finaliser.has_second_pass, self._finaliser.drafter.opens)
        online, drafter = self._online, self._finaliser.drafter
        is_rewritten = self._finaliser.has_second_pass and self._submit is not None
        if self._finaliser.has_second_pass and (draft := drafter.keep_up(self._segmenter, self._submit)):
            self._partials.rewrite(draft.hypothesis.words, len(draft.frames))
        if not self._has_partials or not online.has_block(self._segmenter.samples):
            return [*self._partials.changed()]
        online.advance(self._segmenter.samples)
        self._partials.hear(*online.words(), is_rewritten=is_rewritten)
        events: list[Event] = [*self._partials.changed()]
        if self._finaliser.is_first_pass_final:
            events += self._finaliser.of_stable_words(online)
        # A grammar's decoder also takes speech that it cannot follow for silence.
        if online.decoder.trailing_silence() >= self._endpoint_frames and not self._adapted.grammar:
            events += self._close(
                (online.decoder.frames - self._endpoint_frames + FRAME_RATE // 2) * FRAME_SAMPLES
            )
        return events

    def _forced_cut(self) -> int:
        if self._online:
            decoder = self._online.decoder
        else:
            decoder = self._adapted.search.decoder()
            frames, _ = self._adapted.front_end.whole(self._segmenter.samples)
            decoder.advance(self._adapted.mixtures.state_scores(frames))
        return (
            cut_between_words(decoder.cut_short().best().words, decoder.frames, FULL_REACH_FRAMES)
            * FRAME_SAMPLES
        )

    def _prepared(self, segment: Segment) -> tuple[Segment, Analysis | None]:
        """A recording may have worked on it already."""
        return segment, None

    def _close(self, length: int, *, is_paused: bool = True, reach: int = 0) -> list[Event]:
        length = self._finaliser.drafter.past_sections(length)
        segment, analysis = self._prepared(self._segmenter.segment(length, is_paused=is_paused, reach=reach))
        finaliser = self._finaliser
        outcome: Outcome = []
        if self._online and finaliser.is_first_pass_final:
            outcome = finaliser.of_online(self._online, segment)
        elif length >= SHORTEST_WORD_SAMPLES and finaliser.has_second_pass:
            outcome, length = finaliser.of_both_passes(segment, analysis)
        elif length >= SHORTEST_WORD_SAMPLES:
            outcome = finaliser.of_first_pass(segment, analysis)
        events: list[Event] = [
            replace(event, samples=segment.samples[:length].copy())
            if self._keeps_audio and isinstance(event, Final)
            else event
            for event in outcome
        ]
        if any(isinstance(event, Final | NoMatch) for event in events):
            self._has_utterances = True
        elif self._online and self._partials.shown.text:
            events.append(Partial("", ""))  # no final will replace the words on show
        self._segmenter.release(length)
        self._online, self._has_partials = None, True
        if self._resumption:
            point = self._resumption.mark(self._segmenter, finaliser)
            return [replace(own, resume_point=point) if isinstance(own, Final) else own for own in events]
        return events
