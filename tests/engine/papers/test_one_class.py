from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.errors import ModelError
from idiolect_engine.papers.techniques.one_class import OneClass, kernel
from tests.engine.papers.planted_words import LEXICON, aligned, phone_model, read, say
from training.calibrate import AlignedUtterance
from training.one_class import describe, sphere_weights, train_one_class

MODEL = phone_model(apart=6)
WORDS = ["fish", "moon", "cake", "judge", "south", "boy", "leaf", "top"]


def heard(text, rng):
    frames, _ = say(MODEL, text, rng)
    return AlignedUtterance(frames, text, aligned(MODEL, frames, text))


def teacher_trained_on(items):
    model = replace(MODEL, extras=train_one_class(MODEL, items, LEXICON))
    return OneClass("one-class", model, 1).teacher(Teacher(model, LEXICON), None)


def test_the_sphere_is_what_a_general_solver_finds():
    points = np.random.default_rng(0).normal(0, 0.4, (30, 2))
    similarities = np.exp(-((points[:, None] - points) ** 2).sum(axis=2))
    assert kernel(points, points) == pytest.approx(similarities)
    best = minimize(
        lambda weights: weights @ similarities @ weights,
        np.full(30, 1 / 30),
        bounds=[(0, 1 / (0.3 * 30))] * 30,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        tol=1e-12,
    )
    assert sphere_weights(similarities, 0.3) == pytest.approx(best.x, abs=2e-3)


def test_worse_than_usual_is_further_out_and_better_is_not():
    description = describe(np.random.default_rng(0).normal(size=(300, 4)))
    better, usual, worse, worst = description.distances(description.usual + np.array([[-9], [0], [3], [90]]))
    assert better == usual < worse < worst


def test_a_wrong_word_is_rejected_and_counted_as_its_own():
    rng = np.random.default_rng(0)
    teacher = teacher_trained_on([heard(" ".join(rng.permutation(WORDS)), rng) for _ in range(15)])
    frames, _ = say(MODEL, "moon cake south leaf", rng)
    true, wrong = (read(teacher, frames, text) for text in ("moon cake south leaf", "moon judge south leaf"))
    assert (true.segments.kept, true.segments.one_class) == (12, 0)
    assert (wrong.segments.kept, wrong.segments.one_class) == (9, 3)
    assert (wrong.segments + wrong.segments).one_class == 6
    span = wrong.alignment.words[1][1]
    assert not np.isin(wrong.shares.frames, range(span.start, span.end)).any()


def test_a_corpus_with_no_faults_to_learn_from_still_keeps_good_speech():
    item = heard("fish fish fish", np.random.default_rng(0))
    assert read(teacher_trained_on([item]), item.frames, item.text).segments.kept >= 8


def test_an_untrained_model_is_refused():
    with pytest.raises(ModelError, match="one-class"):
        OneClass("one-class", MODEL, 1)
