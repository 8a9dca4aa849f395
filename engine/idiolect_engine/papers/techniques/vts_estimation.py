"""Finds the noise and the channel of one utterance, by EM (Liu, section 6.2.2.1)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.frontend.mfcc import CEPSTRA
from idiolect_engine.papers.techniques.vts_expansion import Assumptions, Environment, Expansion, blockwise
from idiolect_engine.units import Floats

QUIET_SHARE = 0.25  # of the frames: the first guess at the noise
# The variances of steady hiss, and what they count for. Digital silence alone would give none.
HISS = np.repeat([0.25, 0.03, 0.005], CEPSTRA).astype(np.float32)
HISS_FRAMES = 3.0
NOISE_DAMPING = 0.5  # noise that is far below the speech leaves its equations singular
HALVINGS = 3
LEAST_COUNT = 0.02
ITERATIONS = 3


@dataclass(frozen=True, eq=False)
class Moments:
    """The moments of an utterance's frames, for the Gaussians that have any. They are after the transform."""

    gaussians: np.ndarray
    counts: Floats  # [Gaussians, 1]
    averages: Floats  # [Gaussians, dimensions]
    spreads: Floats

    @classmethod
    def of(cls, frames: Floats, posteriors: Floats, mixtures: Mixtures) -> Self:
        """`posteriors` is [frames, Gaussians], dense or sparse."""
        points, counts = _transformed(mixtures, mixtures.features(frames)), posteriors.sum(axis=0)
        gaussians = np.flatnonzero(counts >= min(LEAST_COUNT, counts.max()))
        counts = counts[gaussians, None]
        averages, squares = np.hsplit((posteriors.T @ np.hstack([points, points**2]))[gaussians] / counts, 2)
        return cls(gaussians, counts, averages, np.maximum(squares - averages**2, 0))

    def among(self, mixtures: Mixtures) -> Mixtures:
        """Only the Gaussians that have frames, which is all that an update needs expanded."""
        names = ("means", "variances", "log_weights", "state")
        return replace(mixtures, **{name: getattr(mixtures, name)[self.gaussians] for name in names})

    def residuals(self, noisy: Mixtures) -> Floats:
        return self.averages - _transformed(noisy, noisy.means)

    def misfits(self, noisy: Mixtures) -> Floats:
        """Mean squared errors over the variances: 1 where a Gaussian fits."""
        return (self.spreads + self.residuals(noisy) ** 2) / noisy.variances


def _transformed(mixtures: Mixtures, points: Floats) -> Floats:
    return points if mixtures.transform is None else points @ mixtures.transform.T


def first_guess(features: Floats, assumptions: Assumptions) -> Environment:
    """From the quietest frames. The paper takes the first and last, but ours may be speech."""
    quiet = features[np.argsort(features[:, 0])[: max(int(QUIET_SHARE * len(features)), 1)]]
    noise = quiet[:, :CEPSTRA].mean(axis=0)
    scatter = ((quiet - np.pad(noise, (0, 2 * CEPSTRA))) ** 2).sum(axis=0)
    variances = (scatter + HISS_FRAMES * HISS) / (len(quiet) + HISS_FRAMES)
    return Environment(noise, np.zeros_like(noise), variances, assumptions)


def objective(expansion: Expansion, moments: Moments) -> float:
    """The auxiliary function (equation 6.70), plus the channel's log prior."""
    noisy, channel = expansion.noisy, expansion.environment.channel
    cost = (moments.counts * (np.log(noisy.variances) + moments.misfits(noisy))).sum(dtype=np.float64)
    return -0.5 * float(cost + expansion.environment.assumptions.channel_precisions @ channel**2)


def mean_steps(expansion: Expansion, moments: Moments) -> list[Floats]:
    """For the noise and the channel together: equations 6.57 to 6.64."""
    noisy, of_channel = expansion.noisy, expansion.jacobians
    slopes = np.concatenate([np.eye(CEPSTRA, dtype=np.float32) - of_channel, of_channel], axis=2)
    if noisy.transform is not None:
        slopes = noisy.transform[:, :CEPSTRA] @ slopes
    moved = slopes.shape[1]
    weights = np.sqrt(moments.counts / noisy.variances[:, :moved])
    rows = (slopes * weights[..., None]).reshape(-1, 2 * CEPSTRA)
    gradient = (moments.residuals(noisy)[:, :moved] * weights).ravel() @ rows
    precisions = expansion.environment.assumptions.channel_precisions
    gradient[CEPSTRA:] -= precisions * expansion.environment.channel
    ridge = np.diag(np.append(np.full(CEPSTRA, NOISE_DAMPING), precisions))
    return np.split(np.linalg.solve(rows.T @ rows + ridge, gradient).astype(np.float32), 2)


def variance_pulls(gains: Floats, noisy: Mixtures, moments: Moments) -> tuple[Floats, Floats]:
    """The rising and the falling term of the derivative by each variance that `gains` passes on (6.74).

    Multiplying a variance by their ratio climbs to where Newton's method would, with no Hessian.
    """
    back, weights = gains.transpose(0, 2, 1), moments.counts / noisy.variances
    return blockwise(back, weights * moments.misfits(noisy)), blockwise(back, weights)


def reestimated(clean: Mixtures, environment: Environment, moments: Moments) -> Environment:
    """One maximisation step: the means, backed off until they gain (6.68, 6.69), then the variances."""
    clean = moments.among(clean)
    expansion = Expansion(clean, environment)
    (noise, channel, variances, _), before = environment, objective(expansion, moments)
    noise_step, channel_step = mean_steps(expansion, moments)
    for size in (0.5**halvings for halvings in range(HALVINGS + 1)):
        moved = environment._replace(noise=noise + size * noise_step, channel=channel + size * channel_step)
        if objective(tried := Expansion(clean, moved), moments) >= before:
            expansion = tried
            break
    rising, falling = (
        variances * pull.sum(axis=0)
        for pull in variance_pulls(expansion.noise_gains, expansion.noisy, moments)
    )
    variances = (variances * rising + HISS_FRAMES * HISS) / (falling + HISS_FRAMES)
    return expansion.environment._replace(noise_variances=variances)


def environment_of(
    features: Floats, speech: Mixtures, assumptions: Assumptions, iterations: int = ITERATIONS
) -> Environment:
    """With no text: all the Gaussians of `speech` count as one mixture."""
    environment = first_guess(features, assumptions)
    for _ in range(iterations):
        scores = Expansion(speech, environment).noisy.gaussian_scores(features)
        posteriors = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -30))
        posteriors /= posteriors.sum(axis=1, keepdims=True)
        environment = reestimated(speech, environment, Moments.of(features, posteriors, speech))
    return environment
