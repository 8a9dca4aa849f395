"""Notices audio whose sample rate is not the declared one: it sounds more like speech when resampled."""

from collections import deque

import numpy as np
import soxr

from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, VoiceActivity
from idiolect_engine.recognition.parts import Parts
from idiolect_engine.results import AudioWarning
from idiolect_engine.second_pass.joint import POSTERIOR_SCALE
from idiolect_engine.units import SAMPLE_RATE, Samples

# The true rate over the declared one, and the usual way to come by it.
CAUSES = {
    3.0: "3 times too slow, as when 44.1 or 48 kHz is taken for 16 kHz",
    2.0: "2 times too slow, as when 32 kHz is taken for 16 kHz, 16 kHz for 8 kHz, or stereo for mono",
    1.5: "1.5 times too slow, as when 22.05 or 24 kHz is taken for 16 kHz",
    1 / 2: "2 times too fast, as when 8 kHz is taken for 16 kHz",
    1 / 3: "3 times too fast, as when 16 kHz is taken for 44.1 or 48 kHz",
}
RECENT_CHUNKS = 10 * SAMPLE_RATE // CHUNK_SAMPLES
PROBE_SAMPLES = 3 * SAMPLE_RATE
LEAD_SAMPLES = 3 * SAMPLE_RATE // 10
SURELY_SPEECH = 0.8  # of the voice-activity model
LEAST_SPEECH_CHUNKS = 12
LEAST_PEAK = 1e-3
MOST_CHECKS = 6  # in a stream, so that a hard voice or a noisy room does not pay for ever
NO_SPEECH_SCORE = -0.3
# What another rate must score, and gain on the declared one: with Whisper's opinion, and without.
LIMITS = {True: (0.55, 0.2), False: (0.25, 0.35)}
# Mean confidences of an utterance.
DOUBTFUL_UNDER = 0.7
CLEAR_OVER = 0.9
CLEAR_WORDS = 3


def _speech_score(parts: Parts, audio: Samples, ratio: float) -> float:
    """How much the start of the speech sounds like English, were its rate `ratio` times the declared one."""
    samples = soxr.resample(audio, SAMPLE_RATE * ratio, SAMPLE_RATE, "MQ") if ratio != 1 else audio
    spoken = np.flatnonzero(
        [chunk.speech_probability > SURELY_SPEECH for chunk in VoiceActivity().feed(samples)]
    )
    if len(spoken) < LEAST_SPEECH_CHUNKS:
        return NO_SPEECH_SCORE
    samples = samples[max(spoken[0] * CHUNK_SAMPLES - LEAD_SAMPLES, 0) :][:PROBE_SAMPLES]
    frames, encoded = parts.front_end.whole(samples)
    scores = parts.model.mixtures.state_scores(frames)
    lattice = parts.dictation.decode(scores)
    best = lattice.best()
    lengths = [span.end - span.start for span in best.words]
    sure = np.dot(lengths, lattice.confidences(best.words, POSTERIOR_SCALE)) / (sum(lengths) + 15)
    score = float(sure - 0.2 * (scores.max(axis=1).sum() - best.score) / (sum(lengths) + 20))
    if parts.text_decoder:
        tags = parts.writer(samples, encoded).tags
        score += 0.3 * tags.languages["en"] - 0.12 * tags.no_speech
    return score


def wrong_rate(parts: Parts, audio: Samples, ratios: tuple[float, ...] = tuple(CAUSES)) -> str:
    """A message that names the likely cause, if one of these ratios fits much better than 1.

    The cepstral model's dictation is too poor to tell.
    """
    if not parts.model.whisper or not len(audio) or np.abs(audio).max() < LEAST_PEAK:
        return ""
    least, margin = LIMITS[bool(parts.text_decoder)]
    score, ratio = max((_speech_score(parts, audio, ratio), ratio) for ratio in ratios)
    if score < least or score - _speech_score(parts, audio, 1) < margin:
        return ""
    return f"The sample rate seems to be wrong: the speech is about {CAUSES[ratio]}. Declare the true rate."


class RateCheck:
    """For one stream. Its rate cannot change, so one clear utterance or one warning settles the matter."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._recent: deque[Samples] = deque(maxlen=RECENT_CHUNKS)
        self._checks_left = MOST_CHECKS
        self._unchecked = 0  # chunks
        self.warning: AudioWarning | None = None

    @property
    def is_overdue(self) -> bool:
        """Speech at a wrong rate often opens no utterance at all."""
        return self._unchecked >= RECENT_CHUNKS

    def push(self, chunk: Samples) -> None:
        if self._checks_left:
            self._recent.append(chunk.copy())
            self._unchecked += 1

    def check(self, ratios: tuple[float, ...] = tuple(CAUSES)) -> None:
        """Of the recent audio, unless it has had its turn."""
        if self._checks_left and self._unchecked >= LEAST_SPEECH_CHUNKS:
            self._checks_left -= 1
            if cause := wrong_rate(self._parts, np.concatenate(self._recent), ratios):
                self.warning = AudioWarning(
                    "wrong_sample_rate", f"{cause} Nothing is learned from this audio."
                )
                self._checks_left = 0
        self._unchecked = 0

    def note_utterance(self, words: int, confidence: float, *, is_learned: bool) -> None:
        """Speech that is only a little slow is still recognised fairly, but must not be learned."""
        if confidence < DOUBTFUL_UNDER:
            self.check()
        elif confidence < CLEAR_OVER and is_learned:
            self.check((1.5, 2.0))
        elif words >= CLEAR_WORDS and confidence >= CLEAR_OVER:
            self._checks_left = 0
        self._unchecked = 0
