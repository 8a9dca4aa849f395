import random
import re
import textwrap
from collections import Counter

import pytest

from idiolect_engine.adaptation.prompts import all_prompts, next_prompts
from idiolect_engine.lexicon.dictionary import cmu_dictionary
from idiolect_engine.lexicon.phones import PHONES
from idiolect_engine.text.vocabulary import Vocabulary, sentences_of

PROMPTS = all_prompts()
SPOKEN_PHONES = PHONES[1:]


def phone_counts(prompts):
    words = [word for prompt in prompts for word in re.findall("[a-z]+", prompt.text.lower())]
    counts = Counter(PHONES[phone] for word in words for phone in cmu_dictionary().variants(word)[0])
    return {name: counts[name] for name in SPOKEN_PHONES}


def test_prompts_are_distinct_short_sentences_of_dictionary_words():
    assert len({prompt.id for prompt in PROMPTS}) == len(PROMPTS) >= 120
    for prompt in PROMPTS:
        assert re.fullmatch(r"[A-Z][A-Za-z ,]+[.?]", prompt.text)
        assert sentences_of(prompt.text) == [prompt.text]
        words = re.findall("[a-z]+", prompt.text.lower())
        assert 8 <= len(words) <= 13, prompt.text
        assert [word for word in words if word not in cmu_dictionary()] == []


def test_the_set_has_every_phone_many_times():
    assert {name: count for name, count in phone_counts(PROMPTS).items() if count < 25} == {}


def test_a_new_speaker_says_every_phone_in_five_prompts():
    assert min(phone_counts(next_prompts({}, [], 5)).values()) >= 1


def test_chosen_prompts_cover_rare_phones_better_than_any_of_many_random_choices():
    def rarest_ten(prompts):
        return sum(sorted(phone_counts(prompts).values())[:10])

    rng = random.Random(0)
    by_chance = max(rarest_ten(rng.sample(PROMPTS, 15)) for _ in range(50))
    assert rarest_ten(next_prompts({}, [], 15)) > by_chance


@pytest.mark.parametrize("lacking", ["ZH", "OY", "UH", "TH", "CH", "JH", "AW", "Y", "G"])
def test_the_next_prompt_has_the_phone_that_is_lacking(lacking):
    heard = {name: 30.0 for name in SPOKEN_PHONES if name != lacking}
    assert phone_counts(next_prompts(heard, [], 1))[lacking] >= 1


@pytest.mark.parametrize(
    "typed",
    [str, str.upper, lambda text: re.sub("[,.?]", "", text), lambda text: textwrap.fill(text, 30)],
    ids=["as given", "capitals", "no punctuation", "wrapped"],
)
def test_prompts_in_the_profile_are_not_served_again(typed):
    first = next_prompts({}, [], 10)
    vocabulary = Vocabulary().with_text(" ".join(typed(prompt.text) for prompt in first))
    assert set(next_prompts({}, vocabulary.sentences, 1000)) == set(PROMPTS) - set(first)


def test_prompts_come_round_again_only_when_all_are_done():
    texts = [prompt.text for prompt in PROMPTS]
    assert next_prompts({}, texts[1:], 5) == PROMPTS[:1]
    assert next_prompts({}, texts, 5) == next_prompts({}, [], 5)


def test_asking_for_more_only_extends_the_list():
    assert next_prompts({}, [], 0) == []
    assert next_prompts({"S": 2.0}, [], 20)[:3] == next_prompts({"S": 2.0}, [], 3)
