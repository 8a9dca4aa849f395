import re
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idiolect_engine.errors import TextError
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.readings import MAX_READINGS


def phrases(token):
    return [" ".join(reading) for reading in token.readings]


def likeliest(text):
    return " ".join(phrases(token)[0] for token in spoken_tokens(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("“Hello,” she said—it’s well-known.", "hello she said it's well known"),
        ("Dr. Lee of Elm Dr. near St. Paul", "doctor lee of elm drive near saint paul"),
        ("Straße, Søren, café, Łódź", "strasse soren cafe lodz"),
        (unicodedata.normalize("NFD", "naïve résumé"), "naive resume"),
        ("hy\u00adphen\u200b \ufeffok 👍🏽 fine™", "hyphen okay fine"),
        ("ｆｕｌｌ ﬁne ٣", "full fine three"),
        ("β-blocker, 5 µg", "beta blocker five micrograms"),
        ("1 kg, 21 kg", "one kilogram twenty one kilograms"),
        ("−3.5°C", "minus three point five degrees celsius"),
        ("1½ cups", "one and a half cups"),
        ("No. 5, no.", "number five no"),
        ("March 5, 1984", "march fifth nineteen eighty four"),
        ("COVID-19 B2B v1.2.3", "covid nineteen b two b v one point two point three"),
        ("*really* *** 'quoted' >> yes", "really quoted yes"),
        ("R&D in C++ and C#", "r and d in c plus plus and c sharp"),
        ("2+2=4", "two plus two equals four"),
        ("jo_b@example.com.", "jo underscore b at example dot com"),
        ("U.S.A. at 5 p.m.", "u s a. at five p m"),
    ],
)
def test_likeliest_reading(text, expected):
    assert likeliest(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("123", "one hundred twenty three|a hundred and twenty three|one twenty three|one two three"),
        ("1905", "nineteen oh five|one thousand nine hundred and five|one nine zero five|one nine oh five"),
        ("2005", "two thousand five|two thousand and five|twenty oh five"),
        ("1,500", "one thousand five hundred|fifteen hundred"),
        ("007", "zero zero seven|double oh seven"),
        ("0.5", "zero point five|point five"),
        ("22nd", "twenty second"),
        ("1990s", "nineteen nineties"),
        ("3/4", "three quarters|three fourths"),
        ("24/7", "twenty four seven"),
        ("14:45", "fourteen forty five|two forty five|quarter to three"),
        ("9:00", "nine o'clock|nine"),
        ("5–10", "five to ten|five ten"),
        ("2024-03-15", "march fifteenth twenty twenty four"),
        ("(800) 555-0199", "eight hundred five five five oh one nine nine"),
        ("$1", "one dollar|a dollar"),
        ("$5.50", "five dollars and fifty cents|five fifty"),
        ("£0.01", "one penny"),
        ("$5 million", "five million dollars"),
        ("50%", "fifty percent"),
        ("5km", "five kilometers|five k"),
        ("3x4", "three by four|three times four"),
        ("St.", "street|saint"),
        ("NASA", "nasa|n a. s a."),
        ("GPUs", "g p u's"),
        ("VIII", "eight|the eighth"),
        ("mp3", "m p three"),
        ("#", "pound|hash"),
        ("*", "star"),
        ("'em", "'em"),
        ("https://www.example.org/a", "w w w dot example dot org slash a"),
    ],
)
def test_readings_include(text, expected):
    (token,) = spoken_tokens(text)
    assert set(expected.split("|")) <= set(phrases(token))


def test_all_caps_text_is_not_spelled_out():
    tokens = spoken_tokens("IT'S THE WHO R U B A")
    assert [phrases(token) for token in tokens] == [["it's"], ["the"], ["who"], ["r"], ["u"], ["b"], ["a"]]


def test_a_lone_a_can_be_the_letter():
    lexicon = Lexicon()
    assert lexicon.pronunciations("a.")[0] in lexicon.pronunciations(likeliest("A"))


def test_lone_punctuation_joins_a_neighbour():
    tokens = spoken_tokens(" — Well ,\tit cost\n$5 million 🎉 ")
    assert [token.written for token in tokens] == ["— Well ,", "it", "cost", "$5 million 🎉"]


def test_a_huge_number_is_read_digit_by_digit():
    assert likeliest("12" * 5000) == " ".join(["one two"] * 5000)


@pytest.mark.parametrize("text", ["", " \n", "... — !", "♪ 😀 ℹ️", "\u200b\x00\ud800"])
def test_nothing_to_say(text):
    assert spoken_tokens(text) == []


@pytest.mark.parametrize("word", ["привет", "你好", "λόγος", "abcд"])
def test_another_script_is_refused_by_name(word):
    with pytest.raises(TextError, match=word):
        spoken_tokens(f"say {word} now")


FRAGMENTS = [
    *"0159.,:/-'\"$£%#*&+@_=<(°½µ😀\u200b ", " ", " ", "00", "12", "000", "555", "2024", "a", "I", "s",
    "x", "m", "th", "km", "Dr", "AB", "May", "million", "www", ".com", "http://", "é",
]  # fmt: skip


@settings(max_examples=400, deadline=None, derandomize=True)
@given(
    st.text()
    | st.text(st.characters(max_codepoint=0x2FF))
    | st.lists(st.sampled_from(FRAGMENTS)).map("".join)
)
def test_any_text_gives_pronounceable_tokens_or_a_text_error(text):
    try:
        tokens = spoken_tokens(text)
    except TextError:
        assert any(char.isalnum() and not char.isascii() for char in text)
        return
    if not tokens:
        assert not re.search("[A-Za-z0-9]", text)
        return
    assert " ".join(token.written for token in tokens) == " ".join(text.split())
    lexicon = Lexicon()
    for token in tokens:
        assert 1 <= len(set(token.readings)) == len(token.readings) <= MAX_READINGS
        assert all(token.readings)
        for word in {word for reading in token.readings for word in reading}:
            assert re.fullmatch("[a-z'.-]+", word)
            assert all(lexicon.pronunciations(word))
