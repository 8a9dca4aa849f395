"""A list of thousands of terms finds its words, and leaves ordinary speech alone."""

import random
from itertools import product

import pytest

from idiolect_engine import ListedWord
from idiolect_engine.evaluation import text_of
from idiolect_engine.text.vocabulary import LONG_LIST
from tests.speech import synthesise

SYLLABLES = [f"{first}{vowel}" for first in "bdfgklmnprstv" for vowel in "aeiou"]


@pytest.fixture(scope="module")
def profile(recogniser):
    made_up = ["".join(parts) for parts in product(SYLLABLES, SYLLABLES, ["", "n", "l", "s"])]
    terms = [*random.Random(0).sample(made_up, 2 * LONG_LIST), "SAMe", "flucloxacillin", "levothyroxine"]
    return recogniser.new_profile().with_words(map(ListedWord, terms))


@pytest.mark.parametrize(
    "sentence",
    [
        "She takes levothyroxine every morning.",
        "We will stop the flucloxacillin and review next week.",
        "The same thing is happening now with the people of the West.",
        "It would help me until I got steady employment.",
    ],
)
def test_what_was_said_is_written(recogniser, profile, sentence):
    assert text_of(recogniser.transcribe(synthesise(sentence), profile)) == sentence
