from dataclasses import replace
from itertools import product

import numpy as np
from numpy.testing import assert_allclose

from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.lexicon.phones import PHONE_IDS
from idiolect_engine.papers.methods import METHODS
from idiolect_engine.papers.occupancy import SKIP, Occupancy
from idiolect_engine.papers.techniques.forward_backward import ForwardBackward
from tests.engine.papers.planted_words import LEXICON, aligned, phone_model, read, say

MODEL = phone_model()


def soft_teacher(**options):
    return ForwardBackward("forward-backward", MODEL, 1).teacher(Teacher(MODEL, LEXICON, **options), None)


def test_means_are_equation_4_30_with_the_chances_of_all_paths():
    frames, states = say(MODEL, "oh", np.random.default_rng(1), frames_per_state=1, noise=0.3)
    frames[3:6] = (frames[3:6] + frames[4:7]) / 2  # between two states each
    teacher = soft_teacher()
    supervision = read(teacher, frames, "oh")
    assert list(supervision.alignment.phones) == [0, PHONE_IDS["OW"], 0]
    chain, densities = states[2:7], np.exp(MODEL.mixtures.gaussian_scores(frames).astype(float))
    of_states, times = densities[:, ::2] + densities[:, 1::2], np.arange(len(frames))
    chances = np.zeros(of_states.shape)
    for steps in product(range(3), repeat=len(frames) - 1):
        places = np.cumsum([0, *steps])
        skips = places[:-1][np.diff(places) == 2]
        if places[-1] == 4 and (skips == 1).all():
            chances[times, chain[places]] += of_states[times, chain[places]].prod() * SKIP ** len(skips)
    counts = (chances / chances[0].sum() / of_states).repeat(2, axis=1) * densities  # equation 4.32
    counts[:, :2] = 0
    assert ((counts > 0.1).sum(axis=1) > 2).any()  # some frame is shared between states

    statistics = teacher.count(frames, supervision.shares)
    assert_allclose(statistics.counts, counts.sum(axis=0), atol=0.03)
    expected = (3 * MODEL.mixtures.means + counts.T @ frames) / (3 + counts.sum(axis=0)[:, None])
    assert_allclose(METHODS["map"](MODEL, statistics, prior_frames=3).means, expected, atol=0.02)


def test_a_share_counts_as_that_part_of_a_frame_in_every_statistic():
    rng = np.random.default_rng(0)
    frames, posteriors = rng.normal(size=(5, 8)), rng.dirichlet(np.ones(len(MODEL.family)), 5)
    indices, gaussians, quarters = np.array([[0, 0, 1, 3, 3], [4, 9, 9, 5, 20], [1, 3, 2, 1, 1]])
    model = MODEL.priors.centroids, MODEL.family
    shared = Statistics.of_shares(frames, Occupancy(indices, gaussians, quarters / 4), *model, posteriors)
    rows = indices.repeat(quarters)
    whole = Statistics.of_frames(frames[rows], gaussians.repeat(quarters), *model, posteriors[rows])
    for name, array in vars(whole.scaled(1 / 4)).items():
        assert array.any()
        assert_allclose(getattr(shared, name), array, atol=1e-5, err_msg=name)


def test_a_rejected_segment_neither_gives_nor_takes():
    frames, _ = say(MODEL, "fish", np.random.default_rng(2), noise=1.5)
    vowel = PHONE_IDS["IH"]
    rejecting = soft_teacher(more_filters={"one_class": lambda _, alignment, *__: alignment.phones == vowel})
    supervision = read(rejecting, frames, "fish")
    phone_of_frame = supervision.alignment.phones.repeat(np.diff(supervision.alignment.boundaries))

    def crossings(shares):
        given, taken = (
            phone_of_frame[shares.frames] == vowel,
            (MODEL.family[shares.gaussians] + 2) // 3 == vowel,
        )
        return (given & ~taken).any(), (taken & ~given).any(), (given & taken).any()

    assert all(crossings(read(replace(rejecting, more_filters={}), frames, "fish").shares))
    assert not any(crossings(supervision.shares))
    assert (supervision.segments.kept, supervision.segments.one_class) == (2, 1)


def test_what_a_memo_must_undo_is_still_counted_by_whole_frames():
    frames, _ = say(MODEL, "fish", np.random.default_rng(2))
    teacher = soft_teacher()
    selected = teacher.select(frames, aligned(MODEL, frames, "fish"), MODEL.mixtures)
    counts = teacher.lesson(frames, *selected).statistics.counts
    assert counts.sum() > 10
    assert (counts % 1 == 0).all()
