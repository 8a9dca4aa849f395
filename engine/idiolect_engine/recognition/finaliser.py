"""What happens to an utterance once it is over: its final text, and what that teaches."""

import numpy as np

from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.audio.segmenter import Segment, Voicing
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.analysis import Analysis, analyse, search
from idiolect_engine.recognition.drafter import Drafter
from idiolect_engine.recognition.enrolment import LEAST_SPEECH_FRAMES
from idiolect_engine.recognition.grammar_match import grammar_match
from idiolect_engine.recognition.online import OnlineFirstPass
from idiolect_engine.recognition.rate_check import RateCheck
from idiolect_engine.recognition.unwritten import Unwritten
from idiolect_engine.results import AudioWarning, Final, NoMatch
from idiolect_engine.search.hypothesis import Hypothesis, first_pass_hypothesis, in_own_way
from idiolect_engine.second_pass.decoding import Preceding, SecondPass
from idiolect_engine.text.choices import Writing
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Floats, Ints

Outcome = list[Final | NoMatch | Lesson]
# With no second pass, a noise is a few words that are all this unsure, from audio that hardly seemed voiced.
NOISE_WORDS = 3
NOISE_CONFIDENCE = 0.3
NOISE_PEAK = 0.8


def is_noise(hypothesis: Hypothesis, voicing: Voicing) -> bool:
    words = hypothesis.words
    is_unsure = len(words) <= NOISE_WORDS and all(word.confidence < NOISE_CONFIDENCE for word in words)
    return is_unsure and voicing.peak < NOISE_PEAK


