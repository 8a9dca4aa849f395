from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from idiolect_engine.acoustic.model import Model
from idiolect_engine.errors import ModelError
from idiolect_engine.frontend.mfcc import CEPSTRA, DIMENSIONS
from idiolect_engine.papers.techniques import load_techniques
from idiolect_engine.papers.techniques.vts import compensated, summed_scores, weight_of
from idiolect_engine.papers.techniques.vts_estimation import (
    Moments,
    environment_of,
    first_guess,
    objective,
    reestimated,
    variance_pulls,
)
from idiolect_engine.papers.techniques.vts_expansion import Expansion
from tests.engine.papers.noisy import ASSUMPTIONS, STATES, clean_mixtures, environment, sentence, speak_in
from training.cepstral.projection import delta_projection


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


@pytest.mark.parametrize("exponent", [0.5, 1.0])
def test_the_noisy_gaussians_have_the_moments_of_noisy_frames(clean, rng, exponent):
    place = environment(0, rng, 1, ASSUMPTIONS._replace(exponent=exponent))
    _, moments = heard_in(place, clean, rng, 1500)
    noisy = Expansion(clean, place).noisy
    assert np.abs(moments.residuals(noisy) / np.sqrt(noisy.variances)).max() < 0.5
    np.testing.assert_allclose(moments.spreads, noisy.variances, rtol=0.2)
    assert moments.misfits(clean).mean() > 10


def test_faint_noise_changes_nothing_and_loud_noise_is_all_that_is_left(clean, rng):
    faint, loud = (Expansion(clean, environment(level, rng)) for level in (-300, 300))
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
    found = [first_guess(frames + 1, ASSUMPTIONS)]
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
    noisy = Expansion(clean, environment_of(frames, clean, ASSUMPTIONS)).noisy
    before, after = ((own.state_scores(frames).argmax(axis=1) != gaussians).mean() for own in (clean, noisy))
    assert before > 0.2
    assert after < before / 4


@pytest.mark.parametrize(("count", "level"), [(1, 0), (50, -180), (50, 60)])
def test_frames_that_never_change_get_finite_scores(clean, count, level):
    frames = np.zeros((count, DIMENSIONS), np.float32)
    frames[:, 0] = level
    noisy = Expansion(clean, environment_of(frames, clean, ASSUMPTIONS)).noisy
    assert np.isfinite(noisy.state_scores(frames)).all()


def test_no_compensated_gaussian_is_narrower_than_the_noise(clean, rng):
    place = environment(0, rng)
    noise = speak_in(place._replace(noise=place.noise + 300 * np.eye(CEPSTRA)[0]), clean, [0] * 4000, rng)
    least = (noise if clean.transform is None else noise @ clean.transform.T).var(axis=0)
    series = Expansion(clean, place).noisy.variances
    assert (series < 0.7 * least).any()
    np.testing.assert_allclose(compensated(clean, place).variances, np.maximum(series, least), rtol=0.1)


def test_a_state_s_score_is_the_sum_of_its_gaussians(clean, rng):
    mixtures = replace(clean, state=np.repeat(np.arange(4, dtype=np.int32), [1, 5, 4, 3]))
    frames = (0.1 * rng.normal(size=(300, DIMENSIONS))).astype(np.float32)
    mixtures = replace(mixtures, means=0.02 * mixtures.means)
    np.testing.assert_allclose(
        summed_scores(mixtures, frames), mixtures.summed_state_scores(frames), atol=1e-3
    )


@pytest.mark.parametrize(
    ("level", "quiet_frames", "counts"), [(-5, 15, True), (-45, 15, False), (-5, 2, False)]
)
def test_only_loud_noise_that_was_heard_alone_counts(rng, level, quiet_frames, counts):
    place = environment(level, rng)
    frames = speak_in(place, clean_mixtures(), [0] * quiet_frames + [STATES - 1] * 20, rng)
    assert weight_of(frames, place) > 0.5 if counts else weight_of(frames, place) == 0


@pytest.mark.parametrize("name", ["vts", "nat"])
def test_a_projected_model_without_the_gaussians_is_refused(name):
    model = replace(Model.load("mfcc"), projection=delta_projection(), extras={})
    with pytest.raises(ModelError, match=f"not trained for the technique '{name}'"):
        load_techniques([name], model, 1)


@pytest.mark.parametrize("name", ["vts", "nat"])
def test_a_neural_model_is_refused(name):
    with pytest.raises(ModelError, match="needs cepstra"):
        load_techniques([name], Model.load("base"), 1)
