from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import softmax

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.filters import mismatch_score
from idiolect_engine.adaptation.steps import Utterance
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.papers.techniques import load_techniques
from idiolect_engine.papers.techniques.tvwr_predictors import Network
from idiolect_engine.papers.techniques.tvwr_regression import Regression, context_streams
from idiolect_engine.search.alignment import align
from idiolect_engine.text.english.spoken import spoken_tokens
from tests.speech import synthesise
from training.cepstral import tvwr
from training.cepstral.corpus import Aligned
from training.cepstral.tvwr_ml import EVEN_SHARE, Observed, class_counts, smoothed, train_ml
from training.cepstral.tvwr_mpe import (
    KAPPA,
    mpe_occupancy,
    mpe_update,
    phone_loop,
    rival_occupancy,
    train_mpe,
)
from training.cepstral.tvwr_network import gradients, train_network

STATES = np.arange(4, dtype=np.int32)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def in_a_line(means, state):
    means = np.array(means, np.float32)[:, None]
    return Mixtures(means, np.ones_like(means), 0 * means[:, 0], np.array(state, np.int32))


def chances(rng, rows, columns):
    return rng.dirichlet(np.ones(columns), rows).astype(np.float32)


def spoken(mixtures, gaussians, streams, rng):
    features = mixtures.means[gaussians] + rng.standard_normal((len(gaussians), 1), np.float32)
    return Observed(features, streams, mixtures.state[gaussians], np.arange(0, len(gaussians) + 1, 100))


def frame_errors(regression, mixtures, observed):
    scores = mixtures.gaussian_scores(observed.features) + regression.log_factors(observed.streams)
    return np.mean(mixtures.by_state(scores).argmax(axis=1) != observed.states)


def test_the_gradients_are_those_of_the_loss(rng):
    network = Network([rng.normal(size=shape) for shape in [(4, 5), (6, 5), (6, 3)]])
    inputs, labels = rng.normal(size=(20, 3)), rng.integers(3, size=20)
    slopes, loss = gradients(network, inputs, labels)
    for layer, slope in zip(network.layers, slopes, strict=True):
        step = 1e-7 * rng.normal(size=layer.shape)
        layer += step
        assert gradients(network, inputs, labels)[1] - loss == pytest.approx((slope * step).sum(), rel=1e-3)
        layer -= step


def test_the_network_learns_from_the_frames_around_and_not_from_the_frame(rng):
    features = [rng.normal(5, 3, (100, 1)).astype(np.float32) for _ in range(51)]
    accuracies = []
    for lag in (2, 0):
        labels = [(np.roll(own[:, 0], lag) > 5).astype(np.int32) for own in features]
        network = train_network(features[1:], labels[1:], 2)
        accuracies.append(np.mean(network.posteriors(features[0]).argmax(axis=1) == labels[0]))
    assert accuracies[0] > 0.9
    assert accuracies[1] < 0.65


def test_class_counts_follow_the_equations(rng):
    mixtures = in_a_line([0, 1, 2, 3, 4], [0, 0, 1, 1, 1])
    regression = Regression([chances(rng, 5, 3), chances(rng, 5, 2)])
    observed = spoken(mixtures, rng.integers(5, size=30), [chances(rng, 30, 3), chances(rng, 30, 2)], rng)
    occupancy = chances(rng, 30, 2).T
    expected = [np.zeros((5, 3)), np.zeros((5, 2))]
    for frame, gaussian in product(range(30), range(5)):
        terms = [
            own * stream[frame] for own, stream in zip(regression.weights, observed.streams, strict=True)
        ]
        densities = np.exp(-0.5 * (observed.features[frame, 0] - mixtures.means[:, 0]) ** 2)
        weighted, state = densities * terms[0].sum(axis=1) * terms[1].sum(axis=1), mixtures.state[gaussian]
        share = occupancy[state, frame] * weighted[gaussian] / weighted[mixtures.state == state].sum()
        for total, own in zip(expected, terms, strict=True):
            total[gaussian] += share * own[gaussian] / own[gaussian].sum()
    found = class_counts(regression, mixtures, observed, csr_array(occupancy))
    assert np.hstack(found) == pytest.approx(np.hstack(expected), rel=1e-4)


def test_planted_weights_are_found(rng):
    mixtures, planted = in_a_line([0, 4, 0, 4], [0, 0, 1, 1]), chances(rng, 4, 3)
    gaussians = rng.integers(4, size=12000)
    classes = (rng.random((12000, 1)) > planted[gaussians].cumsum(axis=1)[:, :-1]).sum(axis=1)
    heard = 3 * classes + rng.normal(size=12000)
    stream = softmax(-0.5 * (heard[:, None] - 3 * np.arange(3)) ** 2, axis=1).astype(np.float32)
    found = train_ml(mixtures, mixtures.state, spoken(mixtures, gaussians, [stream], rng))
    assert found.weights[0] == pytest.approx(planted, abs=0.04)


