"""MFCCs, less a mean that starts from the speaker's and moves to the utterance's own."""

from dataclasses import dataclass, replace

import numpy as np

from idiolect_engine.frontend import mfcc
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
NO_FRAMES = np.zeros((0, mfcc.DIMENSIONS + CEPSTRA), np.float32)


@dataclass(frozen=True, eq=False)
class CepstralFrontEnd:
    """A frame is 39 features, and then the mean cepstrum of its utterance."""

    mean: Floats  # [CEPSTRA]
    worth: float = USUAL_FRAMES

    def whole(self, samples: Samples, warp: float = 1.0) -> tuple[Floats, None]:
        rows = len(samples) // FRAME_SAMPLES * ROWS_PER_FRAME
        return self.normalised(mfcc.band_powers(samples, 0, rows, warp)), None

    def normalised(self, powers: Floats) -> Floats:
        levels = powers.mean(axis=1)
        cepstra = mfcc.cepstra(powers, float(levels.max()))
        loud = cepstra[levels >= LOUD * levels.max()]
        own, count = loud.mean(axis=0), len(loud) / ROWS_PER_FRAME
        mean = own + (self.mean - own) * (self.worth * _WORTH) / (self.worth * _WORTH + count)
        features = mfcc.with_deltas(cepstra - mean)
        return np.hstack([features, np.broadcast_to(own, (len(features), CEPSTRA))], dtype=np.float32)

    def stream(self) -> "CepstralStream":
        return CepstralStream(self)

    def knowing(self, frames: float, channel_sums: Floats) -> "CepstralFrontEnd":
        mean = (self.worth * self.mean + channel_sums) / (self.worth + frames)
        return replace(self, mean=mean.astype(np.float32), worth=min(self.worth + frames, KNOWN_FRAMES))


class CepstralStream:
    """Each block is normalised by all that has been heard of the utterance, look-ahead included."""

    def __init__(self, front_end: CepstralFrontEnd) -> None:
        self._front_end = front_end
        self._powers = np.zeros((0, mfcc.BANDS), np.float32)
        self._done = 0  # frames
        self.ahead = NO_FRAMES

    def has_block(self, samples: Samples) -> bool:
        return len(samples) >= (self._done + BLOCK_FRAMES + LOOK_AHEAD_FRAMES + 1) * FRAME_SAMPLES

    def next_block(self, samples: Samples) -> Floats:
        first = self._done
        end = heard = len(samples) // FRAME_SAMPLES
        if self.has_block(samples):
            end, heard = first + BLOCK_FRAMES, first + BLOCK_FRAMES + LOOK_AHEAD_FRAMES
        if end <= first:
            self.ahead = NO_FRAMES
            return NO_FRAMES
        if (missing := heard * ROWS_PER_FRAME - len(self._powers)) > 0:
            self._powers = np.vstack([self._powers, mfcc.band_powers(samples, len(self._powers), missing)])
        self._done = end
        frames = self._front_end.normalised(self._powers)
        self.ahead = frames[end:]
        return frames[first:end]