class Finaliser:
    """For one stream."""

    def __init__(
        self,
        adapted: AdaptedModels,
        learn: bool,
        nbest: int,
        writing: Writing,
        preceding: Preceding | None = None,
    ) -> None:
        self.adapted, self.nbest, self._learn = adapted, nbest, learn
        self.drafter = Drafter(adapted, SecondPass(nbest, writing, preceding))
        self._writing, self._opens = writing, self.drafter.preceding.opens
        self.rate_check = RateCheck(adapted.shared)
        self.language_warning: AudioWarning | None = None
        self.unwritten = Unwritten()

    @property
    def learn(self) -> bool:
        return self._learn and self.rate_check.allows_learning

    @property
    def opens(self) -> bool:
        """Whether the next utterance starts a sentence."""
        return self.drafter.opens if self.has_second_pass else self._opens

    @property
    def preceding(self) -> Preceding:
        return self.drafter.preceding if self.has_second_pass else Preceding(opens=self._opens)

    @property
    def has_second_pass(self) -> bool:
        return self.adapted.writer is not None and not self.adapted.grammar

    @property
    def is_first_pass_final(self) -> bool:
        shared = self.adapted.shared
        needs_whole = any(own.changes("scores") or own.changes("rescore") for own in shared.techniques)
        return not shared.writer and not self.adapted.grammar and not needs_whole

    def of_stable_words(self, online: OnlineFirstPass) -> list[Lesson]:
        """With no second pass, words teach as soon as they are stable."""
        words = online.decoder.stable_words() if self._learn else ()
        if online.has_lesson(words):
            self.rate_check.note_utterance(len(words), 0.0, is_learned=True)
        return online.learn(words, is_allowed=self.learn)

    def of_online(self, online: OnlineFirstPass, segment: Segment) -> Outcome:
        """The streamed first pass, run to its end."""
        while online.has_block(segment.samples):
            online.advance(segment.samples)
        online.advance(segment.samples)
        lattice = online.decoder.cut_short()
        # After a forced cut the decoder has heard more than this utterance. The rest is decoded again.
        count = len(segment.samples) // FRAME_SAMPLES
        hypothesis = first_pass_hypothesis(lattice, self.adapted.search, self.nbest, count)
        self._check_rate(hypothesis)
        lessons = online.learn(lattice.best().until(count), at_least=0) if self.learn else []
        return [
            *self._final(
                self._finished(hypothesis), online.frames[:count], online.learned[:count], segment.start
            ),
            *lessons,
        ]

    def of_both_passes(self, segment: Segment, analysis: Analysis | None = None) -> tuple[Outcome, int]:
        """With the number of samples that the utterance took, which are not all if it had to be cut."""
        draft = self.drafter.take(segment, analysis)
        self.language_warning = self.language_warning or draft.warning
        if draft.is_lowered:  # as 8 kHz that is declared as 16 is too
            self.rate_check.check()
        outcome = self._taught(draft.hypothesis, draft.frames, segment.start, may_learn=not draft.warning)
        return outcome, len(draft.frames) * FRAME_SAMPLES if segment.reach else len(segment.samples)

    def of_first_pass(self, segment: Segment, analysis: Analysis | None = None) -> Outcome:
        """Encoded again with all its context, which is more accurate than the streamed frames."""
        analysis = analysis or analyse(self.adapted, segment.samples)
        frames, searched = analysis.frames, search(self.adapted, analysis)
        lattice, scores = searched
        if lattice is not None and not self.adapted.grammar:
            hypothesis = first_pass_hypothesis(lattice, self.adapted.search, self.nbest, len(frames))
            kept = Hypothesis([], []) if is_noise(hypothesis, segment.voicing) else hypothesis
            return self._taught(self._finished(kept), frames, segment.start)
        match = grammar_match(self.adapted, analysis, searched, segment.voicing.peak, self.nbest)
        if match and match.fit >= self.adapted.grammar_strictness:
            return self._taught(match.sentence, frames, segment.start)
        self.rate_check.check()
        is_speech = (scores.argmax(axis=1) != SILENCE_STATE).sum() >= LEAST_SPEECH_FRAMES
        start, end = segment.start, segment.start + len(segment.samples)
        if not is_speech:
            return []
        self.unwritten.cover(start, end)
        return [NoMatch(start / SAMPLE_RATE, end / SAMPLE_RATE)]

    def _finished(self, hypothesis: Hypothesis) -> Hypothesis:
        opens = self._opens and self._writing.punctuation == "spoken"  # else it has no sentences
        hypothesis = in_own_way(
            hypothesis, self.adapted.dictation.setting(self._writing, self.adapted.judge, opens)
        )
        self._opens = hypothesis.opens_next
        return hypothesis

    def _check_rate(self, hypothesis: Hypothesis) -> None:
        self.rate_check.note_utterance(len(hypothesis.words), hypothesis.confidence, is_learned=self._learn)

    def _taught(
        self, hypothesis: Hypothesis, frames: Floats, first_sample: int, *, may_learn: bool = True
    ) -> Outcome:
        self._check_rate(hypothesis)
        learned = np.full(len(frames), NOT_LEARNED, np.int32)
        is_learned = self.learn and may_learn and hypothesis.words
        lessons = self.adapted.learn_unsupervised(frames, hypothesis.tokens, learned) if is_learned else []
        return [*self._final(hypothesis, frames, learned, first_sample), *lessons]

    def _final(self, hypothesis: Hypothesis, frames: Floats, learned: Ints, first_sample: int) -> list[Final]:
        for word in hypothesis.tokens:
            self.unwritten.cover(
                first_sample + word.start * FRAME_SAMPLES, first_sample + word.end * FRAME_SAMPLES
            )
        if not hypothesis.words:
            return []
        self.adapted.note_channel(frames)
        if not self.adapted.has_speaker:
            return [hypothesis.final(first_sample, b"")]
        memo = Memo(
            self.adapted.shared.model.id,
            frames,
            learned,
            hypothesis.text,
            self.adapted.fade_before_lesson,
            has_spoken_marks=self._writing.punctuation == "spoken",
            has_joined_letters=self._writing.letters == "joined",
        )
        return [hypothesis.final(first_sample, memo.to_bytes())]
