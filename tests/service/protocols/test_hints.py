import pytest

from idiolect_engine import ListedWord
from idiolect_engine.text.vocabulary import Vocabulary
from idiolect_service.protocols.hints import hotwords_of, terms_of, usable_phrases


@pytest.mark.parametrize(
    ("prompt", "terms"),
    [
        ("Siobhan, kubectl, cube control", {"Siobhan", "kubectl", "cube control"}),
        ("ZyntriQix, Digique Plus, GPT-4.", {"ZyntriQix", "Digique Plus", "GPT-4"}),
        ("The call is with Mary Ann about kubectl. We think I'm late.", {"Mary Ann", "kubectl"}),
        ("This is a long talk on things: Paris, Rome and NASA.", {"Paris", "Rome", "NASA"}),
        ("Hello, welcome to my lecture.", set()),
        ("Thank you.", set()),
        ("So, yes, well.", set()),
        ("And then we", set()),
        ("", set()),
    ],
)
def test_a_prompt_gives_its_names_and_unusual_words(prompt, terms):
    assert set(terms_of(prompt)) == terms


def test_hints_are_cut_down_to_what_the_engine_takes():
    phrases = usable_phrases(["", "...", "x" * 200, "Ada", *(f"a rather long name {n}" for n in range(3000))])
    assert phrases[:2] == ["Ada", "a rather long name 0"]
    assert len(Vocabulary().with_words(map(ListedWord, phrases)).words) == len(phrases) > 1000


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Okonkwo", {"Okonkwo"}),
        ("Okonkwo, New York", {"Okonkwo", "New York"}),
        ("Okonkwo Siobhan kubectl Niamh", {"Okonkwo", "Siobhan", "kubectl", "Niamh"}),
    ],
)
def test_hotwords_may_be_parted_by_commas_or_by_spaces(text, words):
    assert words <= set(hotwords_of(text))
