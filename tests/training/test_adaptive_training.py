from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.calibration import Priors
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.frontend.head import Head
from tests.engine.papers.noisy import STATES, clean_mixtures, environment, sentence, speak, speak_in
from training.cepstral import nat, sat, vts
from training.cepstral.growth import under_one_gaussian

TRUE = clean_mixtures()
GAUSSIANS, CHAIN = sentence(20)
# So few Gaussians would not pin down a map of all dimensions, and the level's variances are under the floor.
FEW = slice(1, 5)


def pooled(utterances):
    """The Gaussians that plain training gives."""
    frames = [np.vstack([own[state == GAUSSIANS] for own in utterances]) for state in range(STATES)]
    means, variances = (np.array([moment(own, axis=0) for own in frames]) for moment in (np.mean, np.var))
    return replace(TRUE, means=means, variances=variances)


def variance_error(mixtures, dimensions=slice(None)):
    return np.abs(np.log(mixtures.variances / TRUE.variances[:, dimensions]))[1:].mean()


def test_noise_adaptive_training_finds_the_speech_under_the_noise():
    rng = np.random.default_rng(2)
    places = [environment(level, rng) for level in np.linspace(-30, 0, 40)]
    examples = [nat.NoisyExample(speak_in(own, TRUE, GAUSSIANS, rng), GAUSSIANS, own) for own in places]
    plain = pooled([own.features for own in examples])
    canonical = nat.canonical_mixtures(plain, examples)

    def mean_error(mixtures):
        errors = (mixtures.means - TRUE.means)[1:]
        return (errors - errors.mean(axis=0)).std()  # what all share could as well be the channel

    assert mean_error(canonical) < mean_error(plain) / 2
    assert variance_error(canonical) < variance_error(plain) * 0.7


def test_the_map_of_shifts_ignores_what_sets_states_apart():
    rng = np.random.default_rng(4)
    sources, matrix = rng.normal(size=(len(GAUSSIANS), 5)), rng.normal(size=(5, 3))
    targets = sources @ matrix + 10 * rng.normal(size=(STATES, 3))[GAUSSIANS]
    np.testing.assert_allclose(vts.shift_map(sources, targets, GAUSSIANS), matrix, atol=1e-4)


def test_speaker_adaptive_training_takes_out_the_speakers_and_leaves_silence():
    rng, speakers = np.random.default_rng(3), []
    deviations = np.sqrt(TRUE.variances[:, FEW].mean(axis=0))
    for _ in range(10):
        matrix, bias = rng.normal(np.eye(4), 0.03), deviations * rng.normal(size=4)
        frames = [speak(TRUE, GAUSSIANS, rng)[:, FEW] @ matrix + bias for _ in range(20)]
        speakers.append([own.astype(np.float32) for own in frames])
    plain = under_one_gaussian(pooled([own for speaker in speakers for own in speaker]))
    priors = Priors(plain.means, covariance=np.diag(deviations**2))
    model = Model("", Head({}), StateTying.context_independent(), plain, priors, None)
    canonical = sat.canonical_mixtures(
        model, [(np.vstack(own), np.tile(GAUSSIANS, 20)) for own in speakers]
    ).flattened()
    assert variance_error(canonical, FEW) < variance_error(plain, FEW) / 3
    assert np.abs((canonical.means - plain.means) / deviations).max() < 0.2  # still the average voice
    np.testing.assert_allclose(canonical.variances[0], plain.variances[0], rtol=1e-3)
