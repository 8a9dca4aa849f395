"""Notices audio whose sample rate is not the declared one: it sounds more like speech when resampled."""

import math
from collections import deque

import numpy as np

from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES
from idiolect_engine.recognition.rate_probe import LEAST_SPEECH_CHUNKS, Probe
from idiolect_engine.recognition.shared_models import SharedModels
from idiolect_engine.results import AudioWarning
from idiolect_engine.units import SAMPLE_RATE, Samples

RATIOS = (1 / 3, 1 / 2, 1.5, 2.0, 3.0)  # of the true rate to the declared one
TOO_SLOW = "too slow, as when 44.1 or 48 kHz is taken for 16 kHz, or stereo for mono"
TOO_FAST = "too fast, as when 8 kHz is taken for 16 kHz"
RECENT_CHUNKS = 10 * SAMPLE_RATE // CHUNK_SAMPLES
LEAST_PEAK = 1e-3
MOST_CHECKS = 6  # of speech in a stream, so that a hard voice or a noisy room does not pay for ever
USUAL_PHONE_FRAMES = 4.5
# What another rate must score, and gain on the declared one: with Whisper's opinion, and without.
LIMITS = {True: (0.55, 0.2), False: (0.25, 0.35)}
# Bounds on audio at a wrong rate. A lead is what the true rate gains on the declared one in `Probe.voicing`.
BEST_FIT_TOO_FAST = 0.42
BEST_FIT_TOO_SLOW, FIT_PER_LEAD = 0.72, 0.11
BRISK_PHONE_FRAMES = 4.9  # slowed speech has longer phones
POOR_FIT = 0.25  # under which the pace and the lead may mislead
LEAST_GAIN, GAIN_PER_LEAD = -0.08, 0.04  # of the true rate's fit
# Mean confidences of an utterance.
DOUBTFUL_UNDER = 0.7
CLEAR_OVER = 0.9
CLEAR_WORDS = 3


def _is_suspect(probe: Probe, declared: Probe) -> bool:
    """False if cheap clues rule the probe's rate out. They only save work: the writer's opinion decides."""
    if (probe.ratio < 1 and declared.fit > BEST_FIT_TOO_FAST) or not probe.has_speech:
        return False
    lead = probe.voicing - declared.voicing
    if probe.ratio > 1 and declared.fit > POOR_FIT:
        is_brisk = declared.phone_frames < BRISK_PHONE_FRAMES
        if is_brisk or declared.fit > BEST_FIT_TOO_SLOW + FIT_PER_LEAD * lead:
            return False
    return probe.fit - declared.fit + GAIN_PER_LEAD * lead > LEAST_GAIN


def wrong_rate(shared: SharedModels, audio: Samples, ratios: tuple[float, ...] = RATIOS) -> str | None:
    """A message that names the likely cause, if one of these ratios fits much better than 1. Else it is
    empty, or None if there is no speech at any of them.

    The cepstral model's dictation is too poor to tell.
    """
    if not shared.model.whisper or not len(audio) or np.abs(audio).max() < LEAST_PEAK:
        return None
    least, margin = LIMITS[bool(shared.writer)]
    declared, probes = Probe(shared, audio, 1), [Probe(shared, audio, ratio) for ratio in ratios]
    suspects = (probe for probe in probes if _is_suspect(probe, declared))
    if not any(probe.score >= least and probe.score - declared.score >= margin for probe in suspects):
        return "" if any(probe.has_speech for probe in reversed(probes)) else None  # the shortest first
    # The pace only names the rate. It must not count against a speaker who is really slow.
    ratio = max(
        probes, key=lambda own: own.score - abs(math.log(own.phone_frames / USUAL_PHONE_FRAMES))
    ).ratio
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
