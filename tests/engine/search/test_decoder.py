import numpy as np
import pytest

from idiolect_engine.language_model.personal_ngram import LanguageModel
from idiolect_engine.search.decoder import Decoder
from idiolect_engine.search.graph import graft
from idiolect_engine.search.options import SearchOptions
from idiolect_engine.search.tree import JUNCTIONS, pronunciation_tree
from tests.engine.search.reference import PlainNgram, all_sentences, random_tying, with_random_middles

# A word that is another's prefix, a homophone, and a word with two pronunciations.
LEXICON = [[(1, 2)], [(1, 2, 3)], [(3, 1), (2,)], [(1, 2)]]
UNPRUNED = SearchOptions(
    stack_size=5000, new_hypotheses=5000, cut_off=1e6, language_weight=2.0, word_bonus=0.5
)


class Problem:
    def __init__(self, seed, has_middle_contexts=False):
        self.rng = np.random.default_rng(seed)
        self.tying = random_tying(self.rng)
        if has_middle_contexts:
            self.tying = with_random_middles(self.tying, self.rng)
        self.model = PlainNgram(self.rng, len(LEXICON) + 2)
        self.entries = [
            (word, phones, self.model.word((word,)))
            for word, variants in enumerate(LEXICON)
            for phones in variants
        ]
        self.graph = pronunciation_tree(self.entries, self.tying)

    def noise(self, frames):
        return self.rng.normal(0, 4, (frames, self.tying.state_count)).astype(np.float32)

    def decoder(self, options, scores=None):
        decoder = Decoder(self.graph, options, LanguageModel(self.model.compiled(), len(LEXICON) + 2))
        if scores is not None:
            decoder.advance(scores)
        return decoder

    def planted(self, repeats, pause):
        """Scores that spell word 1 `repeats` times, each followed by a pause."""
        tying, states = self.tying, []
        for left, phone, right in ((0, 1, 2), (1, 2, 3), (2, 3, 0)):
            states += [
                tying.first[phone, left],
                tying.middle[phone],
                tying.middle[phone],
                tying.last[phone, right],
            ]
        states = (states + [0] * pause) * repeats
        scores = self.noise(len(states)) / 4
        scores[np.arange(len(states)), states] += 15
        return scores


@pytest.mark.parametrize("seed", range(11))
def test_unpruned_search_equals_trying_every_sentence(seed):
    problem = Problem(seed, has_middle_contexts=seed >= 8)
    scores = problem.noise(9)
    expected = all_sentences(scores, LEXICON, problem.model, problem.tying, UNPRUNED)
    lattice = problem.decoder(UNPRUNED, scores).finish()

    best = lattice.best()
    assert best.score == pytest.approx(max(expected.values()), abs=1e-3)
    assert expected[tuple(span.word for span in best.words)] == pytest.approx(best.score, abs=1e-3)
    paths = lattice.nbest(6)
    sentences = [tuple(span.word for span in path.words) for path in paths]
    assert len(set(sentences)) == 6
    assert paths[0].score == pytest.approx(best.score)
    assert [path.score for path in paths] == sorted((path.score for path in paths), reverse=True)
    assert all(path.score <= expected[words] + 1e-3 for path, words in zip(paths, sentences, strict=True))


def test_result_does_not_depend_on_how_frames_arrive():
    problem = Problem(0)
    scores, options = problem.noise(600), SearchOptions(stack_size=30, new_hypotheses=5)
    stepwise = problem.decoder(options)
    for frame in scores:
        stepwise.advance(frame[None])
    assert stepwise.cut_short().nbest(4) == problem.decoder(options, scores).cut_short().nbest(4)


@pytest.mark.parametrize("limit", [{"stack_size": 2}, {"new_hypotheses": 1}, {"cut_off": 3.0}])
def test_each_limit_prunes(limit):
    problem = Problem(1)
    scores = problem.noise(200)
    pruned = problem.decoder(UNPRUNED._replace(**limit), scores).cut_short().best()
    assert pruned.score < problem.decoder(UNPRUNED, scores).finish().best().score


def test_stable_words_only_grow_and_start_the_result():
    problem = Problem(2)
    decoder, stable = problem.decoder(SearchOptions(stack_size=40, cut_off=15.0)), ()
    for block in problem.noise(400).reshape(40, 10, -1):
        decoder.advance(block)
        assert decoder.stable_words()[: len(stable)] == stable
        stable = decoder.stable_words()
        assert decoder.best_words()[: len(stable)] == stable
    assert len(stable) > 10
    assert decoder.cut_short().best().words[: len(stable)] == stable


def test_planted_words_come_back_with_times_confidence_and_endpoint():
    problem = Problem(3)
    decoder = problem.decoder(SearchOptions(), problem.planted(repeats=3, pause=8))
    assert decoder.trailing_silence() == 8
    lattice = decoder.finish()
    words = lattice.best().words
    assert [(span.word, span.start, span.end) for span in words] == [(1, 0, 12), (1, 20, 32), (1, 40, 52)]
    assert min(lattice.confidences(words, 0.4)) > 0.99


def test_dead_branches_are_freed():
    problem = Problem(4)
    lattice = problem.decoder(SearchOptions(stack_size=50), problem.planted(repeats=200, pause=50)).finish()
    assert len(lattice.best().words) == 200
    assert len(lattice.links) < 2000  # of more than 10,000 written


@pytest.mark.parametrize("seed", range(3))
def test_grafted_tree_decodes_like_one_tree(seed):
    problem = Problem(seed)
    scores = problem.noise(30)
    expected = problem.decoder(UNPRUNED, scores).finish().best()
    trunk = pronunciation_tree(problem.entries[:2], problem.tying)
    problem.graph = graft(
        trunk, pronunciation_tree(problem.entries[2:], problem.tying, pauses=False), JUNCTIONS
    )
    found = problem.decoder(UNPRUNED, scores).finish().best()
    assert (found.words, found.score) == (expected.words, pytest.approx(expected.score, abs=1e-3))


def test_a_fork_hears_on_and_leaves_its_search_as_it_was():
    problem = Problem(4)
    options = SearchOptions(stack_size=40, new_hypotheses=8)
    forked, plain = problem.decoder(options), problem.decoder(options)
    for block in problem.noise(400).reshape(40, 10, -1):
        forked.advance(block)
        plain.advance(block)
        fork, stable = forked.fork(5, 2), forked.stable_words()
        fork.advance(problem.noise(60))  # enough to fill its links
        assert fork.best_words()[: len(stable)] == stable
    assert forked.cut_short().nbest(4) == plain.cut_short().nbest(4)


def test_a_fork_as_wide_as_its_search_finds_the_same():
    problem = Problem(5)
    scores, options = problem.noise(120), SearchOptions(stack_size=5000, new_hypotheses=50, cut_off=20.0)
    fork = problem.decoder(options, scores[:70]).fork(5000, 50)
    fork.advance(scores[70:])
    assert fork.finish().best() == problem.decoder(options, scores).finish().best()


@pytest.mark.parametrize(("frames", "words"), [(22, 1), (31, 1), (32, 2), (36, 2)])
def test_a_word_is_among_the_best_words_from_its_last_frame(frames, words):
    problem = Problem(3)
    decoder = problem.decoder(SearchOptions(), problem.planted(repeats=2, pause=8)[:frames])
    assert [span.word for span in decoder.best_words()] == [1] * words
