"""Whether speech sounds like the speaker of a profile."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from idiolect_engine.acoustic.calibration import Priors
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.units import FRAME_RATE, Ints

KNOWN_AFTER_FRAMES = 20 * FRAME_RATE  # with less, a profile cannot tell its speaker from another
LEAST_LIKENESS = 0.75  # of a whole recording; other voices average 0.5
PRIOR_FRAMES = 100.0

# For `own_likeness`, in which the speaker averages 1.1 and other voices 0.25.
COMMON_VOICES = 3  # the main ways in which speakers differ, so that many share each
HALF_KNOWN_FRAMES = 30 * FRAME_RATE  # with this much, half of what sets a profile apart is chance
LEAST_OF_UTTERANCE = 0.45
LEAST_OF_RECENT = 0.72
LEAST_OF_REFUSED = 0.6
TELLING_FRAMES = 10 * FRAME_RATE  # of refused speech, to know that voice again
DOUBT = 3.0  # what chance may add to a likeness, times the root of its frames
RECENT_FRAMES = 40 * FRAME_RATE
SETTLED_AFTER_FRAMES = 150 * FRAME_RATE  # with more, further speech hardly sharpens the test


def likeness(
    known: Statistics, new: Statistics, family: Ints, priors: Priors, common_voices: int = 0
) -> float:
    """How much of what sets the known speaker apart the new frames share: about 1 for the same voice.

    It leaves out the first `common_voices` principal components of speakers.
    """
    members = (family == np.arange(family.max() + 1)[:, None]).astype(np.float32)
    centroids = members @ priors.centroids / members.sum(axis=1, keepdims=True)
    usual = 0 * centroids if priors.cluster_shifts is None else priors.cluster_shifts.mean(axis=0)
    axes = np.eye(centroids.shape[1]) if priors.axes is None else priors.axes
    # Offsets along these two only say how clear the speech is, which many voices share.
    common = np.array([centroids - centroids[1:].mean(axis=0), usual]) @ axes
    if priors.voices is not None:
        common = np.concatenate([common, priors.voices[:common_voices]])

    def apart(statistics: Statistics) -> tuple[np.ndarray, np.ndarray]:
        counts = (members @ statistics.counts)[:, None]
        sums = (members @ statistics.sums - counts * usual) @ axes
        overlaps = np.einsum("ifd,jfd->ij", counts * common, common)
        amounts = np.linalg.lstsq(overlaps, (common * sums).sum(axis=(1, 2)), rcond=None)[0]
        return counts, sums - counts * np.tensordot(amounts, common, 1)

    (counts, sums), (new_counts, new_sums) = apart(known), apart(new)
    overall = sums.sum(axis=0) / counts.sum()
    offsets = overall + (sums - counts * overall) / (counts + PRIOR_FRAMES)
    return float((offsets * new_sums).sum() / max((new_counts * offsets**2).sum(), 1e-9))


def own_likeness(known: Statistics, new: Statistics, family: Ints, priors: Priors) -> float:
    """In what few other voices share, on one scale however much is known."""
    return likeness(known, new, family, priors, COMMON_VOICES) * (
        1 + HALF_KNOWN_FRAMES / float(known.counts.sum())
    )


class Recent(NamedTuple):
    """The likeness of the latest speech, learned or not."""

    frames: float = 0.0
    total: float = 0.0

    def followed_by(self, frames: float, likeness: float) -> "Recent":
        kept = math.exp(-frames / RECENT_FRAMES)
        return Recent(kept * self.frames + frames, kept * self.total + likeness * frames)

    @property
    def beyond_doubt(self) -> float:
        return self.total / self.frames - DOUBT / math.sqrt(self.frames)


class Refusals(NamedTuple):
    """A run of utterances that were not learned."""

    recent: Recent
    speech: Statistics


# What a profile has just refused, for as long as someone holds it. A client may open a stream for each
# utterance, and that voice must not get a fresh chance each time.
_REFUSED: WeakKeyDictionary[Statistics, Refusals] = WeakKeyDictionary()


class VoiceGate:
    """For one stream. Some utterances of any voice pass by chance, and each would let more in. So recent
    speech has to pass too, and beyond doubt, and a settled profile is not moved by what the stream learns.
    """

    def __init__(self, family: Ints, priors: Priors) -> None:
        self._family, self._priors = family, priors
        self._recent: Recent | None = None
        self._refused: Statistics | None = None
        self._settled: Statistics | None = None

    def renew(self) -> None:
        """After the profile has changed by other means than this stream's lessons."""
        self._settled = None

    def admits(self, known: Statistics, new: Statistics) -> bool:
        known = self._settled or known
        if (known_frames := float(known.counts.sum())) < KNOWN_AFTER_FRAMES:
            return True
        if known_frames >= SETTLED_AFTER_FRAMES:
            self._settled = known
        own, frames = own_likeness(known, new, self._family, self._priors), float(new.counts.sum())
        if self._recent is None and (earlier := _REFUSED.get(known)) and self._continues(earlier, new, own):
            self._recent, self._refused = earlier
        self._recent = (self._recent or Recent()).followed_by(frames, own)
        if own >= LEAST_OF_UTTERANCE and self._recent.beyond_doubt >= LEAST_OF_RECENT:
            self._refused = None
            _REFUSED.pop(known, None)
            return True
        self._refused = (
            self._refused.scaled(math.exp(-frames / RECENT_FRAMES)) + new if self._refused else new
        )
        _REFUSED[known] = Refusals(self._recent, self._refused)
        return False

    def _continues(self, earlier: Refusals, new: Statistics, own: float) -> bool:
        """Unless it is clearly the speaker again, and not the voice that was refused."""
        if own < LEAST_OF_RECENT or earlier.speech.counts.sum() < TELLING_FRAMES:
            return True
        return own_likeness(earlier.speech, new, self._family, self._priors) >= LEAST_OF_REFUSED
