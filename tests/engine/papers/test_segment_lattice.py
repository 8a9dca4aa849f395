import numpy as np
import pytest

from idiolect_engine.language_model.jsgf import parse_jsgf
from idiolect_engine.lexicon.phones import PHONE_IDS
from idiolect_engine.papers.techniques.segment_lattice import PrunedLattice
from idiolect_engine.search.grammar import GrammarSearch
from idiolect_engine.search.graph import SKIP_WEIGHT
from tests.engine.papers.planted_words import LEXICON, PLAIN, aligned, phone_model, say
from training.cepstral.segment_model import segments_of

MODEL = phone_model(apart=3)
NETWORK = parse_jsgf("public <words> = (fish | dish | wish)+;")
TEXT = "fish wish dish fish"
NONE = np.zeros(0, np.int32)


@pytest.fixture(scope="module")
def heard():
    frames, _ = say(MODEL, TEXT, np.random.default_rng(0), frames_per_state=3, noise=0.3)
    decoder = GrammarSearch(NETWORK, LEXICON, PLAIN).decoder()
    decoder.advance(MODEL.mixtures.state_scores(frames))
    return frames, decoder.finish()


def words(path):
    return " ".join(NETWORK.arcs[span.word].word for span in path.words)


def cut(pruned, frames):
    def pronunciations(word):
        return LEXICON.pronunciations(NETWORK.arcs[word].word)

    skip = GrammarSearch.options.language_weight * SKIP_WEIGHT
    return pruned.segments(MODEL.mixtures.state_scores(frames), PLAIN, pronunciations, skip)


def test_the_best_path_is_cut_as_the_aligner_cuts_it(heard):
    frames, lattice = heard
    found, _ = cut(PrunedLattice(lattice, 0.0, 1000), frames)
    expected = segments_of(aligned(MODEL, frames, TEXT), PLAIN)
    assert [own.tolist() for own in found] == [own.tolist() for own in expected]


def test_with_no_gains_the_paths_keep_their_order_scores_and_shares(heard):
    _, lattice = heard
    same = PrunedLattice(lattice, 1000.0, 10_000).rescored(NONE, np.zeros(0))
    assert [own.words for own in same.nbest(20)] == [own.words for own in lattice.nbest(20)]
    assert [own.score for own in same.nbest(20)] == pytest.approx([own.score for own in lattice.nbest(20)])
    spans = lattice.best().words
    assert same.confidences(spans, 0.2) == pytest.approx(lattice.confidences(spans, 0.2))


def test_gains_in_several_places_lift_a_path_from_beyond_the_ten_best(heard):
    frames, lattice = heard
    pruned = PrunedLattice(lattice, 1000.0, 10_000)
    segments, owners = cut(pruned, frames)
    is_other = np.isin(segments.phones, [PHONE_IDS["F"], PHONE_IDS["D"]])
    wanted = "wish wish wish wish"
    assert wanted not in map(words, lattice.nbest(10))
    assert words(pruned.rescored(owners, -100.0 * is_other).best()) == wanted


def test_a_limit_on_links_never_drops_the_best_path(heard):
    _, lattice = heard
    [only] = PrunedLattice(lattice, 1000.0, 1).rescored(NONE, np.zeros(0)).nbest(5)
    assert only.words == lattice.best().words
