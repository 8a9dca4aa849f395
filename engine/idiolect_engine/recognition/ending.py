"""What happens to an utterance once it is over: its final text, and what that teaches."""

import numpy as np

from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.adaptation.filters import mismatch_score
from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.audio.segmenter import Segment, Voicing
from idiolect_engine.recognition.enrolment import LEAST_SPEECH_FRAMES
from idiolect_engine.recognition.final_pass import FinalPass, with_silence
from idiolect_engine.recognition.listener import Listener
from idiolect_engine.recognition.live import LiveUtterance
from idiolect_engine.recognition.rate_check import RateCheck
from idiolect_engine.recognition.transcript import Transcript, first_pass_transcript
from idiolect_engine.results import AudioWarning, Final, NoMatch
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.techniques.technique import Utterance
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Floats, Ints, Samples
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.written_form.rewriting import Numbers

Outcome = list[Final | NoMatch | Lesson]
# With no second pass, a noise is a few words that are all this unsure, from audio that hardly seemed voiced.
NOISE_WORDS = 3
NOISE_CONFIDENCE = 0.3
NOISE_PEAK = 0.8


def is_noise(transcript: Transcript, voicing: Voicing) -> bool:
    words = transcript.words
    is_unsure = len(words) <= NOISE_WORDS and all(word.confidence < NOISE_CONFIDENCE for word in words)
    return is_unsure and voicing.peak < NOISE_PEAK


class Ending:
    """For one stream."""

    def __init__(self, listener: Listener, learn: bool, nbest: int, numbers: Numbers) -> None:
        self.listener, self.nbest, self._learn = listener, nbest, learn
        self._final_pass = FinalPass(listener, nbest, numbers)
        self.rate_check = RateCheck(listener.parts)
        self.language_warning: AudioWarning | None = None

    @property
    def learn(self) -> bool:
        return self._learn and not self.rate_check.warning

    @property
    def has_second_pass(self) -> bool:
        return bool(self.listener.parts.text_decoder) and not self.listener.grammar

    @property
    def is_first_pass_final(self) -> bool:
        parts = self.listener.parts
        needs_whole = any(own.changes("scores") or own.changes("rescore") for own in parts.techniques)
        return not parts.text_decoder and not self.listener.grammar and not needs_whole

    def of_stable_words(self, live: LiveUtterance) -> list[Lesson]:
        """With no second pass, words teach as soon as they are stable."""
        words = live.decoder.stable_words()
        if live.has_lesson(words):
            self.rate_check.check()
        return live.learn(words) if self.learn else []

    def of_live(self, live: LiveUtterance, segment: Segment) -> Outcome:
        """The streamed first pass, run to its end."""
        while live.has_block(segment.samples):
            live.advance(segment.samples)
        live.advance(segment.samples)
        lattice = live.decoder.cut_short()
        # After a forced cut the decoder has heard more than this utterance. The rest is decoded again.
        count = len(segment.samples) // FRAME_SAMPLES
        transcript = first_pass_transcript(lattice, self.listener.search, self.nbest, count)
        self._check_rate(transcript)
        lessons = live.learn(lattice.best().until(count), at_least=0) if self.learn else []
        return [*self._final(transcript, live.frames[:count], live.learned[:count], segment.start), *lessons]

    def of_both_passes(self, segment: Segment) -> tuple[Outcome, int]:
        """With the number of samples that the utterance took, which are not all if it had to be cut."""
        padded, lead, tail = with_silence(segment)
        frames, encoded, lattice, scores = self.search(padded.samples)
        assert lattice is not None
        decoded = self._final_pass.decode(padded, encoded, scores, lattice)
        self.language_warning = self.language_warning or decoded.warning
        end = min(decoded.frames, len(frames) - tail)
        transcript = decoded.transcript.within(lead, end)
        outcome = self._taught(transcript, frames[lead:end], segment.start, may_learn=not decoded.warning)
        return outcome, (end - lead) * FRAME_SAMPLES if segment.reach else len(segment.samples)

    def of_first_pass(self, segment: Segment) -> Outcome:
        """Encoded again with all its context, which is more accurate than the streamed frames."""
        frames, _, lattice, scores = self.search(segment.samples)
        if lattice is not None and not self.listener.grammar:
            transcript = first_pass_transcript(lattice, self.listener.search, self.nbest, len(frames))
            kept = Transcript([], []) if is_noise(transcript, segment.voicing) else transcript
            return self._taught(kept, frames, segment.start)
        if sentence := self._grammatical(lattice, scores, segment.voicing.peak):
            return self._taught(sentence, frames, segment.start)
        self.rate_check.check()
        is_speech = (scores.argmax(axis=1) != SILENCE_STATE).sum() >= LEAST_SPEECH_FRAMES
        start, end = segment.start, segment.start + len(segment.samples)
        return [NoMatch(start / SAMPLE_RATE, end / SAMPLE_RATE)] if is_speech else []

    def _check_rate(self, transcript: Transcript) -> None:
        self.rate_check.note_utterance(len(transcript.words), transcript.confidence, is_learned=self.learn)

    def _taught(
        self, transcript: Transcript, frames: Floats, first_sample: int, *, may_learn: bool = True
    ) -> Outcome:
        self._check_rate(transcript)
        learned = np.full(len(frames), NOT_LEARNED, np.int32)
        is_learned = self.learn and may_learn and transcript.words
        lessons = self.listener.overhear(frames, transcript.tokens, learned) if is_learned else []
        return [*self._final(transcript, frames, learned, first_sample), *lessons]

    def search(self, samples: Samples) -> tuple[Floats, Encoded | None, Lattice | None, Floats]:
        """The frames, their encoding, the lattice (None if no path ends a grammar) and its scores."""
        listener = self.listener
        frames, encoded = listener.front_end.whole(samples)
        utterance = Utterance(samples, frames, listener.mixtures, listener.profile.statistics)
        search, techniques = listener.search, listener.parts.techniques
        scorer = next((own for own in techniques if own.changes("scores")), None)
        scores = scorer.scores(utterance) if scorer else utterance.mixtures.state_scores(utterance.frames)
        decoder = search.decoder()
        decoder.advance(scores)
        lattice = decoder.finish() if listener.grammar else decoder.cut_short()
        for technique in techniques:
            lattice = lattice and technique.rescore(lattice, scores, utterance, search)
        return frames, encoded, lattice, scores

    def _grammatical(
        self, lattice: Lattice | None, scores: Floats, speech_probability: float
    ) -> Transcript | None:
        """The grammar's best sentence, unless even that is not what was said."""
        grammar = self.listener.grammar
        if not lattice or not grammar:
            return None
        transcript = first_pass_transcript(lattice, grammar, self.nbest, len(scores))
        if not transcript.words:
            return None
        alignment = self.listener.teacher.align_along(
            scores, grammar.sentence_graph(tuple(transcript.tokens))
        )
        # Some short word fits most noises, so what is less surely speech has to fit better.
        limit = self.listener.parts.model.thresholds.mismatch * speech_probability
        return transcript if alignment and mismatch_score(scores, alignment.states) <= limit else None

    def _final(self, transcript: Transcript, frames: Floats, learned: Ints, first_sample: int) -> list[Final]:
        if not transcript.words:
            return []
        self.listener.note_channel(frames)
        if not self.listener.has_speaker:
            return [transcript.final(first_sample, b"")]
        memo = Memo(
            self.listener.parts.model.id, frames, learned, transcript.text, self.listener.fade_before_lesson
        )
        return [transcript.final(first_sample, memo.to_bytes())]
