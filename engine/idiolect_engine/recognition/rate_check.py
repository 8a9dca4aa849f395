"""Notices audio whose sample rate is not the declared one: it sounds more like speech when resampled."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
import soxr

from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, VoiceActivity
from idiolect_engine.recognition.shared_models import SharedModels
from idiolect_engine.results import AudioWarning
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.units import SAMPLE_RATE, Samples

RATIOS = (1 / 3, 1 / 2, 1.5, 2.0, 3.0)  # of the true rate to the declared one
TOO_SLOW = "too slow, as when 44.1 or 48 kHz is taken for 16 kHz, or stereo for mono"
TOO_FAST = "too fast, as when 8 kHz is taken for 16 kHz"
RECENT_CHUNKS = 10 * SAMPLE_RATE // CHUNK_SAMPLES
PROBE_SAMPLES = 3 * SAMPLE_RATE
LEAD_SAMPLES = 3 * SAMPLE_RATE // 10
SURELY_SPEECH = 0.8  # of the voice-activity model
LEAST_SPEECH_CHUNKS = 12
LEAST_PEAK = 1e-3
MOST_CHECKS = 6  # of speech in a stream, so that a hard voice or a noisy room does not pay for ever
USUAL_PHONE_FRAMES = 4.5
# What another rate must score, and gain on the declared one: with Whisper's opinion, and without.
LIMITS = {True: (0.55, 0.2), False: (0.25, 0.35)}
# Mean confidences of an utterance.
DOUBTFUL_UNDER = 0.7
CLEAR_OVER = 0.9
CLEAR_WORDS = 3


class Probe(NamedTuple):
    score: float
    odd_pace: float  # the log of the factor by which the phones are longer or shorter than usual


NO_SPEECH = Probe(-0.3, math.inf)


def _probe(shared: SharedModels, audio: Samples, ratio: float) -> Probe:
    """How much the start of the speech sounds like English, were its rate `ratio` times the declared one."""
    samples = soxr.resample(audio, SAMPLE_RATE * ratio, SAMPLE_RATE, "MQ") if ratio != 1 else audio
    spoken = np.flatnonzero(
        [chunk.speech_probability > SURELY_SPEECH for chunk in VoiceActivity().feed(samples)]
    )
    if len(spoken) < LEAST_SPEECH_CHUNKS:
        return NO_SPEECH
    samples = samples[max(spoken[0] * CHUNK_SAMPLES - LEAD_SAMPLES, 0) :][:PROBE_SAMPLES]
    frames, encoded = shared.front_end.whole(samples)
    scores = shared.model.mixtures.state_scores(frames)
    first_pass = FirstPass(shared.dictation, scores, shared.dictation.decode(scores))
    lengths = [span.end - span.start for span in first_pass.spans]
    sure = np.dot(lengths, first_pass.posteriors) / (sum(lengths) + 15)
    score = float(sure - 0.2 * first_pass.loss / (sum(lengths) + 20))
    if shared.writer:
        tags = shared.writer.scorer(samples, encoded).tags()
        score += 0.3 * tags.languages["en"] - 0.12 * tags.no_speech
    phones = sum(len(shared.lexicon.pronunciations(word)[0]) for word in first_pass.words)
    return Probe(score, abs(math.log(sum(lengths) / phones / USUAL_PHONE_FRAMES)) if phones else math.inf)


def wrong_rate(shared: SharedModels, audio: Samples, ratios: tuple[float, ...] = RATIOS) -> str | None:
    """A message that names the likely cause, if one of these ratios fits much better than 1. Else it is
    empty, or None if there is no speech at any of them.

    The cepstral model's dictation is too poor to tell.
    """
    if not shared.model.whisper or not len(audio) or np.abs(audio).max() < LEAST_PEAK:
        return None
    least, margin = LIMITS[bool(shared.writer)]
    probes = {ratio: _probe(shared, audio, ratio) for ratio in ratios}
    if set(probes.values()) == {NO_SPEECH}:
        return None
    score = max(probe.score for probe in probes.values())
    if score < least or score - _probe(shared, audio, 1).score < margin:
        return ""
    # The pace only names the rate. It must not count against a speaker who is really slow.
    ratio = max(probes, key=lambda own: probes[own].score - probes[own].odd_pace)
    return (
        f"The sample rate seems to be wrong: the speech sounds {TOO_SLOW if ratio > 1 else TOO_FAST}. "
        f"The true rate may be about {ratio:.2g} times the declared one."
    )


class RateCheck:
    """For one stream. Its rate cannot change, so one clear utterance or one warning settles the matter."""

    def __init__(self, shared: SharedModels) -> None:
        self._shared = shared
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

    def check(self, ratios: tuple[float, ...] = RATIOS) -> None:
        """Of the recent audio, unless it has had its turn."""
        if self._checks_left and self._unchecked >= LEAST_SPEECH_CHUNKS:
            cause = wrong_rate(self._shared, np.concatenate(self._recent), ratios)
            self._checks_left -= cause is not None
            if cause:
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
