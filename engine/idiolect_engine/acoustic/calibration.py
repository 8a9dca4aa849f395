"""What adaptation needs to know of speakers at large. Measured on speakers that the head never trained on."""

from dataclasses import dataclass

from idiolect_engine.errors import ModelError
from idiolect_engine.units import Floats, Ints


@dataclass(frozen=True, eq=False)
class Priors:
    # Where each Gaussian's frames lie. Discriminative training puts its mean elsewhere, so a speaker's
    # shift is measured from here, and then added to the mean.
    centroids: Floats  # [Gaussians, dimensions]
    log_frequencies: Floats | None = None  # [Gaussians]: turns their likelihoods into posteriors
    # How one speaker's frames scatter about that speaker's own centroids.
    variances: Floats | None = None  # [Gaussians, dimensions]
    covariance: Floats | None = None  # [dimensions, dimensions], over all Gaussians
    # How shifts vary between speakers.
    shift_variances: Floats | None = None  # [families, dimensions]
    family_covariance: Floats | None = (
        None  # [families, families], over all dimensions; 1 is a usual variance
    )
    # Along the columns of `axes`, frames scatter with variance 1 and shifts are uncorrelated.
    axes: Floats | None = None  # [dimensions, axes]
    axis_variances: Floats | None = None  # [axes], of shifts
    voices: Floats | None = None  # [rank, families, axes]: the principal components of whole speakers
    cluster_shifts: Floats | None = None  # [clusters, families, dimensions]
    # What a frame counts for against the methods' priors, whose weights suit the neural models.
    frame_worth: float = 1.0

    def require(self, name: str) -> Floats:
        if (prior := getattr(self, name)) is None:
            raise ModelError(
                f"This adaptation method needs the prior {name!r}, which the model lacks. "
                "Use the method 'map', or a model trained with speaker priors."
            )
        return prior


@dataclass(frozen=True, eq=False)
class Thresholds:
    """From the histograms of well-segmented and faulty speech."""

    usual_frames: Floats  # [phones]: mean duration
    longest_frames: Ints  # [phones]: past this the duration penalty starts, and the filter rejects
    fastest_word: float  # a word's duration over its phones' usual durations
    boundary: float
    fisher: float
    mismatch: float  # of a whole text: score lost against free choice of states, per frame of speech
