"""Sufficient statistics of a speaker's frames. They add up, in any order, and undoing is subtraction."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from idiolect_engine.units import Floats, Ints

SPARE_BITS = 10  # of a float32's 24


@dataclass(frozen=True, eq=False)
class Statistics:
    """Sums are of each frame's offset from its Gaussian's centroid, which keeps them precise in float32.

    The rival statistics count each frame for every Gaussian, by the chance that the unadapted model gives
    it. They are pooled over each family (a context-independent state), to keep a profile small.
    """

    counts: Floats  # [Gaussians]
    sums: Floats  # [Gaussians, dimensions]
    squares: Floats  # [Gaussians, dimensions]
    scatter: Floats  # [dimensions, dimensions]: the offsets' outer products, over all Gaussians
    rival_counts: Floats  # [families]
    rival_sums: Floats  # [families, dimensions]
    # Of the frames' columns past the dimensions, which describe the channel to the front end.
    channel_sums: Floats = field(default_factory=lambda: np.zeros(0, np.float32))

    @classmethod
    def empty(cls, gaussians: int, dimensions: int, families: int, channel: int = 0) -> Self:
        shapes = (
            gaussians,
            (gaussians, dimensions),
            (gaussians, dimensions),
            (dimensions,) * 2,
            families,
            (families, dimensions),
            channel,
        )
        return cls(*(np.zeros(shape, np.float32) for shape in shapes))

    @classmethod
    def of_frames(
        cls,
        frames: Floats,
        gaussians: Ints,
        centroids: Floats,
        family: Ints,
        posteriors: Floats | None = None,
    ) -> Self:
        """`gaussians` says where each frame belongs; `posteriors`, [frames, Gaussians], where it seems to."""
        shares = np.arange(len(frames), dtype=np.int32), gaussians, np.ones(len(frames), np.float32)
        return cls.of_shares(frames, shares, centroids, family, posteriors)

    @classmethod
    def of_shares(
        cls,
        frames: Floats,
        shares: tuple[Ints, Ints, Floats],
        centroids: Floats,
        family: Ints,
        posteriors: Floats | None = None,
    ) -> Self:
        """Like `of_frames`. Each share is a frame's index, a Gaussian, and how much of the frame it gets."""
        indices, gaussians, weights = shares
        frames, channel = np.hsplit(frames, [centroids.shape[1]])
        statistics = cls.empty(len(centroids), centroids.shape[1], int(family.max()) + 1, channel.shape[1])
        counted = np.bincount(indices, weights, len(frames)).astype(np.float32)
        statistics.channel_sums[:] = counted @ channel
        offsets = frames[indices] - centroids[gaussians]
        weighted = weights[:, None] * offsets
        np.add.at(statistics.counts, gaussians, weights)
        np.add.at(statistics.sums, gaussians, weighted)
        np.add.at(statistics.squares, gaussians, weighted * offsets)
        statistics.scatter[:] = weighted.T @ offsets
        if posteriors is not None:
            occupancy = counted @ posteriors
            totals = posteriors.T @ (counted[:, None] * frames)
            np.add.at(statistics.rival_counts, family, occupancy)
            np.add.at(statistics.rival_sums, family, totals - occupancy[:, None] * centroids)
        return statistics

    def __add__(self, other: "Statistics") -> "Statistics":
        return Statistics(*(own + vars(other)[name] for name, own in vars(self).items()))

    def scaled(self, factor: float) -> "Statistics":
        return Statistics(*(array * np.float32(factor) for array in vars(self).values()))

    def rounded(self) -> "Statistics":
        """To four significant digits, far finer than chance leaves any estimate. Counts stay as they are."""
        step = np.int32(1 << SPARE_BITS)
        arrays = {
            name: ((array.view(np.int32) + step // 2) & -step).view(np.float32)
            for name, array in vars(self).items()
            if array.ndim == 2 and array.dtype == np.float32
        }
        return replace(self, **arrays)

    def without_debts(self) -> "Statistics":
        """After an undo that took back more than was left: such Gaussians have heard nothing."""
        own, rival = self.counts > 1e-3, self.rival_counts > 1e-6
        return Statistics(
            self.counts * own,
            self.sums * own[:, None],
            np.maximum(self.squares, 0) * own[:, None],
            self.scatter * own.any(),
            self.rival_counts * rival,
            self.rival_sums * rival[:, None],
            self.channel_sums * own.any(),
        )
