import itertools

import numpy as np
import pytest

from idiolect_engine.errors import ModelError
from idiolect_engine.lexicon.dictionary import Dictionary, cmu_dictionary
from idiolect_engine.lexicon.letter_to_sound import (
    BOUNDARY,
    COST_STEPS_PER_NAT,
    LETTERS,
    MOST_CONTEXTS,
    ROOT,
    GraphoneTrie,
    LetterToSound,
    _advance,
    _next_costs,
    shipped_model,
)
from idiolect_engine.lexicon.phones import PHONE_IDS, SILENCE
from training import letter_to_sound as training


def phones(names):
    return tuple(PHONE_IDS[name] for name in names.split())


@pytest.fixture(scope="module")
def toy_trie():
    """A language in which a final "e" is silent and lengthens the vowel. It lacks "dat" and "date"."""
    consonants = {"b": "B", "d": "D", "m": "M", "t": "T", "p": "P", "x": "K S"}
    lines = [
        f"{first}{vowel}{last}{ending} {consonants[first]} {sound} {consonants[last]}"
        for first, last in itertools.product(consonants, repeat=2)
        for vowel, ending, sound in [("a", "", "AE"), ("a", "e", "EY"), ("i", "", "IH"), ("i", "e", "AY")]
        if first + vowel + last != "dat"
    ]
    dictionary = Dictionary(lines)
    return training.estimate(training.align(dictionary, list(dictionary)))


def test_alignment_kernels_agree_with_trying_every_alignment():
    weights = np.random.default_rng(0).random(training.GRAPHONE_SHAPE)
    letters, sounds = np.array([3, 1, 3, 7]), np.array([5, 9, 5, 2, 8])
    paths = []
    for sizes in itertools.product(range(3), repeat=len(letters)):
        if sum(sizes) == len(sounds):
            groups = np.split(sounds, np.cumsum(sizes)[:-1])
            paths.append(
                [(c, *[*group, SILENCE, SILENCE][:2]) for c, group in zip(letters, groups, strict=True)]
            )
    scores = np.array([np.prod([weights[graphone] for graphone in path]) for path in paths])
    expected = np.zeros_like(weights)
    for path, score in zip(paths, scores, strict=True):
        for graphone in path:
            expected[graphone] += score / scores.sum()

    counts = np.zeros_like(weights)
    training.add_expected_counts(letters, sounds, weights, counts)
    best = np.unravel_index(training.best_alignment(letters, sounds, weights), weights.shape)

    assert training.forward(letters, sounds, weights)[-1, -1] == pytest.approx(scores.sum())
    np.testing.assert_allclose(counts, expected)
    assert list(zip(*best, strict=True)) == paths[scores.argmax()]


def test_a_saved_model_applies_learned_rules_to_new_words(toy_trie, tmp_path):
    toy_trie.save(tmp_path / "model.npz")
    model = LetterToSound(GraphoneTrie.load(tmp_path / "model.npz"))
    assert model.guess("dat")[0] == phones("D AE T")
    assert model.guess("date")[0] == phones("D EY T")


def test_probabilities_sum_to_one_in_any_context(toy_trie):
    nodes, everything = LetterToSound(toy_trie)._nodes, range(len(toy_trie.letters))
    contexts, costs = np.full(MOST_CONTEXTS, ROOT, np.int64), np.zeros(len(everything), np.int64)
    for graphone in [BOUNDARY, *np.random.default_rng(0).choice(everything, 30)]:
        _advance(nodes, contexts.copy(), int(graphone), contexts)
        _next_costs(nodes, contexts, 0, 0, costs)
        assert np.exp(-costs / COST_STEPS_PER_NAT).sum() == pytest.approx(1, abs=0.1)


def test_error_rates_count_against_the_nearest_variant():
    truth = Dictionary(["cat K AE T", "the DH AH", "the(2) DH IY"])
    guesses = {"cat": (phones("K AA T"), phones("K AE T")), "the": (phones("DH IY"),)}
    assert training.error_rates(guesses.get, truth, ["cat", "the"]) == (0.5, 0.0, 0.2)


def test_the_shipped_model_fits_its_dictionary():
    words = [word for word in cmu_dictionary() if set(word) <= set(LETTERS)][::600]
    assert training.error_rates(shipped_model().guess, cmu_dictionary(), words).words < 0.1


def test_a_damaged_model_is_named(tmp_path):
    (tmp_path / "model.npz").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(ModelError, match=r"model\.npz"):
        GraphoneTrie.load(tmp_path / "model.npz")
