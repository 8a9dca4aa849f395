"""Numbers, addresses and spelled words."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.rewriting import rewritten
from idiolect_engine.text.token import Token, said_in, text_of
from tests.engine.text.heard import tokens_of


def written(text, numbers="auto"):
    return text_of(rewritten(tokens_of(text), numbers))


@pytest.mark.parametrize(
    ("heard", "expected"),
    [
        ("Wake me at 705=seven_oh_five tomorrow.", "Wake me at 7:05 tomorrow."),
        ("It starts at 4.35=four_thirty_five on Monday.", "It starts at 4:35 on Monday."),
        ("Set an alarm for six forty.", "Set an alarm for 6:40."),
        ("Around 1120=eleven_twenty p.m. we left.", "Around 11:20 p.m. we left."),
        ("Come at seven p.m.", "Come at 7 p.m."),
        ("Dial 6.00.=six_zero_zero This test", "Dial 600. This test"),
        ("The code is zero 007.", "The code is 0007."),
        ("The code is oh double seven four.", "The code is 0774."),
        ("My PIN is 4, 7, 2, 9.", "My PIN is 4729."),
        ("The zip code is 9-0-2-1-0.", "The zip code is 90210."),
        ("8 eight four three six four eight", "884-3648"),
        ("4 2 1 eight eight six oh", "421-8860"),
        (
            "Call 381=three_eight_one 653=six_five_three 6763.=six_seven_six_three",
            "Call 381-653-6763.",
        ),
        ("Call eight hundred five five five twelve thirty four.", "Call 800-555-1234."),
        ("The account number is four four four four four one one.", "The account number is 4444411."),
        ("Set it to twenty one point five degrees.", "Set it to 21.5 degrees."),
        ("Add five milligrams.", "Add 5 milligrams."),
        ("Press two to go on.", "Press 2 to go on."),
        ("Three.", "3."),
        ("It costs twelve dollars and five cents.", "It costs $12.05."),
        ("It costs $12 and 50 cents.", "It costs $12.50."),
        ("They raised two point five million euros.", "They raised €2.5 million."),
        ("Up by forty percent, again.", "Up by 40%, again."),
        ("We sold twenty two thousand six hundred and one.", "We sold 22,601."),
        ("Born on March fifth, nineteen eighty four.", "Born on March 5th, 1984."),
        ("On the twenty-second of June.", "On the 22nd of June."),
        ("A thousand dollars, or ten per cent.", "$1,000, or 10%."),
        ("In two thousand and five.", "In 2005."),
        ("Nineteenth.", "19th."),
        ("My address is support at example.org.", "My address is support@example.org."),
        ("Ask john dot smith at example dot co dot uk, please.", "Ask john.smith@example.co.uk, please."),
        ("Open www dot example dot com slash news today.", "Open www.example.com/news today."),
        ("Write to officeatgarden.com.", "Write to office@garden.com."),
        ("Email David.brownetmusic.com now.", "Email david.brown@music.com now."),
        ("It is nearly 1240.=twelve_forty", "It is nearly 12:40."),
        ("It is spelled K O W a L.", "It is spelled K-O-W-A-L."),
        ("ERIC.=e_r_i_c", "E-R-I-C."),
        ("Buy a U S B stick.", "Buy a USB stick."),
        ("Tune to 101.5.=one_oh_one_point_five", "Tune to 101.5."),
        ("It was one oh two point four at noon.", "It was 102.4 at noon."),
        ("It is 360=three_six_oh 2.45.", "It is 3602.45."),
        ("It weighs one twenty five point five pounds.", "It weighs 125.5 pounds."),
        ("Give point five milligrams, or .25 grams.", "Give 0.5 milligrams, or 0.25 grams."),
        ("Pick between one hundred and five hundred units.", "Pick between 100 and 500 units."),
        ("The dose is seven fifty milligrams.", "The dose is 750 milligrams."),
        ("Take a 325=three_twenty_five milligram tablet.", "Take a 325 milligram tablet."),
        ("Cut off 316th=three_sixteenths of it.", "Cut off three sixteenths of it."),
        ("Give between fifty and one hundred grams.", "Give between 50 and 100 grams."),
        ("He owns 512ths=five_twelfths of .5mg.", "He owns five twelfths of 0.5mg."),
        (
            "He came forty second in it, after a forty second wait.",
            "He came 42nd in it, after a 40 second wait.",
        ),
        ("Add 2 and a half cups.", "Add two and a half cups."),
        ("Take 30-slash 500, or 15-milligrams.", "Take 30/500, or 15 milligrams."),
    ],
)
def test_what_was_said_is_written_as_people_write_it(heard, expected):
    assert written(heard) == expected


@pytest.mark.parametrize(
    "text",
    [
        "One of the two was a hundred years old.",
        "No one knows which one, at one point.",
        "Oh, one more thing.",
        "Wait a second, the first and second are done.",
        "A 20 second delay.",
        "In 1984 two men came.",
        "It will be done by 2030.",
        "I live at 705=seven_oh_five Maple Street.",
        "Bake at 350=three_fifty for an hour.",
        "It costs 9.50=nine_fifty today.",
        "Meet me in room 412=four_twelve tomorrow.",
        "Version 3.11=three_point_one_one is out.",
        "One, two, three, four, five, go!",
        "Take rows 2, 5, 7 and 9.",
        "We won 3-2.=three_two",
        "Find us at example.com today.",
        "Send them to weatherstation.com or greatbooks.org.",
        "After the dot com boom.",
        "I have a PC, an IBM PC, and a GPU.",
        "Am I a B student?",
        "It uses HTTPS and the API.",
        "Thousands of people, and a million reasons.",
        "We need 2,000 of them and 5 million more.",
        "Call me in five. Two of us will come.",
        "The order was for two, three or four.",
        "About one twentieth of it, in one hundredth of a second.",
        "At one point two men came.",
        "That is the point five people made.",
        "Take 250=two_hundred_fifty milligram tablets.",
    ],
)
def test_prose_and_right_forms_stay(text):
    assert written(text) == " ".join(chunk.partition("=")[0] for chunk in text.split())


@pytest.mark.parametrize(
    ("heard", "expected"),
    [
        ("21 of us paid $5.", "Twenty-one of us paid five dollars."),
        ("Wake me at 705,=seven_oh_five please.", "Wake me at seven oh five, please."),
        ("Apartment 4B, on the 3rd.", "Apartment four B, on the third."),
        ("It rose 100%.=a_hundred_percent", "It rose a hundred percent."),
        ("Write to help at example.org.", "Write to help@example.org."),
    ],
)
def test_numbers_in_words_are_as_they_were_said(heard, expected):
    assert written(heard, "words") == expected


@pytest.mark.parametrize(
    ("heard", "expected", "doubted"),
    [
        ("Take 250mg=two_fifty_milligrams tablets.", "Take two 50 milligram tablets.", "two 50 milligram"),
        ("Take 125=one_twenty_five milligram tablet.", "Take one 25 milligram tablet.", "one 25"),
        ("We need three twelve inch pipes.", "We need three 12 inch pipes.", "three 12"),
        ("I have $220=two_twenty_dollar bills.", "I have two 20 dollar bills.", "two 20 dollar"),
        ("Hang two five hundred milliliter bags.", "Hang two 500 milliliter bags.", "two 500"),
    ],
)
def test_words_with_two_values_are_written_as_said_and_doubted(heard, expected, doubted):
    tokens = rewritten([replace(token, confidence=0.97) for token in tokens_of(heard)])
    assert text_of(tokens) == expected
    assert [token.written for token in tokens if token.confidence < 0.6] == [doubted]


def test_a_listed_word_is_not_rewritten():
    tokens = [*tokens_of("Visit"), Token("Seven Eleven", (("seven", "eleven"),)), *tokens_of("twenty times.")]
    found = rewritten(tokens, "auto", lambda token: token is tokens[1])
    assert [token.written for token in found] == ["Visit", "Seven Eleven", "20", "times."]


WORDS = (
    "a and at point oh O double triple zero one two, nine. ten twenty twenty-one hundred thousand million 0 "
    "7 12 3.5 1-2-3 $5 cents dollars percent first second of March code call dot com slash A I USB p.m. www"
)


@settings(derandomize=True, max_examples=1500, deadline=None)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=8), st.sampled_from(["auto", "words"]))
def test_no_spoken_word_is_lost_or_added(words, numbers):
    tokens = spoken_tokens(" ".join(words))
    found = rewritten(tokens, numbers)
    assert all(token.written for token in found)
    assert said_in(found) == said_in(tokens)
