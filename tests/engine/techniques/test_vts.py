from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from idiolect_engine.acoustic.model import Model
from idiolect_engine.errors import ModelError
from idiolect_engine.frontend.mfcc import CEPSTRA, DIMENSIONS
from idiolect_engine.techniques import load_techniques
from idiolect_engine.techniques.vts import environment_of
from idiolect_engine.techniques.vts_estimation import (
    Moments,
    first_guess,
    objective,
    reestimated,
    variance_pulls,
)
from idiolect_engine.techniques.vts_expansion import Expansion
from tests.engine.techniques.noisy import STATES, clean_mixtures, environment, sentence, speak_in


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(params=["plain", "transformed"])
def clean(request, rng):
    mixtures = clean_mixtures()
    if request.param == "plain":
        return mixtures
    deviations = np.sqrt(mixtures.variances.mean(axis=0))
    mixing = np.eye(DIMENSIONS) + 0.06 * rng.normal(size=(DIMENSIONS, DIMENSIONS))
    return replace(mixtures, transform=(deviations[:, None] * mixing / deviations).astype(np.float32))


def heard_in(place, clean, rng, frames_each):
    gaussians, _ = sentence(frames_each)
    frames = speak_in(place, clean, gaussians, rng)
    return frames, Moments.of(frames, np.eye(STATES, dtype=np.float32)[gaussians], clean)


def test_the_noisy_gaussians_have_the_moments_of_noisy_frames(clean, rng):
    place = environment(0, rng, channel=1)
    _, moments = heard_in(place, clean, rng, 1500)
    noisy = Expansion(clean, place).noisy
    assert np.abs(moments.residuals(noisy) / np.sqrt(noisy.variances)).max() < 0.5
    np.testing.assert_allclose(moments.spreads, noisy.variances, rtol=0.2)
    assert moments.misfits(clean).mean() > 10


def test_faint_noise_changes_nothing_and_loud_noise_is_all_that_is_left(clean, rng):
    faint, loud = (Expansion(clean, environment(level, rng)) for level in (-200, 200))
    np.testing.assert_allclose(faint.noisy.means, clean.means, atol=1e-4)
    np.testing.assert_allclose(faint.noisy.variances, clean.variances, rtol=1e-3)
    assert np.abs(loud.noisy.means - np.pad(loud.environment.noise, (0, 2 * CEPSTRA))).max() < 1e-3


def test_the_pulls_on_the_noise_variances_are_the_objective_s_derivative(clean, rng):
    place = environment(0, rng)
    _, moments = heard_in(place._replace(noise_variances=3 * place.noise_variances), clean, rng, 20)
    expansion = Expansion(clean, place)
    rising, falling = variance_pulls(expansion.noise_gains, expansion.noisy, moments)
    for step in 0.01 * np.diag(place.noise_variances)[::6]:
        higher, lower = (
            objective(Expansion(clean, place._replace(noise_variances=place.noise_variances + own)), moments)
            for own in (step, -step)
        )
        assert higher - lower == pytest.approx((rising - falling).sum(axis=0) @ step, rel=0.01)


def test_re_estimation_climbs_to_the_planted_noise_and_channel(clean, rng):
    place = environment(-5, rng, channel=0.7)
    frames, moments = heard_in(place, clean, rng, 150)
    found = [first_guess(frames + 1)]
    for _ in range(6):
        found.append(reestimated(clean, found[-1], moments))
    values = [objective(Expansion(clean, own), moments) for own in found]
    assert all(after > before - 0.1 for before, after in pairwise(values))
    np.testing.assert_allclose(found[-1].noise, place.noise, atol=0.3)
    np.testing.assert_allclose(found[-1].channel, place.channel, atol=0.3)
    first, *_, last = (np.abs(np.log(own.noise_variances / place.noise_variances)).mean() for own in found)
    assert last < 0.15 < first


def test_with_no_text_compensation_finds_the_states_again(clean, rng):
    gaussians, _ = sentence(10)
    frames = speak_in(environment(5, rng, channel=0.3), clean, gaussians, rng)
    noisy = Expansion(clean, environment_of(frames, clean, np.zeros(STATES, np.float32))).noisy
    before, after = ((own.state_scores(frames).argmax(axis=1) != gaussians).mean() for own in (clean, noisy))
    assert before > 0.2
    assert after < before / 4


@pytest.mark.parametrize(("count", "level"), [(1, 0), (50, -180), (50, 60)])
def test_frames_that_never_change_get_finite_scores(clean, count, level):
    frames = np.zeros((count, DIMENSIONS), np.float32)
    frames[:, 0] = level
    noisy = Expansion(clean, environment_of(frames, clean, np.zeros(STATES, np.float32))).noisy
    assert np.isfinite(noisy.state_scores(frames)).all()


@pytest.mark.parametrize("name", ["vts", "nat"])
def test_a_neural_model_is_refused(name):
    with pytest.raises(ModelError, match="needs cepstra"):
        load_techniques([name], Model.load("base"), 1)
