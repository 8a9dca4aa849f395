from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from idiolect_engine.acoustic.calibration import Thresholds
from idiolect_engine.acoustic.model import Model
from idiolect_engine.errors import ManifestError
from idiolect_engine.papers.methods import METHODS
from tests.engine.adaptation.planted import FAMILIES, NOISE, Population, small_model
from training.priors import with_speaker_priors

MODEL = small_model()


def test_variances_are_those_within_speakers():
    population, noise = Population(MODEL), np.array([0.1, 0.2, 0.3, 0.4])
    speakers = [population.statistics(population.shifts(2), 100, noise=noise) for _ in range(100)]
    priors = with_speaker_priors(MODEL, speakers)
    assert_allclose(priors.variances / noise**2, 1, atol=0.15)
    assert_allclose(priors.covariance / np.outer(noise, noise), np.eye(4), atol=0.05)
    assert_allclose(priors.axes.T @ priors.covariance @ priors.axes, np.eye(4), atol=1e-4)


def test_the_chance_in_brief_speech_is_not_taken_for_a_voice():
    population, spread = Population(MODEL), np.array([0.1, 0.15, 0.2, 0.3])
    shifts = spread * population.rng.normal(size=(300, FAMILIES, 4))
    speakers = [population.statistics(own, 60) for own in shifts]
    priors = with_speaker_priors(MODEL, speakers, frames_per_observation=1)
    assert_allclose(priors.shift_variances[1:].mean(axis=0), spread**2, rtol=0.2)
    assert_allclose(priors.axis_variances, (spread / NOISE) ** 2, rtol=0.2)
    assert_allclose(priors.family_covariance[1:, 1:], np.eye(FAMILIES - 1), atol=0.25)


def test_the_planted_voice_and_its_correlations_are_found():
    population = Population(MODEL)
    priors = with_speaker_priors(MODEL, population.speakers(150))
    voice = priors.voices[0] @ np.linalg.inv(priors.axes)
    assert_allclose(voice[1:] * np.sign((voice * population.voice).sum()), population.voice[1:], atol=0.08)
    planted = population.voice @ population.voice.T / 4 + population.own**2 * np.eye(FAMILIES)
    assert_allclose(priors.family_covariance[1:, 1:], planted[1:, 1:] / planted[1, 1], atol=0.2)


def test_two_kinds_of_speaker_make_two_clusters():
    population = Population(MODEL)
    speakers = [population.statistics(population.shifts(side), 400) for side in [1, -1] * 15]
    clusters = with_speaker_priors(MODEL, speakers, clusters=2).cluster_shifts
    assert_allclose(clusters[:, 1:], [population.voice[1:], -population.voice[1:]], atol=0.1)


@pytest.mark.parametrize("frames", [1, 30, 2000])
def test_two_speakers_give_priors_that_survive_the_file_and_serve_every_method(frames, tmp_path):
    population = Population(MODEL)
    priors = with_speaker_priors(MODEL, population.speakers(2, frames))
    thresholds = Thresholds(np.ones(3, np.float32), np.ones(3, np.int32), 0.1, 1.0, 1.0, 1.0)
    replace(MODEL, priors=priors, thresholds=thresholds).save(tmp_path / "model.safetensors")
    model = Model.load(tmp_path / "model.safetensors")
    assert model.id == MODEL.id
    for name, array in vars(priors).items():
        assert array is None or np.isfinite(array).all()
        assert_array_equal(getattr(model.priors, name), array)
    statistics = population.speakers(1)[0]
    for method in METHODS.values():
        assert np.isfinite(method(model, statistics).state_scores(model.priors.centroids)).all()


def test_a_speaker_with_no_speech_does_not_count():
    with pytest.raises(ManifestError, match="at least 2 speakers, and there are 1"):
        with_speaker_priors(MODEL, [*Population(MODEL).speakers(1), MODEL.no_statistics()])
