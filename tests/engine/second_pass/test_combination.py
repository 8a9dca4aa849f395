from dataclasses import replace

import pytest

from idiolect_engine.scoring import normalised_words
from idiolect_engine.second_pass.combination import combine
from idiolect_engine.second_pass.disputes import Anchor, find_anchors
from idiolect_engine.second_pass.final_text import Surroundings, final_wordings, timed_words
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.style import punctuated, styled
from idiolect_engine.text.token import bare_tokens
from tests.speech import synthesise

SENTENCE = "The weather is cold and wet today."


@pytest.mark.parametrize(
    "proposal",
    [
        "The weather is cold and wet today. Thank you for watching.",
        "The weather is cold and wet and wet and wet and wet and wet and wet today.",
        "The weather is today.",
        "The elephant is cold and wet today.",
        "Please subscribe to my channel, and remember to ring the little bell for more of these videos.",
    ],
)
def test_the_hmm_overrules_text_that_was_not_said(recogniser, proposal):
    shared, speech = recogniser._shared, synthesise(SENTENCE)
    first_pass = first_pass_of(recogniser, speech)
    whispers = shared.writer.listen(speech).propose(SENTENCE.split())
    network = combine(first_pass, replace(whispers, best=spoken_tokens(proposal), others=[]))
    words = timed_words(network)
    hypothesis, _ = final_wordings(network, words, len(words), Surroundings())
    assert normalised_words(hypothesis.text) == normalised_words(SENTENCE)


def first_pass_of(recogniser, speech):
    shared = recogniser._shared
    scores = shared.model.mixtures.state_scores(shared.front_end.whole(speech)[0])
    return FirstPass(shared.dictation, scores, shared.dictation.decode(scores), shared.fitted)


def test_a_token_is_an_anchor_only_if_all_its_words_were_heard():
    readings = [("in",), ("nineteen", "eighty"), ("or",), ("twenty", "one")]
    heard = ["in", "nineteen", "eighty", "and", "twenty", "two"]
    assert find_anchors(readings, heard) == [Anchor(0, 0, 1), Anchor(1, 1, 3)]


@pytest.mark.parametrize(
    ("words", "replaced", "opens", "expected"),
    [
        ("i have", "Hive,", True, "I have,"),
        ("then paris", "ten Paris.", True, "Then Paris."),
        ("a. b", "maybe?", False, "A B?"),
        ("in london on monday", "inland and mundane.", False, "in London on Monday."),
        ("mr smith", "missed her myth", False, "Mr. Smith"),
        ("the table", "Mabel", False, "the table"),
    ],
)
def test_the_stacks_words_take_the_style_of_their_place(scorer, words, replaced, opens, expected):
    dressed = styled(bare_tokens(words.split()), spoken_tokens(replaced), opens, scorer)
    assert " ".join(token.written for token in dressed) == expected


@pytest.mark.parametrize(("first", "end"), [(0, 1), (0, 3), (3, 5), (5, 7), (0, 7)])
def test_words_that_whisper_left_out_get_their_capitals_and_marks(scorer, first, end):
    rest = SENTENCE[:-1].split()
    missing = rest[first:end]
    del rest[first:end]
    whispers = spoken_tokens(f"{' '.join(rest or ['well']).capitalize()}.")
    filling = styled(bare_tokens([word.lower() for word in missing]), [], first == 0, scorer)
    kept = whispers if rest else []
    tokens = punctuated([*kept[:first], *filling, *kept[first:]], whispers, scorer)
    assert " ".join(token.written for token in tokens) == SENTENCE


@pytest.fixture(scope="module")
def scorer(recogniser):
    return recogniser._shared.writer.listen(synthesise(SENTENCE)).scorer()
