"""Audio that arrives while it is spoken: partials, and drafts that make the final ready sooner."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import LIVE_PAUSE, Segment
from idiolect_engine.editing.editor import Editor
from idiolect_engine.editing.mending import Mender
from idiolect_engine.errors import OptionError
from idiolect_engine.languages import ENGLISH
from idiolect_engine.pipeline.choice import Pipeline
from idiolect_engine.pipeline.command_hearing import with_commands
from idiolect_engine.pipeline.result import Context, Result
from idiolect_engine.pipeline.searching import in_own_writing
from idiolect_engine.recognition.drafter import SHORTEST_WORD_SAMPLES, Drafting
from idiolect_engine.recognition.household import TELLING_SAMPLES, Person
from idiolect_engine.recognition.online import OnlineFirstPass
from idiolect_engine.recognition.partials import Partials
from idiolect_engine.recognition.transcriber import Event, Transcriber
from idiolect_engine.results import Edit, Final, NoMatch, Partial
from idiolect_engine.search.decoder import Decoder
from idiolect_engine.search.hypothesis import first_pass_hypothesis
from idiolect_engine.second_pass.passage import Passage
from idiolect_engine.spare_core import Submit
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.sentences import Preceding, preceding_of
from idiolect_engine.text.style import ends_sentence
from idiolect_engine.text.token import Token
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES, Seconds
from idiolect_engine.voices.prints import print_in

# Silence on the decoder's best path ends an utterance too, for noise that sounds like a voice.
ENDPOINT_MARGIN: Seconds = 0.2  # past the pause
LESSON_FRAMES = 4 * FRAME_RATE  # of stable words, before they are worth a write to the store


def _at_once(work: Callable[[], None]) -> None:
    work()


class Stream(Transcriber):
    """Audio in, events out. The events do not depend on how the audio is cut into calls.

    Made by `Recogniser.open_stream`. For one thread at a time.
    """

    def __init__(
        self, adapted: AdaptedModels, pipeline: Pipeline, *, rewrite_partials: bool = True, **settings: Any
    ) -> None:
        options = adapted.options
        if options.diarise:
            raise OptionError(
                "`diarise` needs a whole recording. In a stream, `identify` names the speakers."
            )
        pause, is_editing = options.pause or LIVE_PAUSE, options.editing and not adapted.grammar
        super().__init__(adapted, with_commands(pipeline) if is_editing else pipeline, pause, **settings)
        mender = Mender(adapted.shared.lexicon, adapted.judge.usual_case)
        self._editor = Editor(mender, options.history) if is_editing else None
        if options.history and not options.resume:
            self._go_on_from_lines(0)
        self._follows_cut = False  # the open utterance is the rest of a longer one
        self._endpoint_frames = max(round((pause + ENDPOINT_MARGIN) * FRAME_RATE), FRAME_RATE)
        self._drafting = Drafting(_at_once) if rewrite_partials else None
        self._next_profile: Profile | None = None
        # Of the open utterance.
        self._partials: Partials | None = None
        self._online: OnlineFirstPass | None = None
        self._has_partials = True

    @property
    def is_pausing(self) -> bool:
        """Whether the speaker has paused in an utterance, so that a final may soon be due."""
        return self._segmenter.is_pausing

    @property
    def is_open(self) -> bool:
        """Whether an utterance is under way."""
        return self._segmenter.is_open

    def use_people(self, people: Mapping[str, Person]) -> None:
        """With `identify`: those who can be named from now on."""
        if self._household:
            self._household.renew(people)

    def use_profile(self, profile: Profile) -> None:
        """Hears with this profile from the next utterance on. It replaces what the stream has learned."""
        self._next_profile = profile.for_model(self._adapted.shared.model.id)

    def use_spare_core(self, submit: Submit | None, *, for_partials: bool = True) -> None:
        """From now on Whisper drafts through `submit`, on another thread, or with None not at all. Partials
        then depend on its pace, but finals stay the same. If not `for_partials`, it drafts only in pauses.
        """
        self._drafting = Drafting(submit, for_partials) if submit else None

    def awaited(self, samples: int) -> Future[Any] | None:
        """Work on another thread, for which `feed` would probably wait if it got so many more samples."""
        draft = self._drafter.pause_draft if self._segmenter.may_stop_in(samples) else None
        return draft if draft and (draft.running() or not self._is_rewritten) else None

    @property
    def _is_rewritten(self) -> bool:
        return self._drafting is not None and self._drafting.for_partials

    def drop_partials(self) -> None:
        """Saves the first pass's work on the rest of the open utterance, unless its final needs that."""
        self._has_partials = not (self._segmenter.is_open and self._pipeline.has_writer)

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

    def _drafted(self) -> list[Final] | None:
        segmenter = self._segmenter
        if not self._pipeline.has_writer:
            return None
        if not segmenter.is_open or segmenter.spoken_length < SHORTEST_WORD_SAMPLES:
            return []
        segment = segmenter.segment(segmenter.spoken_length, is_paused=False)
        self._attend(segment)
        hypothesis = self._drafter.draft(self._adapted, segment).hypothesis
        return (
            [replace(hypothesis.final(segmenter.start, b""), speaker=self._speaker)]
            if hypothesis.words
            else []
        )

    @property
    def _may_go_on(self) -> bool:
        return self._resumption is not None

    def _step(self) -> list[Event]:
        if self._next_profile and not self._partials:
            self._learner.use(self._next_profile)
            self._next_profile = None
        return super()._step()

    def _while_open(self) -> list[Event]:
        """The partials: the writer's drafts, and the first pass's words after them."""
        if self._household and (
            self._segmenter.has_whole_tail or len(self._segmenter.samples) >= TELLING_SAMPLES
        ):
            self._attend(self._segmenter.segment(self._segmenter.spoken_length, is_paused=True))
        adapted, samples, has_writer = self._adapted, self._segmenter.samples, self._pipeline.has_writer
        if not self._partials:
            opens = self._drafter.context.passage.preceding.starts_sentence(self._options)
            self._partials = Partials(has_writer, opens)
            if self._pipeline.has_lattice:
                caser = adapted.writer if has_writer else None
                self._online = OnlineFirstPass(adapted, caser, is_final=self._pipeline.is_streamed)
        # With no first pass, drafts are the only partials, so they are made even if no core is to spare.
        needs_drafts = self._has_partials and not (self._online or self._is_rewritten)
        drafting = Drafting(_at_once) if needs_drafts else self._drafting
        if has_writer and (draft := self._drafter.keep_up(adapted, self._segmenter, drafting)):
            self._partials.rewrite(draft.hypothesis.words, len(draft.frames))
        online = self._online
        if not (online and self._has_partials and online.has_block(samples)):
            return [*self._partials.changed()]
        online.advance(samples, adapted.mixtures)
        self._partials.hear(*online.words(adapted.mixtures), is_rewritten=has_writer and self._is_rewritten)
        events: list[Event] = [*self._partials.changed()]
        if self._pipeline.is_streamed and self._options.learn:
            events += self._learn_stable_words(online)
        # A grammar's decoder also takes speech that it cannot follow for silence.
        if online.decoder.trailing_silence() >= self._endpoint_frames and not adapted.grammar:
            spoken = online.decoder.frames - self._endpoint_frames
            events += self._close((spoken + FRAME_RATE // 2) * FRAME_SAMPLES)
        return events

    def _learn_stable_words(self, online: OnlineFirstPass) -> list[Lesson]:
        """Where the streamed first pass is final, its words teach as soon as they are stable."""
        if not (new := online.new_words(online.decoder.stable_words(), LESSON_FRAMES)):
            return []
        self._checks.rate.note_utterance(len(new[0]), 0.0, is_learned=True)
        return self._learn_words(online, *new) if self._may_learn else []

    def _learn_words(self, online: OnlineFirstPass, tokens: list[Token], within: slice) -> list[Lesson]:
        voice = print_in(
            [self._segmenter.samples[within.start * FRAME_SAMPLES : within.stop * FRAME_SAMPLES]]
        )
        return self._learner.learn(online.frames, tokens, voice, within)

    def _decoder_so_far(self) -> Decoder:
        return self._online.decoder if self._online else super()._decoder_so_far()

    def _recognised(self, segment: Segment) -> Result:
        if not (self._online and self._pipeline.is_streamed):
            return super()._recognised(segment)
        # After a forced cut the decoder has heard more than this utterance. The rest is decoded again.
        adapted, count = self._adapted, len(segment.samples) // FRAME_SAMPLES
        lattice = self._online.finish(segment.samples, adapted.mixtures)
        heard = first_pass_hypothesis(lattice, adapted.search, self._options.nbest, count)
        return in_own_writing(adapted, heard, self._online.frames[:count], self._drafter.context)

    def _meant(self, result: Result, segment: Segment) -> Final | Edit:
        said, is_whole = super()._meant(result, segment), not (segment.reach or self._follows_cut)
        self._follows_cut = bool(segment.reach)
        if self._editor and isinstance(said, Final):
            said = self._editor.take(said, (result.readings or [said.text]) if is_whole else [])
        if isinstance(said, Edit):
            self._learner.close(result)
            self._go_on_from_lines(segment.start + len(segment.samples))
        return said

    def _go_on_from_lines(self, end: int) -> None:
        """The next words follow the lines as they now stand, and not a command or what it took away."""
        lines = self._editor.lines.values() if self._editor else ()
        language = self._drafter.context.passage.preceding.language
        if (language or self._adapted.language) == ENGLISH:
            preceding = preceding_of(lines, self._options, self._adapted.judge.usage)
        else:
            text = joined_text(lines)
            preceding = Preceding(opens=not text or text.endswith("\n") or ends_sentence(text))
        self._drafter.go_on_from(Context(Passage(replace(preceding, end=end, language=language))))

    def _lessons(self, result: Result, segment: Segment) -> list[Lesson]:
        if not (self._online and self._pipeline.is_streamed):
            return super()._lessons(result, segment)
        new = self._online.new_words(self._online.decoder.cut_short().best().until(len(result.frames)))
        return self._learn_words(self._online, *new) if new else []

    def _close(self, length: int, *, is_paused: bool = True, reach: int = 0) -> list[Event]:
        events = super()._close(length, is_paused=is_paused, reach=reach)
        is_on_show = self._partials and self._partials.shown.text
        if is_on_show and not any(isinstance(event, Final | Edit | NoMatch) for event in events):
            events.append(Partial("", ""))  # no final will replace those words
        self._partials, self._online, self._has_partials = None, None, True
        return events
