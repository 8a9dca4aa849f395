import gzip
import math

import pytest

from idiolect_engine.errors import ModelError
from idiolect_engine.language_model.arpa import parse_arpa
from idiolect_engine.language_model.own_language import load_language
from idiolect_engine.lexicon.own_dictionary import parse_dictionary
from idiolect_engine.lexicon.phones import PHONES
from tests.engine.language_model.sentences import sentence_log_probability

ARPA = """Made for a test.

\\data\\
ngram 1=6
ngram 2=3
ngram 3=1

\\1-grams:
-99\t<s>\t-0.5
-0.7\t</s>
-2.0\t<UNK>
-0.6\tGO\t-0.3
-0.9\tleft\t-0.2
-1.1\t42

\\2-grams:
-0.1\t<s> GO\t-0.4
-0.2\tGO left\t-0.25
-0.3\tleft </s>

\\3-grams:
-0.05\t<s> GO left

\\end\\
"""


def log10_probability(arpa, sentence):
    words, model = parse_arpa(arpa, "lm")
    return sentence_log_probability(model, [words.index(word) for word in sentence.split()]) / math.log(10)


def spelled(pronunciations):
    return [" ".join(PHONES[phone] for phone in phones) for phones in pronunciations]


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("go left", -0.1 - 0.05 + (-0.25 - 0.3)),
        ("go 42", -0.1 + (-0.4 - 0.3 - 1.1) - 0.7),
        ("left left", (-0.5 - 0.9) + (-0.2 - 0.9) - 0.3),
    ],
)
def test_sentences_back_off_as_the_format_says(sentence, expected):
    assert log10_probability(ARPA, sentence) == pytest.approx(expected, abs=1e-5)


def test_unigrams_alone_will_do():
    arpa = "\\data\\\nngram 1=2\n\\1-grams:\n-0.5 yes -7\n-0.25 no\n\\end\\\n"
    assert log10_probability(arpa, "yes no") == pytest.approx(-0.75, abs=1e-5)


def test_higher_orders_are_left_out_with_a_warning(caplog):
    longer = ARPA.replace("\\end\\", "\\4-grams:\n-0.01 <s> GO left </s>\n\\end\\")
    assert log10_probability(longer, "go left") == log10_probability(ARPA, "go left")
    assert "up to 3 words" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\data\\", "", "not an ARPA language model"),
        ("\\end\\", "", "cut short"),
        ("-0.9\tleft", "nan\tleft", "line 13: expected a log probability"),
        ("-0.9\tleft", "0.9\tleft", "line 13: expected a log probability"),
        ("-0.3\tleft </s>", "-0.3\tleft", "line 19: expected a log probability, 2 word"),
        ("-0.3\tleft </s>", "-0.3\tright </s>", "'right' is in a 2-gram but has no unigram"),
        ("\\2-grams:", "\\3-grams:", "line 16: the 2-grams should come next"),
    ],
)
def test_a_bad_model_is_refused_with_its_place(old, new, message):
    with pytest.raises(ModelError, match=message):
        parse_arpa(ARPA.replace(old, new), "lm")


@pytest.mark.parametrize(
    "saved", [ARPA.encode(), gzip.compress(ARPA.encode()), ARPA.replace("\n", "\r\n").encode("utf-16")]
)
def test_every_word_of_a_model_can_be_said(tmp_path, saved):
    (tmp_path / "lm").write_bytes(saved)
    lexicon, words, _ = load_language(tmp_path / "lm", None)
    assert words == ["<s>", "</s>", "<unk>", "go", "left", "42"]
    assert spelled(lexicon.pronunciations("42")) == ["F AO R T IY T UW"]


def test_a_word_in_another_script_needs_the_dictionary(tmp_path):
    (tmp_path / "lm").write_text(ARPA.replace("42", "東京"), encoding="utf-8")
    with pytest.raises(ModelError, match="'東京' cannot be pronounced"):
        load_language(tmp_path / "lm", None)
    (tmp_path / "dict").write_text("東京 T OW K Y OW\ngo G UW", encoding="utf-8")
    lexicon, _, _ = load_language(tmp_path / "lm", tmp_path / "dict")
    assert spelled(lexicon.pronunciations("東京") + lexicon.pronunciations("go")) == ["T OW K Y OW", "G UW"]


@pytest.mark.parametrize(
    "text",
    [
        "café,K AE F EY\ndon't,D OW N T",
        "Word;Phones\ncafé;K;AE;F;EY;\ndon't;D OW N T;;\n;;",
        '"café"\t"K AE F EY"\n"don\'t"\t"D OW N T"',
        "cafe\u0301 K AE F EY\ndon’t D OW N T",
    ],
)
def test_a_dictionary_from_a_spreadsheet_or_word_processor(text):
    entries = {word: spelled(own) for word, own in parse_dictionary(text, "dict").items()}
    assert entries == {"café": ["K AE F EY"], "don't": ["D OW N T"]}


def test_a_comma_in_a_word_is_no_separator():
    assert list(parse_dictionary("a,b EY B IY\ngo G OW", "dict")) == ["a,b", "go"]


def test_dictionaries_of_cmu_and_kaldi_are_read():
    text = (
        ";;; a comment\n<SIL> SIL\nREAD  R IY1 D\nREAD(2)\tr eh1 d # past\n\nc# S IY SH AA R P\nread R IY0 D"
    )
    entries = parse_dictionary(text, "dict")
    assert {word: spelled(own) for word, own in entries.items()} == {
        "read": ["R IY D", "R EH D"],
        "c#": ["S IY SH AA R P"],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("go G OW\nleft", "line 2: 'left' has no phones"),
        ("go g oʊ", "line 1: 'oʊ' is not one of"),
        ("phones,word\nG OW,go", "line 1: .* a word and then its phones"),
        ("word,phones,notes\ngo,G OW,verb", "line 1: .* no other column"),
        ("", "no words"),
    ],
)
def test_a_bad_dictionary_is_refused_with_its_place(text, message):
    with pytest.raises(ModelError, match=message):
        parse_dictionary(text, "dict")


def test_missing_files_are_named(tmp_path):
    for files in ((tmp_path / "gone", None), (None, tmp_path / "gone")):
        with pytest.raises(ModelError, match="gone cannot be read"):
            load_language(*files)
