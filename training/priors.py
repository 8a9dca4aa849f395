"""Measures how speakers differ, for the estimators that predict the sounds they have not heard."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage

from idiolect_engine.acoustic.calibration import Priors
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.emap import correlated_shifts
from idiolect_engine.adaptation.estimators.evidence import TINY, Evidence
from idiolect_engine.errors import ManifestError

VARIANCE_PRIOR_FRAMES = 200.0
LEAST_VARIANCE = 1e-4  # of the model's own
LEAST_SHIFT_VARIANCE = 0.01  # of the variance within a speaker
LEAST_FAMILY_EIGENVALUE = 0.1


def with_speaker_priors(
    model: Model,
    speakers: Sequence[Statistics],
    *,
    rank: int = 8,
    clusters: int = 8,
    frames_per_observation: float = 2.0,
    reliable_frames: float = 20.0,
    pooling_speakers: float = 5.0,
) -> Priors:
    """The model's priors, with all that is measured across speakers filled in. The centroids stay.

    A speaker's family counts half when it has `reliable_frames`, so that neither the briefest speakers nor
    the longest decide. A family's moments lean on those of all families, as if on `pooling_speakers` more.
    `frames_per_observation` is only the likeness of neighbouring frames, so it is less than the estimators'.
    """
    speakers = [speaker for speaker in speakers if Evidence.of(model, speaker).counts.any()]
    if len(speakers) < 2:
        raise ManifestError(
            f"Speaker priors need speech of at least 2 speakers, and there are {len(speakers)}."
        )
    heard = [Evidence.of(model, speaker) for speaker in speakers]
    variances, covariance = _within_speakers(model, speakers, heard)

    counts = np.stack([evidence.family_counts for evidence in heard])  # [speakers, families, 1]
    offsets = np.stack([evidence.family_sums for evidence in heard]) / np.maximum(counts, TINY)
    weights = counts / (counts + reliable_frames)
    # The share of a frame's variance that is left in an offset by chance, and must not pass for a voice.
    noise = frames_per_observation / np.maximum(counts, frames_per_observation)

    axes, axis_variances = _axes(offsets, weights, noise, covariance)
    within = heard[0].averaged(variances)
    priors = replace(
        model.priors,
        variances=variances,
        covariance=covariance,
        shift_variances=_shift_variances(offsets, weights, noise, within, pooling_speakers),
        family_covariance=_family_covariance(
            offsets @ axes, weights, noise, axis_variances, pooling_speakers
        ),
        axes=axes,
        axis_variances=axis_variances,
        voices=np.zeros((0, *within.shape), np.float32),
    )
    # Few speakers said every sound, so the priors so far fill in each speaker's model.
    shifts = np.stack([correlated_shifts(priors, evidence, frames_per_observation) for evidence in heard])
    reliability = weights.mean(axis=(1, 2))
    priors = replace(
        priors,
        voices=_voices(shifts @ axes, reliability, rank),
        cluster_shifts=_cluster_shifts(shifts, axes, reliability, clusters),
    )
    arrays: dict[str, Any] = {name: own for name, own in vars(priors).items() if isinstance(own, np.ndarray)}
    return replace(priors, **{name: array.astype(np.float32) for name, array in arrays.items()})


def _within_speakers(
    model: Model, speakers: Sequence[Statistics], heard: list[Evidence]
) -> tuple[np.ndarray, np.ndarray]:
    """The variances and the covariance of frames about each speaker's own centroids."""
    trained = model.mixtures.variances
    freedom, squares = np.zeros((len(trained), 1)), np.zeros(trained.shape)
    scatter = np.zeros((trained.shape[1],) * 2)
    for speaker, evidence in zip(speakers, heard, strict=True):
        freedom += np.maximum(evidence.counts - 1, 0)
        squares += speaker.squares * (evidence.counts > 0) - evidence.sums * evidence.offsets
        scatter += speaker.scatter - evidence.sums.T @ evidence.offsets
    total, pooled = max(freedom.sum(), 1), heard[0].pooled
    overall = (squares / trained).sum(axis=0) / total
    ratios = (pooled(squares / trained) + VARIANCE_PRIOR_FRAMES * overall) / (
        pooled(freedom) + VARIANCE_PRIOR_FRAMES
    )
    return (
        trained * np.maximum(ratios, LEAST_VARIANCE)[model.family],
        _floored(scatter / total, 0) + LEAST_VARIANCE * np.diag(trained.mean(axis=0)),
    )


