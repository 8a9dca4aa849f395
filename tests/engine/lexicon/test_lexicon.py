import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from idiolect_engine.errors import ModelError, TextError
from idiolect_engine.lexicon.dictionary import Dictionary, pocketsphinx_file
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONES


def sounds(lexicon, word):
    return [" ".join(PHONES[phone] for phone in phones) for phones in lexicon.pronunciations(word)]


def test_dictionary_variants_come_in_order():
    assert sounds(Lexicon(), "read") == ["R EH D", "R IY D"]


@pytest.mark.parametrize("word", ["zorbing", "", "a(2)", "a AH", "zzzzzzzz"])
def test_only_listed_words_are_contained(word):
    assert "a" in Lexicon()
    assert word not in Lexicon()


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("quays", "K IY Z"),
        ("quayed", "K IY D"),
        ("yacht's", "Y AA T S"),
        ("yachted", "Y AA T IH D"),
        ("quiches", "K IY SH IH Z"),
        ("quiching", "K IY SH IH NG"),
        ("quiched", "K IY SH T"),
    ],
)
def test_endings_are_added_to_known_stems(word, expected):
    lexicon = Lexicon(Dictionary(["quay K IY", "yacht Y AA T", "quiche K IY SH"]))
    assert sounds(lexicon, word)[0] == expected


def test_unknown_words_get_two_guesses():
    guesses = sounds(Lexicon(), "zorbing")
    assert len(guesses) == 2
    assert guesses[0] == "Z AO R B IH NG"


def test_a_very_long_word_is_guessed_whole():
    assert sounds(Lexicon(), "bo" * 2400)[0].count("B") == 2400


def test_a_word_without_letters_is_refused():
    with pytest.raises(TextError, match="'42'"):
        Lexicon().pronunciations("42")


def test_threads_get_the_same_guesses():
    words = [f"{start}o{end}ix" for start in "bdfg" for end in "klmn"] * 2
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(Lexicon().pronunciations, words)) == list(map(Lexicon().pronunciations, words))


def test_a_missing_pocketsphinx_file_is_named():
    assert pocketsphinx_file("en-us.lm.bin").is_file()
    with pytest.raises(ModelError, match="absent"):
        pocketsphinx_file("absent")


def test_pocketsphinx_is_not_imported():
    code = (
        "import sys, idiolect_engine.lexicon.lexicon as m; m.Lexicon(); print('pocketsphinx' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
