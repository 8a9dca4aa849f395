import pytest

from idiolect_engine.language.spoken import spoken_tokens
from idiolect_engine.recognition.listener import Listener
from idiolect_engine.scoring import normalised_words
from idiolect_engine.second_pass.disputes import Anchor, bare_tokens, find_anchors
from idiolect_engine.second_pass.joint import Hearing
from idiolect_engine.second_pass.style import punctuated, styled
from idiolect_engine.second_pass.verdict import Setting, timed_words, verdict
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
    parts, speech = recogniser._parts, synthesise(SENTENCE)
    listener = Listener(parts, None)
    frames, encoded = parts.front_end.whole(speech)
    scores = listener.mixtures.state_scores(frames)
    writer = parts.writer(speech, encoded)
    writer.propose(SENTENCE.split())
    writer.best, writer.others = spoken_tokens(proposal), []
    hearing = Hearing(writer, listener.dictation, scores, listener.dictation.decode(scores))
    words, _ = timed_words(hearing)
    transcript = verdict(hearing, words, len(words), 1, Setting())
    assert normalised_words(transcript.text) == normalised_words(SENTENCE)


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
def test_the_stacks_words_take_the_style_of_their_place(writer, words, replaced, opens, expected):
    dressed = styled(bare_tokens(words.split()), spoken_tokens(replaced), opens, writer)
    assert " ".join(token.written for token in dressed) == expected


@pytest.mark.parametrize(("first", "end"), [(0, 1), (0, 3), (3, 5), (5, 7), (0, 7)])
def test_words_that_whisper_left_out_get_their_capitals_and_marks(writer, first, end):
    rest = SENTENCE[:-1].split()
    missing = rest[first:end]
    del rest[first:end]
    whispers = spoken_tokens(f"{' '.join(rest or ['well']).capitalize()}.")
    filling = styled(bare_tokens([word.lower() for word in missing]), [], first == 0, writer)
    kept = whispers if rest else []
    tokens = punctuated([*kept[:first], *filling, *kept[first:]], whispers, writer)
    assert " ".join(token.written for token in tokens) == SENTENCE


def test_a_time_that_whisper_joins_to_its_half_day_is_a_token_of_its_own(writer):
    tokens = writer._spoken(writer._decoder.tokens("at 3.30pm."))
    assert [token.written for token in tokens] == ["at", "3.30", "pm."]


@pytest.fixture(scope="module")
def writer(recogniser):
    return recogniser._parts.writer(synthesise(SENTENCE), None)
