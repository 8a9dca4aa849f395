"""MFCCs, less a mean that starts from the speaker's and moves to the utterance's own."""

from dataclasses import dataclass, replace

import numpy as np

from idiolect_engine.frontend import mfcc, narrow_band
from idiolect_engine.frontend.mfcc import CEPSTRA, ROWS_PER_FRAME
from idiolect_engine.units import FRAME_SAMPLES, Floats, Samples

BLOCK_FRAMES = 15
LOOK_AHEAD_FRAMES = 15  # so that the level of the first word is known when its onset is scored
LOUD = 10**-2.5  # of the peak power. The mean is of such frames alone, whatever the share of silence.
# What a mean is worth, in loud frames, against those of the utterance: that of speakers at large, and at
# most the speaker's own. A short word's own mean is mostly its vowel.
USUAL_FRAMES = 30.0
KNOWN_FRAMES = 150.0
LEVEL_SHARE = 0.03  # of that worth, for the first cepstrum: the level changes from one utterance to the next
_WORTH = np.array([LEVEL_SHARE, *[1.0] * (CEPSTRA - 1)], np.float32)


@dataclass(frozen=True, eq=False)
class CepstralFrontEnd:
    """A frame is its features, and then the mean cepstrum of its utterance.

    With no `projection`, the features are the telephone band's cepstra, deltas and accelerations.
    """

    mean: Floats  # [CEPSTRA]
    worth: float = USUAL_FRAMES
    projection: Floats | None = None  # [features, rows x CEPSTRA], of the wide band's cepstra around a frame
    extension: Floats | None = None  # for `narrow_band.extended`

    @property
    def bank(self) -> mfcc.Filterbank:
        return mfcc.TELEPHONE if self.projection is None else mfcc.WIDE

    def whole(self, samples: Samples, warp: float = 1.0) -> tuple[Floats, None]:
        return self.frames(*self.normalised(self.powers(samples, warp))), None

    def powers(self, samples: Samples, warp: float = 1.0) -> Floats:
        return mfcc.band_powers(samples, 0, len(samples) // FRAME_SAMPLES * ROWS_PER_FRAME, warp, self.bank)

    def normalised(self, powers: Floats) -> tuple[Floats, Floats]:
        """The cepstra of each row less their mean, and the utterance's own mean."""
        if self.extension is not None and narrow_band.is_narrow(powers):
            powers = narrow_band.extended(powers, self.extension)
        levels, cepstra = powers.mean(axis=1), mfcc.cepstra(powers, self.bank.floor)
        loud = cepstra[levels >= LOUD * levels.max()]
        own, count = loud.mean(axis=0), len(loud) / ROWS_PER_FRAME
        mean = own + (self.mean - own) * (self.worth * _WORTH) / (self.worth * _WORTH + count)
        return cepstra - mean, own

    def frames(self, cepstra: Floats, own_mean: Floats, first: int = 0) -> Floats:
        """From the frame `first` on."""
        if self.projection is None:
            features = mfcc.with_deltas(cepstra)[first:]
        else:
            reach = self.projection.shape[1] // CEPSTRA // 2
            centres = np.arange(first * ROWS_PER_FRAME + 1, len(cepstra), ROWS_PER_FRAME)
            features = mfcc.spliced(cepstra, centres, np.arange(-reach, reach + 1)) @ self.projection.T
        return np.hstack([features, np.broadcast_to(own_mean, (len(features), CEPSTRA))], dtype=np.float32)

    def stream(self) -> "CepstralStream":
        return CepstralStream(self)

    def knowing(self, frames: float, channel_sums: Floats) -> "CepstralFrontEnd":
        mean = (self.worth * self.mean + channel_sums) / (self.worth + frames)
        return replace(self, mean=mean.astype(np.float32), worth=min(self.worth + frames, KNOWN_FRAMES))


class CepstralStream:
    """Each block is normalised by all that has been heard of the utterance, look-ahead included."""

    def __init__(self, front_end: CepstralFrontEnd) -> None:
        self._front_end = front_end
        self._powers = np.zeros((0, front_end.bank.bands), np.float32)
        self._done = 0  # frames
        features = mfcc.DIMENSIONS if front_end.projection is None else len(front_end.projection)
        self.ahead = np.zeros((0, features + CEPSTRA), np.float32)

    def has_block(self, samples: Samples) -> bool:
        return len(samples) >= (self._done + BLOCK_FRAMES + LOOK_AHEAD_FRAMES + 1) * FRAME_SAMPLES

    def next_block(self, samples: Samples) -> Floats:
        first = self._done
        end = heard = len(samples) // FRAME_SAMPLES
        if self.has_block(samples):
            end, heard = first + BLOCK_FRAMES, first + BLOCK_FRAMES + LOOK_AHEAD_FRAMES
        if end <= first:
            self.ahead = self.ahead[:0]
            return self.ahead
        if (missing := heard * ROWS_PER_FRAME - len(self._powers)) > 0:
            new = mfcc.band_powers(samples, len(self._powers), missing, bank=self._front_end.bank)
            self._powers = np.vstack([self._powers, new])
        self._done = end
        frames = self._front_end.frames(*self._front_end.normalised(self._powers), first)
        self.ahead = frames[end - first :]
        return frames[: end - first]

    def to_learn(self, block: Floats) -> Floats:
        return block
