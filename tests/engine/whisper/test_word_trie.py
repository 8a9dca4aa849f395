import pytest

from idiolect_engine.whisper.word_trie import FIRST_BONUS, LATER_BONUS, WordTrie

TRIE = WordTrie([(1, 2, 3), (1, 2), (4,), (5, 6, 7)])


@pytest.mark.parametrize(
    ("text", "gain"),
    [
        ((0, 9, 0), 0.0),
        ((4, 0), FIRST_BONUS),
        ((0, 1, 2, 3, 0), FIRST_BONUS + 2 * LATER_BONUS),
        ((1, 2, 0), FIRST_BONUS + LATER_BONUS),
        ((5, 6, 0), 0.0),
        ((5, 6, 4, 0), FIRST_BONUS),
    ],
)
def test_a_text_keeps_the_gain_of_its_whole_words_alone(text, gain):
    assert sum(TRIE.bonuses(text[:at], 10)[token] for at, token in enumerate(text)) == pytest.approx(gain)
