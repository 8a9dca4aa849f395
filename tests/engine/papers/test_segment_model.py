from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from idiolect_engine.adaptation.steps import Utterance
from idiolect_engine.errors import ModelError
from idiolect_engine.language_model.jsgf import parse_jsgf
from idiolect_engine.lexicon.phones import PHONE_IDS
from idiolect_engine.papers.techniques.segment_model import (
    SAMPLES,
    SegmentModel,
    as_base_voice,
    resampled,
)
from idiolect_engine.search.grammar import GrammarSearch
from idiolect_engine.search.hypothesis import first_pass_hypothesis
from tests.engine.papers.planted_words import DIMENSIONS, LEXICON, PLAIN, aligned, phone_model, say
from training.cepstral.corpus import Aligned
from training.cepstral.segment_model import POOLED_SEGMENTS, VARIANCE_FLOOR, fit, segments_of, train

MODEL = phone_model(apart=8)


def test_resampling_is_the_reports_example():
    segments = resampled(np.arange(8.0)[:, None], np.array([0, 2]), np.array([2, 8]), samples=4)
    assert segments[..., 0].tolist() == [[0, 0, 1, 1], [2, 4, 5, 7]]
    assert_allclose(np.exp(segments[:, 0, 1]), [2, 6], rtol=1e-6)


def test_densities_are_equation_4_with_the_samples_moments():
    rng = np.random.default_rng(0)
    segments, phones = rng.normal(size=(400, SAMPLES, 3)) @ rng.normal(size=(3, 3)), np.tile([1, 2], 200)
    segments[phones == 2] = 2 * segments[phones == 2] + 1
    expected = 0.0
    for sample in segments.transpose(1, 0, 2):
        own, other = (np.cov(sample[phones == phone].T, bias=True) for phone in (1, 2))
        pooled = (own + other) / 2 + VARIANCE_FLOOR * np.eye(3)
        covariance = (200 * own + POOLED_SEGMENTS * pooled) / (200 + POOLED_SEGMENTS)
        expected += multivariate_normal(sample[phones == 1].mean(axis=0), covariance).logpdf(sample[0])
    found = fit(segments, phones).log_densities(segments[:1], phones[:1])
    assert found - SAMPLES * 1.5 * np.log(2 * np.pi) == pytest.approx([expected], rel=1e-4)


def test_an_alignments_segments_have_its_states_even_where_one_is_skipped():
    frames, _ = say(MODEL, "fish", np.random.default_rng(0), noise=0.1)
    alignment = aligned(MODEL, np.delete(frames, [8, 9], axis=0), "fish")
    segments = segments_of(alignment, PLAIN)
    assert segments.edges.tolist() == [[6, 8, 8, 10], [10, 12, 14, 16], [16, 18, 20, 22]]
    times = segments.starts[:, None] + np.arange(4)
    assert segments.states_at(times).tolist() == alignment.states[times].tolist()


def test_a_segment_weighs_by_its_length_as_in_equation_6():
    frames, _ = say(MODEL, "fish", np.random.default_rng(0), frames_per_state=3)
    segments = segments_of(aligned(MODEL, frames, "fish"), PLAIN)
    points = resampled(frames, segments.starts, segments.ends)
    densities = fit(points, segments.phones)
    expected = segments.lengths * (0.5 * densities.log_densities(points, segments.phones) / SAMPLES + 2)
    gains = densities.gains(points, segments, np.full((len(frames), PLAIN.state_count), -2.0), 0.5)
    assert_allclose(gains, expected, rtol=1e-5)


def test_a_speakers_frames_are_moved_back_to_the_base_voice():
    rng, base = np.random.default_rng(0), MODEL.mixtures
    frames, _ = say(MODEL, "fish", rng)
    segments = segments_of(aligned(MODEL, frames, "fish"), PLAIN)
    matrix = (np.eye(DIMENSIONS) + rng.normal(0, 0.2, (DIMENSIONS, DIMENSIONS))).astype(np.float32)
    inverse = np.linalg.inv(matrix)
    adapted = replace(base, means=base.means @ inverse.T + 3, transform=matrix)
    moved = as_base_voice(frames @ inverse.T + 3, segments, adapted, base)
    assert_allclose(moved, resampled(frames, segments.starts, segments.ends), atol=1e-4)


def test_it_tells_apart_by_their_correlations_phones_that_the_hmm_cannot():
    rng, means = np.random.default_rng(0), MODEL.mixtures.means.copy()
    f, d = ((MODEL.family + 2) // 3 == PHONE_IDS[name] for name in ("F", "D"))
    means[d] = means[f]
    model = replace(MODEL, mixtures=replace(MODEL.mixtures, means=means))

    def spoken(word):
        frames, _ = say(model, word, rng, frames_per_state=3, noise=0.3)
        frames[9:18, :2] += rng.normal(size=(9, 1)) * [1, 1 if word == "fish" else -1]
        return frames

    examples = [(spoken(word), word) for word in ["fish", "dish"] * 150]
    extras = train(
        model, None, [Aligned(None, frames, aligned(model, frames, word)) for frames, word in examples]
    )
    technique = SegmentModel("segment-model", replace(model, extras=extras), 1)
    search = GrammarSearch(parse_jsgf("public <word> = fish | dish;"), LEXICON, PLAIN)
    words, before, after = ["fish", "dish"] * 5, [], []
    for frames in map(spoken, words):
        decoder, scores = search.decoder(), model.mixtures.state_scores(frames)
        decoder.advance(scores)
        lattice = decoder.finish()
        rescored = technique.rescore(lattice, scores, Utterance(None, frames, model.mixtures, None), search)
        before.append(first_pass_hypothesis(lattice, search, 1, len(frames)).text)
        after.append(first_pass_hypothesis(rescored, search, 1, len(frames)).text)
    assert after == words != before


def test_an_untrained_model_is_refused():
    with pytest.raises(ModelError, match="segment-model"):
        SegmentModel("segment-model", MODEL, 1)
