import numpy as np
import pytest

from idiolect_engine.language_model.sphinx_trigram import LOG_UNIT, load_trigram
from idiolect_engine.lexicon.dictionary import pocketsphinx_file
from tests.engine.language_model.sentences import sentence_log_probability
from tests.engine.search.reference import PlainNgram


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_automaton_matches_plain_back_off(seed, order):
    rng = np.random.default_rng(seed)
    plain = PlainNgram(rng, 7, order)
    model = plain.compiled()
    for _ in range(50):
        words = rng.integers(0, 5, rng.integers(0, 8)).tolist()
        # The start's own back-off weight is the same for every sentence, and may be left out.
        difference = sentence_log_probability(model, words) - sentence_log_probability(model, [])
        assert difference == pytest.approx(plain.sentence(words) - plain.sentence([]), abs=1e-4)


@pytest.mark.parametrize(
    "text", ["the cat sat on the mat", "i want to go zebra home with you of the", "yes", "zulu abacus"]
)
def test_trigram_matches_pocketsphinx(text):
    theirs = pytest.importorskip("pocketsphinx").NGramModel.readfile(str(pocketsphinx_file("en-us.lm.bin")))
    padded = ["<s>", *text.split(), "</s>"]
    expected = sum(theirs.prob(padded[: end + 1][-3:][::-1]) for end in range(1, len(padded))) * LOG_UNIT
    words, model = load_trigram()
    assert len(words) == 72_547
    assert sentence_log_probability(model, [words.index(word) for word in text.split()]) == pytest.approx(
        expected, abs=0.01
    )