def test_a_gaussian_with_no_frames_takes_the_weights_of_its_state_or_family():
    counts = np.array([[900.0, 0], [0, 0], [0, 900], [0, 0]])
    weights = smoothed(counts, [np.array([0, 0, 0, 0]), np.array([0, 0, 1, 2])])
    assert weights[:, 0] == pytest.approx([1, 1, 0, 0.5], abs=0.02)
    assert weights.min() >= EVEN_SHARE / 2


def test_two_foreign_predictors_tell_apart_what_neither_can_alone(rng):
    """Each has a phone set of its own, in which two pairs of our four states sound the same."""
    mixtures, states = in_a_line([0] * 4, STATES), np.repeat(rng.integers(4, size=400), 5)
    foreign = [
        context_streams(np.eye(size, dtype=np.float32)[classes[states]], np.full(size, 1 / size, np.float32))
        for size, classes in [(7, np.array([1, 1, 5, 5])), (10, np.array([2, 9, 2, 9]))]
    ]
    errors = []
    for streams in (*foreign, foreign[0] + foreign[1]):
        observed = spoken(mixtures, states, streams, rng)
        errors.append(frame_errors(train_ml(mixtures, STATES, observed), mixtures, observed))
    assert min(errors[:2]) > 0.4
    assert errors[2] == 0


def test_the_mpe_occupancy_is_that_of_all_paths_spelled_out(rng):
    loop = phone_loop(np.array([0, 0, 1, 1, 1, 2, 0, 2]), 3)
    steps = np.zeros((3, 3))
    steps[loop.sources, loop.targets] = loop.chances
    assert steps == pytest.approx(np.array([[2, 1, 1], [0, 3, 1], [2, 0, 2]]) / 4)
    scores, right, each = rng.normal(0, 4, (5, 3)), rng.random((5, 3)) < 0.4, np.arange(5)
    paths = np.array(list(product(range(3), repeat=5)))
    weights = np.exp(KAPPA * scores[each, paths].sum(axis=1)) * steps[paths[:, :-1], paths[:, 1:]].prod(
        axis=1
    )
    accuracies = right[each, paths].sum(axis=1)
    mean = np.average(accuracies, weights=weights)
    expected = np.tensordot(weights / weights.sum() * (accuracies - mean), np.eye(3)[paths], 1)
    occupancy, accuracy = mpe_occupancy(scores.astype(np.float32), right, loop)
    assert accuracy == pytest.approx(mean, rel=1e-5)
    assert occupancy == pytest.approx(expected, abs=1e-5)


def test_the_mpe_update_maximises_the_auxiliary_function(rng):
    weights, (numerators, denominators) = chances(rng, 3, 4), rng.uniform(0.1, 9, (2, 3, 4))

    def loss(logits):
        new = softmax(logits.reshape(3, 4), axis=1)
        return -(numerators * np.log(new) - denominators * new / weights).sum()

    best = softmax(minimize(loss, np.zeros(12)).x.reshape(3, 4), axis=1)
    assert mpe_update(weights, numerators, denominators) == pytest.approx(best, abs=1e-4)


def test_mpe_training_raises_the_expected_accuracy_of_new_speech(rng):
    mixtures = in_a_line([0, 0.3, 0.6, 0.9], STATES)

    def speech():
        states = np.repeat(rng.integers(4, size=1000), 3)
        stream = softmax(np.eye(4)[states] + rng.normal(size=(3000, 4)), axis=1).astype(np.float32)
        return spoken(mixtures, states, [stream], rng)

    known, new = speech(), speech()
    ml = train_ml(mixtures, STATES, known)
    before, after = (
        rival_occupancy(own, mixtures, STATES, new)[1] for own in (ml, train_mpe(ml, mixtures, STATES, known))
    )
    assert after > before + 0.02


def test_one_sentence_trains_all_three_techniques(tmp_path):
    model, text = replace(Model.load("mfcc"), extras={}), "turn on the kitchen light"
    samples = synthesise(text)
    frames, _ = model.cepstral_front_end.whole(samples)
    plain = model.mixtures.state_scores(frames)
    alignment = align(plain, spoken_tokens(text), Lexicon(), model.tying)
    aligned = [Aligned(SimpleNamespace(samples=lambda rows: samples), frames, alignment)]
    corpus = SimpleNamespace(rows=[])
    extras = tvwr.train(model, corpus, aligned) | tvwr.train_neural(model, corpus, aligned)
    replace(model, extras=extras).save(tmp_path / "model")

    trained = Model.load(tmp_path / "model")
    assert trained.id == model.id
    utterance = Utterance(samples, frames, trained.mixtures, trained.no_statistics())
    for name in ("tvwr", "tvwr-mpe", "tvwr-neural"):
        scores = load_techniques([name], trained, 1)[0].scores(utterance)
        assert np.isfinite(scores).all()
        assert mismatch_score(scores, alignment.states) < mismatch_score(plain, alignment.states)
