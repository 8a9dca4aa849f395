from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from idiolect_engine import Recogniser
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.steps import Utterance
from idiolect_engine.errors import ModelError
from idiolect_engine.evaluation import text_of
from idiolect_engine.papers.methods import METHODS
from idiolect_engine.papers.techniques import load_techniques
from idiolect_engine.papers.techniques.tvwr_regression import Regression, context_streams, neighbours
from tests.speech import synthesise

NAMES = ["tvwr", "tvwr-mpe", "tvwr-neural"]
GRAMMAR = "public <command> = turn (on | off) the (kitchen | bedroom | garden) (light | fan);"


@pytest.fixture(scope="module")
def model():
    return Model.load("mfcc")


def chances(rows, columns):
    return np.random.default_rng(columns).dirichlet(np.ones(columns), rows).astype(np.float32)


def test_neighbours_are_the_nearest_frames_of_another_phone():
    left, right = neighbours(np.array([5, 5, 0, 0, 3, 3, 3, 7]))
    assert left.tolist() == [0, 1, 2, 3, 3, 3, 3, 6]
    assert right.tolist() == [2, 2, 2, 3, 7, 7, 7, 7]


def test_streams_hold_the_state_and_the_phones_on_either_side_over_their_priors():
    posteriors = np.eye(7, dtype=np.float32)[[0, 1, 3, 5]]  # silence, two states of a phone, another phone
    now, before, after = context_streams(posteriors, np.array([0.4, *[0.1] * 6], np.float32))
    assert now[1] == pytest.approx([0, 10, 0, 0, 0, 0, 0], abs=1e-4)
    assert before[2] == pytest.approx([1 / 0.4, 0, 0], abs=1e-4)
    assert after[1] == pytest.approx([0, 0, 1 / 0.3], abs=1e-4)


def test_factored_streams_equal_a_regression_on_their_joint_classes():
    weights, streams = [chances(5, 3), chances(5, 4)], [chances(9, 3), chances(9, 4)]
    joint = sum(
        np.outer(streams[0][:, one] * streams[1][:, other], weights[0][:, one] * weights[1][:, other])
        for one, other in product(range(3), range(4))
    )
    assert Regression(weights).log_factors(streams) == pytest.approx(np.log(joint), abs=1e-5)


def test_posteriors_that_say_nothing_leave_the_weights_alone(model):
    priors, regression = model.extras["tvwr.priors"], Regression.unpacked(model.extras["tvwr.log_weights"])
    factors = regression.log_factors(context_streams(np.tile(priors, (3, 1)), priors))
    assert np.abs(factors).max() < 0.01


@pytest.fixture(scope="module")
def distorted(model):
    """Frames of the usual speaker, the same frames through a planted map, and the statistics of those."""
    rng, mixtures = np.random.default_rng(0), model.mixtures
    gaussians = rng.choice(np.flatnonzero(model.family), 30000)
    usual = mixtures.means[gaussians] + rng.normal(size=(30000, 48)) * np.sqrt(mixtures.variances[gaussians])
    frames = (usual * rng.uniform(0.7, 1.3, 48) + usual.std(axis=0) * rng.normal(size=48)).astype(np.float32)
    return usual[:200], frames[:200], Statistics.of_frames(frames, gaussians, mixtures.means, model.family)


def test_the_network_hears_a_known_speaker_as_the_usual_one(model, distorted):
    usual, frames, statistics = distorted
    (technique,) = load_techniques(["tvwr"], model, 1)

    def heard(method):
        mixtures = METHODS[method](model, statistics)
        return technique.network_features(Utterance(np.zeros(0), frames, mixtures, statistics))

    assert np.std(heard("map") - usual) < 0.3 * np.std(frames - usual)
    assert np.array_equal(heard("none"), frames)


def test_the_speakers_own_gaussians_score_the_frames(model, distorted):
    _, frames, statistics = distorted
    (technique,) = load_techniques(["tvwr"], model, 1)
    own, usual = (
        technique.scores(Utterance(np.zeros(0), frames, mixtures, statistics)).max(axis=1).mean()
        for mixtures in (METHODS["map"](model, statistics), replace(model.mixtures))
    )
    assert own > usual + 1


@pytest.mark.parametrize("name", NAMES)
def test_a_model_that_was_not_trained_for_it_is_refused(name):
    with pytest.raises(ModelError, match=f"not trained for the technique '{name}'"):
        load_techniques([name], Model.load("base"), 1)


def test_another_neural_model_than_the_one_it_was_trained_with_is_refused(model):
    extras = {**model.extras, "tvwr-neural.model_id": np.frombuffer(b"base-0123456789", np.uint8)}
    with pytest.raises(ModelError, match="trained with the neural model base-0123456789"):
        load_techniques(["tvwr-neural"], replace(model, extras=extras), 1)


@pytest.mark.parametrize("name", NAMES)
def test_a_command_is_recognised_with_and_without_a_profile(name):
    recogniser, text = Recogniser("mfcc", techniques=[name]), "turn off the kitchen light"
    lesson = recogniser.enrol(synthesise("turn on the kitchen light"), "turn on the kitchen light")
    for profile in (None, recogniser.new_profile().learn(lesson)):
        assert text_of(recogniser.transcribe(synthesise(text), profile, grammar=GRAMMAR)).lower() == text
