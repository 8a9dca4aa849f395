"""How much of its work each encoder can be spared: frames of padding, and frames that are alike."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from idiolect_engine.units import Floats
from idiolect_engine.whisper import mel

MAX_FRAMES = 1500  # Whisper has positions for 30 s
LAST_PADDING_FRAMES = 4
# The encoder of large-v3 and turbo keeps its working state in these frames, which show by their low norm.
# Without them it takes other frames for that, and the decoder repeats words or loses its place.
V3_REGISTERS = np.r_[537:540, 564:568, 970:974, 1453:1459]


class Economy(NamedTuple):
    dense: int  # frames of padding that are all encoded
    sparse: int  # those that stand for the rest
    merges: Mapping[int, float]  # after so many layers, frames are merged up to this cost


# Each holds only for the weights that it was measured on, and for English. Less padding drops the last words
# of tightly cut speech, and higher costs lose words of hard voices. `base` has nothing to spare.
ECONOMIES = {
    "small": Economy(32, 24, {3: 0.15, 8: 0.25, 12: 0.35}),
    "large": Economy(150, 32, {2: 0.2, 28: 0.25, 32: 0.35}),
}


def plain_economy(bands: int = mel.BANDS, fineness: int = 1) -> Economy:
    """For any Whisper. `fineness` multiplies the padding's frames."""
    return Economy(fineness * (75 if bands == mel.BANDS else 150), fineness * 32, {})


def padded_positions(frames: int, economy: Economy, bands: int = mel.BANDS) -> tuple[np.ndarray, Floats]:
    """The positions to encode, in order, and the log of how many each stands for.

    Whisper was trained on audio padded to 30 s, and loops without that silence. But silent frames differ
    only in position, so a few can stand for the rest, if attention counts each as many times. The first
    and the last of them are unlike the others: without those, the decoder ends its text early.
    """
    dense, last = frames + economy.dense, MAX_FRAMES - LAST_PADDING_FRAMES
    if last - dense < 2 * economy.sparse:
        return np.arange(MAX_FRAMES), np.zeros(MAX_FRAMES, np.float32)
    registers = V3_REGISTERS[(bands != mel.BANDS) & (dense <= V3_REGISTERS)]
    edges = frames + np.geomspace(economy.dense, last - frames, economy.sparse + 1)
    middles = ((edges[1:] + edges[:-1]) / 2).astype(np.int64)
    is_free = ~np.isin(middles, registers)
    counts = np.diff(edges)[is_free]
    counts *= (last - dense - len(registers)) / counts.sum()
    positions = np.r_[:dense, middles[is_free], registers, last:MAX_FRAMES]
    bias = np.r_[np.zeros(dense), np.log(counts), np.zeros(len(registers) + LAST_PADDING_FRAMES)]
    order = positions.argsort(kind="stable")
    return positions[order], bias[order].astype(np.float32)
