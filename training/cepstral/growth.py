"""Grows each state's mixture on the frames that an alignment gives it, by splitting and EM."""

from typing import NamedTuple

import numpy as np

from idiolect_engine.acoustic.gmm import Components, Mixtures
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.papers.techniques.tvwr_predictors import softmax
from idiolect_engine.units import Floats, Ints
from training.cepstral.baum_welch import SPLIT_DEVIATIONS
from training.cepstral.projection import mllt

SCALE = 0.5
ROUNDS = 6  # of splitting; one more follows with none
ITERATIONS = 3  # of EM, in a round
MLLT_ROUNDS = (1, 2, 4)
SIZE_POWER = 0.3  # of its frames, in a state's share of the Gaussians
SILENCE_SHARE = 3  # times that, as silence has to cover every kind of noise
LEAST_FRAMES = 30  # for each Gaussian
MOST_FRAMES = 100_000  # of a state
STATE_FRAMES = 8.0  # what its state's variance counts for in a Gaussian's
LEAST_VARIANCE = 1e-4


class Mixture(NamedTuple):
    means: np.ndarray
    variances: np.ndarray
    log_weights: np.ndarray

    @classmethod
    def of(cls, mixtures: Mixtures, state: int) -> "Mixture":
        own = mixtures.state == state
        return cls(mixtures.means[own], mixtures.variances[own], mixtures.log_weights[own])

    def shares(self, points: Floats) -> Floats:
        own = Mixtures(*self, np.zeros(len(self.means), np.int32))
        return softmax(own.gaussian_scores(points))


def by_state(points: Floats, states: Ints, count: int) -> list[Floats]:
    """A state with hardly any frames gets a sample of all."""
    parts = np.split(
        points[np.argsort(states, kind="stable")], np.cumsum(np.bincount(states, minlength=count))
    )
    sample = points[:: len(points) // LEAST_FRAMES + 1]
    return [own[:: len(own) // MOST_FRAMES + 1] if len(own) > 4 else sample for own in parts[:count]]


def _whole(points: Floats) -> Mixture:
    return Mixture(
        points.mean(axis=0)[None], points.var(axis=0)[None] + LEAST_VARIANCE, np.zeros(1, np.float32)
    )


def reestimated(shares: Floats, points: Floats) -> Mixture:
    """`shares` is [frames, Gaussians]. A Gaussian with few frames leans on the whole state."""
    whole, counts = _whole(points), shares.sum(axis=0)[:, None]
    offsets = points - whole.means
    means = shares.T @ offsets / (counts + 1e-3)
    scatter = np.maximum(shares.T @ offsets**2 - counts * means**2, 0)
    variances = (scatter + STATE_FRAMES * whole.variances) / (counts + STATE_FRAMES)
    return Mixture(whole.means + means, variances, np.log((counts[:, 0] + 0.5) / (counts + 0.5).sum()))


def _split(mixture: Mixture, size: int, rng: np.random.Generator) -> Mixture:
    """The heaviest Gaussians first."""
    while (missing := size - len(mixture.means)) > 0:
        means, variances, log_weights = (own.copy() for own in mixture)
        chosen = np.argsort(-log_weights)[:missing]
        steps = SPLIT_DEVIATIONS * np.sqrt(variances[chosen])
        steps *= rng.standard_normal(steps.shape, np.float32)
        means[chosen] -= steps
        log_weights[chosen] -= np.log(2)
        added = means[chosen] + 2 * steps, variances[chosen], log_weights[chosen]
        mixture = Mixture(*map(np.concatenate, zip((means, variances, log_weights), added, strict=True)))
    return mixture


def _decorrelating(parts: list[Floats], mixtures: list[Mixture]) -> Floats:
    scatters, counts = [], []
    for points, mixture in zip(parts[SILENCE_STATE + 1 :], mixtures[SILENCE_STATE + 1 :], strict=True):
        owners = mixture.shares(points).argmax(axis=1)
        for gaussian in np.unique(owners):
            offsets = points[owners == gaussian] - mixture.means[gaussian]
            scatters.append(offsets.T @ offsets)
            counts.append(len(offsets))
    return mllt(np.array(scatters, np.float64), np.array(counts))


def joined(mixtures: list[Mixture]) -> Mixtures:
    means, variances, log_weights = (
        np.concatenate(own, dtype=np.float32) for own in zip(*mixtures, strict=True)
    )
    state = np.repeat(np.arange(len(mixtures), dtype=np.int32), [len(own.means) for own in mixtures])
    return Mixtures(means, variances, log_weights, state, scale=SCALE)


def refitted(mixtures: Mixtures, parts: list[Floats], iterations: int) -> Mixtures:
    """By EM, on each state's frames."""
    found = []
    for state, points in enumerate(parts):
        mixture = Mixture.of(mixtures, state)
        for _ in range(iterations):
            mixture = reestimated(mixture.shares(points), points)
        found.append(mixture)
    return joined(found)


def grown(parts: list[Floats], gaussians: int, *, rotates: bool = True) -> tuple[Mixtures, Floats]:
    """From each state's frames. If it `rotates`, the mixtures are of the frames under the map it gives."""
    frames = np.array([len(own) for own in parts])
    shares = frames**SIZE_POWER * np.where(np.arange(len(parts)) == SILENCE_STATE, SILENCE_SHARE, 1)
    sizes = np.minimum(gaussians * shares / shares.sum(), frames // LEAST_FRAMES).clip(1)
    mixtures, rng = list(map(_whole, parts)), np.random.default_rng(0)
    rotation = np.eye(parts[0].shape[1], dtype=np.float32)
    for step in range(1, ROUNDS + 2):
        for state, points in enumerate(parts):
            mixture = _split(mixtures[state], round(sizes[state] ** min(step / ROUNDS, 1)), rng)
            for _ in range(ITERATIONS):
                mixture = reestimated(mixture.shares(points), points)
            mixtures[state] = mixture
        if rotates and step in MLLT_ROUNDS:
            turn = _decorrelating(parts, mixtures)
            mixtures = [
                reestimated(own.shares(points), points @ turn.T)
                for own, points in zip(mixtures, parts, strict=True)
            ]
            parts, rotation = [points @ turn.T for points in parts], turn @ rotation
    return joined(mixtures), rotation


def under_one_gaussian(fine: Mixtures, coarse: Mixtures | None = None) -> Mixtures:
    """Each state's mixture as the components of one Gaussian: that of `coarse`, or one with its moments."""
    if coarse is None:
        weights, firsts = np.exp(fine.log_weights)[:, None], np.unique(fine.state, return_index=True)[1]
        means = np.add.reduceat(weights * fine.means, firsts)
        variances = np.add.reduceat(
            weights * (fine.variances + (fine.means - means[fine.state]) ** 2), firsts
        )
        coarse = Mixtures(means, variances, np.zeros(len(means), np.float32), fine.state[firsts], scale=SCALE)
    return Mixtures(
        coarse.means,
        coarse.variances,
        coarse.log_weights,
        coarse.state,
        scale=coarse.scale,
        components=Components.of_states(fine, coarse),
    )
