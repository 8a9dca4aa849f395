from types import SimpleNamespace

import numpy as np
import pytest
import soxr

from idiolect_engine import Recogniser
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.errors import ModelError
from idiolect_engine.papers.methods import METHODS
from idiolect_engine.papers.techniques import load_techniques
from idiolect_engine.papers.techniques.vtln import WARPS, Vtln, likeliest, state_moments
from tests.speech import synthesise


@pytest.fixture(scope="module")
def model():
    return Model.load("mfcc")


@pytest.fixture(scope="module")
def shifts(model):
    return model.extras["vtln.shifts"][:, model.mixtures.state].astype(np.float32)


def test_state_moments_are_those_of_frames_drawn_from_the_state(model):
    rng, own, weights = np.random.default_rng(0), np.arange(3), np.array([0.5, 0.3, 0.2])
    means, variances = model.mixtures.means[-3:], model.mixtures.variances[-3:]
    mixtures = SimpleNamespace(state=0 * own, means=means, variances=variances, log_weights=np.log(weights))
    drawn = rng.choice(own, 50_000, p=weights / weights.sum())
    frames = rng.normal(mixtures.means[drawn], np.sqrt(mixtures.variances[drawn]))
    means, variances = (moment[own[0]] for moment in state_moments(mixtures))
    assert (frames.mean(axis=0) - means) / np.sqrt(variances) == pytest.approx(0, abs=0.03)
    assert frames.var(axis=0) == pytest.approx(variances, rel=0.05)


@pytest.mark.parametrize("index", [1, WARPS.tolist().index(1.0), 8])
def test_a_planted_warp_is_found_and_undone(model, shifts, index):
    rng, mixtures = np.random.default_rng(0), model.mixtures
    gaussians = np.flatnonzero(
        (model.family > 0) & (rng.random(len(model.family)) < np.exp(mixtures.log_weights))
    )
    frames = rng.normal(mixtures.means[gaussians], np.sqrt(mixtures.variances[gaussians])).astype(np.float32)
    spoken = frames + shifts[index, gaussians]
    statistics = Statistics.of_frames(spoken, gaussians, model.priors.centroids, model.family)
    assert likeliest(model, statistics, shifts) == index
    adapted, own = (
        Vtln("vtln", model, 1).adapt(METHODS["none"], model, statistics),
        mixtures.state[gaussians[:50]],
    )
    assert adapted.state_scores(spoken[:50])[range(50), own] == pytest.approx(
        mixtures.state_scores(frames[:50])[range(50), own], abs=0.1
    )


def test_a_higher_voice_gets_a_higher_warp(model, shifts):
    text, recogniser = "The quick brown fox jumps over the lazy dog.", Recogniser("mfcc")
    lower, higher = (
        likeliest(
            model, recogniser.enrol(soxr.resample(synthesise(text), rate, 16000), text).statistics, shifts
        )
        for rate in (13000, 17500)
    )
    assert lower + 2 <= higher


def test_a_technique_that_cannot_work_is_named(model):
    with pytest.raises(ModelError, match="not trained for the technique 'vtln'"):
        load_techniques(["vtln"], Model.load("base"), 1)
    with pytest.raises(ModelError, match=r"no technique 'vtl'.*vtln, "):
        load_techniques(["vtl"], model, 1)
    with pytest.raises(ModelError, match="vts and tvwr each score the frames"):
        load_techniques(["tvwr", "vts"], model, 1)