def _floored(symmetric: np.ndarray, least_eigenvalue: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(symmetric)
    return vectors * np.maximum(values, least_eigenvalue) @ vectors.T


def _shift_variances(
    offsets: np.ndarray, weights: np.ndarray, noise: np.ndarray, within: np.ndarray, pooling_speakers: float
) -> np.ndarray:
    """The method of moments, for each family and dimension."""
    moments, mass = (weights**2 * (offsets**2 / within - noise)).sum(axis=0), (weights**2).sum(axis=0)
    ratios = (moments + pooling_speakers * moments.sum(axis=0) / mass.sum()) / (mass + pooling_speakers)
    return within * np.maximum(ratios, LEAST_SHIFT_VARIANCE)


def _axes(
    offsets: np.ndarray, weights: np.ndarray, noise: np.ndarray, covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Directions that whiten frames and decorrelate shifts, and the variance of shifts along each."""
    whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T
    rows, mass = (weights * offsets).reshape(-1, len(covariance)) @ whitening, (weights**2).sum()
    values, vectors = np.linalg.eigh(rows.T @ rows / mass)
    return whitening @ vectors, np.maximum(values - (weights**2 * noise).sum() / mass, LEAST_SHIFT_VARIANCE)


def _family_covariance(
    offsets: np.ndarray,
    weights: np.ndarray,
    noise: np.ndarray,
    axis_variances: np.ndarray,
    pooling_speakers: float,
) -> np.ndarray:
    """Each pair of families is measured on the speakers who said both, with every axis as a sample."""
    rows = np.hstack(list(weights * offsets))
    moments = rows @ rows.T - np.diag((weights**2 * noise).sum(axis=0)[:, 0]) * len(axis_variances)
    moments /= axis_variances.sum()
    mass = weights[..., 0].T @ weights[..., 0]
    same = np.eye(len(mass), dtype=bool)
    usual = np.where(same, 1, np.clip(moments[~same].sum() / max(mass[~same].sum(), TINY), 0, 1))
    return _floored((moments + pooling_speakers * usual) / (mass + pooling_speakers), LEAST_FAMILY_EIGENVALUE)


def _voices(shifts: np.ndarray, reliability: np.ndarray, rank: int) -> np.ndarray:
    """The loadings of probabilistic PCA about the base model, by Tipping and Bishop's closed form."""
    rows = shifts.reshape(len(shifts), -1) * np.sqrt(reliability / reliability.sum())[:, None]
    _, singular, directions = np.linalg.svd(rows, full_matrices=False)
    rank = min(rank, len(singular) - 1)
    leftover = (singular[rank:] ** 2).sum() / (rows.shape[1] - rank)
    lengths = np.sqrt(np.maximum(singular[:rank] ** 2 - leftover, 0))
    return (lengths[:, None] * directions[:rank]).reshape(rank, *shifts.shape[1:])


def _cluster_shifts(
    shifts: np.ndarray, axes: np.ndarray, reliability: np.ndarray, clusters: int
) -> np.ndarray:
    """Speakers are grouped by the direction of their shift: its length mostly tells how long they spoke."""
    rows = (shifts @ axes).reshape(len(shifts), -1)
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), TINY)
    labels = cut_tree(linkage(rows, "ward"), min(clusters, len(rows)))[:, 0]
    groups = [labels == label for label in np.unique(labels)]
    return np.stack([np.average(shifts[group], axis=0, weights=reliability[group]) for group in groups])
