from dataclasses import replace

import numpy as np
import pytest

from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.errors import ModelError
from idiolect_engine.papers.methods import METHODS
from idiolect_engine.papers.techniques import load_techniques
from idiolect_engine.papers.techniques.recentring import recentred, with_mixtures
from tests.engine.adaptation.planted import FAMILIES, Population, count_up, posteriors_of, small_model, speak
from training.priors import with_speaker_priors

RNG = np.random.default_rng(4)
PLAIN = small_model(unit_variances=False, lead=0)
MOVES = RNG.normal(0, 0.3, (FAMILIES, 4))[PLAIN.family]  # alike in a family, so that rivals are exact too
CANONICAL = replace(PLAIN.mixtures.shifted(MOVES), variances=PLAIN.mixtures.variances / 2)
FRAMES, GAUSSIANS = speak(PLAIN, RNG.normal(0, 0.5, (FAMILIES, 4)), 300, RNG)
COUNTED_AFRESH = Statistics.of_frames(
    FRAMES, GAUSSIANS, CANONICAL.means, PLAIN.family, posteriors_of(PLAIN.mixtures, FRAMES)
)


@pytest.fixture(scope="module")
def model():
    extras = {f"sat.{name}": getattr(CANONICAL, name) for name in ("means", "variances", "log_weights")}
    return replace(PLAIN, priors=with_speaker_priors(PLAIN, Population(PLAIN).speakers(8)), extras=extras)


def adapted(model, method):
    (technique,) = load_techniques(["sat"], model, 1)
    return technique.adapt(METHODS[method], model, count_up(model, FRAMES, GAUSSIANS))


def test_recentred_statistics_are_those_of_the_frames_about_the_new_centroids():
    moved = recentred(PLAIN, count_up(PLAIN, FRAMES, GAUSSIANS), CANONICAL.means)
    for name, expected in vars(COUNTED_AFRESH).items():
        np.testing.assert_allclose(getattr(moved, name), expected, atol=1e-3, err_msg=name)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "none"])
def test_a_method_gives_what_it_would_have_on_the_canonical_model(model, method):
    expected = METHODS[method](with_mixtures(model, CANONICAL), COUNTED_AFRESH)
    found = adapted(model, method)
    np.testing.assert_allclose(found.state_scores(FRAMES), expected.state_scores(FRAMES), atol=1e-2)


def test_with_no_adaptation_the_plain_model_stays(model):
    assert adapted(model, "none") is model.mixtures


def test_a_model_with_no_canonical_gaussians_is_refused():
    with pytest.raises(ModelError, match="not trained for the technique 'sat'"):
        load_techniques(["sat"], PLAIN, 1)
