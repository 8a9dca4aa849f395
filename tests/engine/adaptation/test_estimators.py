"""What the methods do for planted speakers, with priors measured on a planted population."""

from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from idiolect_engine.errors import ModelError
from idiolect_engine.papers.methods import METHODS
from tests.engine.adaptation.planted import (
    FAMILIES,
    NOISE,
    Population,
    count_up,
    posteriors_of,
    small_model,
    speak,
)
from training.priors import with_speaker_priors

TWENTY_MINUTES = 60_000  # frames


def trained(model):
    return replace(model, priors=with_speaker_priors(model, Population(model).speakers(60)))


@pytest.fixture(scope="module")
def model():
    return trained(small_model())


@pytest.fixture(scope="module", params=[(4, True), (39, False)], ids=["unit variances", "cepstral"])
def any_model(request):
    dimensions, unit_variances = request.param
    return trained(small_model(dimensions, unit_variances=unit_variances))


def error_left(model, adapted, shifts, families):
    """The share of the planted shifts' energy that the adapted means still lack."""
    chosen = np.isin(model.family, families)
    wanted = shifts[model.family][chosen]
    return (((adapted.means - model.mixtures.means)[chosen] - wanted) ** 2).sum() / (wanted**2).sum()


@pytest.mark.parametrize("method", METHODS)
def test_no_statistics_give_the_base_model(any_model, method):
    adapted = METHODS[method](any_model, any_model.no_statistics())
    for field in fields(adapted):
        assert_array_equal(getattr(adapted, field.name), getattr(any_model.mixtures, field.name))


@pytest.mark.parametrize("method", METHODS)
def test_extreme_statistics_give_sound_mixtures_and_leave_silence(any_model, method):
    population = Population(any_model)
    shifts = population.shifts(2)
    one, some = population.statistics(shifts, 1), population.statistics(shifts, 3000)
    tone = population.statistics(shifts, 3000, families=[5], noise=0).scaled(TWENTY_MINUTES / 3000)
    loud = population.statistics(shifts, 3000, families=range(1, 7), noise=3)
    overdrawn = (some + loud.scaled(-1)).without_debts()
    frames, _ = speak(any_model, shifts, 20, population.rng)
    silence = any_model.family == 0
    for statistics in (one, some.scaled(TWENTY_MINUTES / 3000), tone, overdrawn):
        adapted = METHODS[method](any_model, statistics)
        scores = adapted.state_scores(frames.astype(np.float32))
        assert scores.dtype == np.float32
        assert np.isfinite(scores).all()
        for name in ("means", "variances", "log_weights"):
            assert_array_equal(getattr(adapted, name)[silence], getattr(any_model.mixtures, name)[silence])
    assert np.abs(METHODS[method](any_model, one).means - any_model.mixtures.means).max() < 2


@pytest.mark.parametrize("method", ["map-full", "map-moments", "map-cluster", "rmp", "emap", "cmllr"])
def test_a_missing_prior_is_named(method):
    bare = small_model()
    with pytest.raises(ModelError, match=r"needs the prior '\w+'"):
        METHODS[method](bare, bare.no_statistics())


@pytest.mark.parametrize("method", ["map", "map-full", "map-moments", "map-cluster", "rmp", "emap"])
def test_much_speech_recovers_a_speaker_unlike_any_in_training(any_model, method):
    population = Population(any_model, own=0.5)
    shifts = population.shifts(0)
    adapted = METHODS[method](any_model, population.statistics(shifts, 20_000))
    assert error_left(any_model, adapted, shifts, range(1, FAMILIES)) < 0.02


@pytest.mark.parametrize(("method", "most_error"), [("map-cluster", 0.2), ("rmp", 0.4), ("emap", 0.1)])
def test_unheard_families_are_predicted(model, method, most_error):
    population = Population(model)
    shifts = population.shifts(1.5)
    statistics = population.statistics(shifts, 150, families=range(1, 7))
    unheard = range(7, FAMILIES)
    assert error_left(model, METHODS["map"](model, statistics), shifts, unheard) == pytest.approx(1)
    assert error_left(model, METHODS[method](model, statistics), shifts, unheard) < most_error


def test_spectral_mapping_carries_a_shift_to_unheard_sounds_nearby(any_model):
    shifts = np.full((FAMILIES, any_model.mixtures.means.shape[1]), 0.5)
    statistics = Population(any_model).statistics(shifts, 1500, families=range(1, 7))
    assert error_left(any_model, METHODS["spectral"](any_model, statistics), shifts, range(7, FAMILIES)) < 0.1


def test_map_full_recovers_variance_ratios_and_weights(model):
    rng, noise = np.random.default_rng(3), NOISE * np.array([1.5, 1, 0.7, 1])
    frames, gaussians = speak(model, np.zeros((FAMILIES, 4)), 90_000, rng, noise=noise)
    kept = (gaussians % 2 == 0) | (rng.random(len(gaussians)) < 1 / 3)
    adapted = METHODS["map-full"](model, count_up(model, frames[kept], gaussians[kept]))
    assert_allclose(adapted.variances[2:].mean(axis=0), (noise / NOISE) ** 2, rtol=0.06)
    plain = METHODS["map-full"](model, count_up(model, frames[kept], gaussians[kept]), variance_frames=1e12)
    assert_allclose(np.exp(plain.log_weights[2::2] - plain.log_weights[3::2]), 3, rtol=0.15)


@pytest.mark.parametrize("method", ["mllr", "cmllr"])
def test_an_affine_speaker_is_recovered_for_unheard_families_too(method):
    model, rng = trained(small_model(lead=0)), np.random.default_rng(4)
    matrix, bias = np.eye(4) + rng.normal(0, 0.15, (4, 4)), rng.normal(0, 0.5, 4)
    frames, gaussians = speak(model, np.zeros((FAMILIES, 4)), 20_000, rng, families=range(1, 10))
    adapted = METHODS[method](model, count_up(model, frames @ matrix.T + bias, gaussians).scaled(100))
    assert_allclose(adapted.means[2:], model.mixtures.means[2:] @ matrix.T + bias, atol=0.05)
    if method == "cmllr":
        assert_allclose(adapted.transform @ matrix, np.eye(4), atol=0.03)


def test_mmi_tells_a_speakers_families_apart_better():
    model = small_model(lead=0)
    population = Population(model, own=0.4)
    shifts = population.shifts(1)
    statistics = population.statistics(shifts, 600, noise=1)
    frames, gaussians = speak(model, shifts, 5000, population.rng, noise=1)

    def cross_entropy(mixtures):
        by_family = posteriors_of(mixtures, frames).reshape(len(frames), FAMILIES, 2).sum(axis=2)
        return -np.log(by_family[np.arange(len(frames)), gaussians // 2]).mean()

    assert cross_entropy(METHODS["mmi"](model, statistics)) < cross_entropy(model.mixtures) - 0.1
    # With MAP held at the base model, the gain is the discriminative step's alone.
    step = METHODS["mmi"](model, statistics, family_frames=1e9, residual_frames=1e9, smoothing_frames=10)
    assert cross_entropy(step) < cross_entropy(model.mixtures) - 0.1
