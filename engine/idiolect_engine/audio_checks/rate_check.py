"""Notices audio whose sample rate is not the declared one: it sounds more like speech when resampled."""

import math
from collections import deque

import numpy as np

from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES
from idiolect_engine.audio_checks.rate_probe import LEAST_SPEECH_CHUNKS, Probe
from idiolect_engine.results import AudioWarning
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.units import SAMPLE_RATE, Samples

RATIOS = (1 / 3, 1 / 2, 1.5, 2.0, 3.0)  # of the true rate to the declared one
TOO_SLOW = "too slow, as when 22 to 48 kHz is taken for 16 kHz, or stereo for mono"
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
DRAWLED_PHONE_FRAMES = 6.3
# Speech at 22 or 24 kHz that is declared as 16 is recognised well, so it is weighed before it is learned.
SLIGHT_RATIO = 1.44
SLOWNESS_CLUES = ("constant", "gain in likelihood", "gain in score", "gain in score at the same pace")
MOST_GAIN = 0.6
TRUE_UNDER, LEARNED_UNDER, WRONG_OVER = -3.0, -1.0, 6.0  # the utterances' summed `slowness`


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


def _is_clearly_better(probe: Probe, declared: Probe) -> bool:
    """A fast or slow speaker gains as much from the pace alone. A high voice drawls at half the rate."""
    least, margin = LIMITS[bool(probe.shared.first_writer)]
    if probe.score < least or probe.score - declared.score < margin:
        return False
    is_drawled = probe.ratio < 1 and probe.phone_frames > DRAWLED_PHONE_FRAMES
    return not is_drawled and probe.score - probe.paced.score >= margin / 2


def _cause(ratio: float) -> str:
    return (
        f"The sample rate seems to be wrong: the speech sounds {TOO_SLOW if ratio > 1 else TOO_FAST}. "
        f"The true rate may be about {ratio:.2g} times the declared one."
    )


def _can_tell(shared: SharedModels, audio: Samples) -> bool:
    """The cepstral model's dictation is too poor to."""
    return bool(shared.model.whisper and len(audio) and np.abs(audio).max() >= LEAST_PEAK)


def wrong_rate(shared: SharedModels, audio: Samples) -> str | None:
    """A message that names the likely cause, if another rate fits much better than 1. Else it is
    empty, or None if there is no speech at any of them.
    """
    if not _can_tell(shared, audio):
        return None
    declared, probes = Probe(shared, audio, 1), [Probe(shared, audio, ratio) for ratio in RATIOS]
    suspects = (probe for probe in probes if _is_suspect(probe, declared))
    if not any(_is_clearly_better(probe, declared) for probe in suspects):
        return "" if any(probe.has_speech for probe in reversed(probes)) else None  # the shortest first
    # The pace only names the rate. It must not count against a speaker who is really slow.
    return _cause(
        max(probes, key=lambda own: own.score - abs(math.log(own.phone_frames / USUAL_PHONE_FRAMES))).ratio
    )


def slowness(shared: SharedModels, audio: Samples) -> float | None:
    """The log odds that 22 or 24 kHz was declared as 16. None if there is no speech."""
    declared, probe = Probe(shared, audio, 1), Probe(shared, audio, SLIGHT_RATIO)
    if not _can_tell(shared, audio) or not declared.has_speech or math.isinf(declared.likelihood):
        return None
    model, cheap = shared.fitted.slowness, [1.0, max(probe.likelihood - declared.likelihood, -10)]
    if (odds := model.log_odds([*cheap, 0, 0])) < TRUE_UNDER + LEARNED_UNDER:
        return odds  # as for most speech, which then costs no encoding
    gains = np.clip([probe.score - declared.score, probe.score - probe.paced.score], -MOST_GAIN, MOST_GAIN)
    return model.log_odds([*cheap, *gains])


class RateCheck:
    """For one stream. Its rate cannot change, so enough evidence either way settles the matter."""

    def __init__(self, shared: SharedModels) -> None:
        self._shared = shared
        self._recent: deque[Samples] = deque(maxlen=RECENT_CHUNKS)
        self._checks_left = self._weighings_left = MOST_CHECKS
        self._unchecked = 0  # chunks
        self._slowness: float | None = None
        self.warning: AudioWarning | None = None

    def stop(self) -> None:
        """For audio whose header gives its rate."""
        self._checks_left = self._weighings_left = 0

    @property
    def is_overdue(self) -> bool:
        """Speech at a wrong rate often opens no utterance at all."""
        return self._unchecked >= RECENT_CHUNKS

    @property
    def allows_learning(self) -> bool:
        is_open = self._weighings_left and self._slowness is not None and self._slowness >= LEARNED_UNDER
        return not self.warning and not is_open

    def push(self, chunk: Samples) -> None:
        if self._checks_left or self._weighings_left:
            self._recent.append(chunk.copy())
            self._unchecked += 1

    def check(self) -> None:
        """Of the recent audio, unless it has had its turn."""
        if self._checks_left and self._unchecked >= LEAST_SPEECH_CHUNKS:
            cause = wrong_rate(self._shared, np.concatenate(self._recent))
            self._checks_left -= cause is not None
            if cause:
                self._refuse(cause)
        self._unchecked = 0

    def note_utterance(self, words: int, confidence: float, *, is_learned: bool) -> None:
        unchecked = list(self._recent)[-self._unchecked :] if self._unchecked else []
        if confidence < DOUBTFUL_UNDER:
            self.check()
        elif words >= CLEAR_WORDS and confidence >= CLEAR_OVER:
            self._checks_left = 0
        if is_learned and words and unchecked and self._weighings_left:
            self._weigh(slowness(self._shared, np.concatenate(unchecked)))
        self._unchecked = 0

    def _weigh(self, evidence: float | None) -> None:
        """After its last turn, a voice that is only deep and slow gets the benefit of the doubt."""
        if evidence is not None:
            self._slowness = (self._slowness or 0.0) + evidence
            self._weighings_left = 0 if self._slowness < TRUE_UNDER else self._weighings_left - 1
            if self._slowness > (WRONG_OVER if self._weighings_left else WRONG_OVER / 2):
                self._refuse(_cause(SLIGHT_RATIO))

    def _refuse(self, cause: str) -> None:
        self.warning = AudioWarning("wrong_sample_rate", f"{cause} Nothing is learned from this audio.")
        self.stop()
