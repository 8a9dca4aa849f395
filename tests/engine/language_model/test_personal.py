import math

import numpy as np
import pytest

from idiolect_engine import ListedWord
from idiolect_engine.language_model import personal_ngram
from idiolect_engine.language_model.ngram import step
from idiolect_engine.language_model.personal_ngram import LanguageModel, next_word, personalise
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.spelling import Spelling
from tests.engine.search.reference import PlainNgram


@pytest.mark.parametrize("seed", range(4))
def test_mixture_matches_plain_counting(seed):
    rng = np.random.default_rng(seed)
    general = PlainNgram(rng, 7).compiled()
    sentences = [rng.choice([0, 1, 2, 7], 6).tolist() for _ in range(5)]  # 7 is a word of the speaker's own
    model = personalise(LanguageModel(general, 7), 8, sentences, [])

    def personal(history, word):
        total = 0.0
        for order, (share, half) in enumerate(
            zip(personal_ngram.SHARES, personal_ngram.HALF_COUNTS, strict=True)
        ):
            if order <= len(history):
                context = history[len(history) - order :]
                following = [
                    own[at] for own in sentences for at in range(order, 6) if own[at - order : at] == context
                ]
                total += share * following.count(word) / (len(following) + half)
        return total

    history, state, general_state = [], general.start_state, general.start_state
    for word in rng.choice([0, 1, 2, 3, 7], 40).tolist():
        expected, general_state = (
            step(general, general_state, word)
            if word < 7
            else (personal_ngram.UNKNOWN_WORD_LOG_PROBABILITY, 0)
        )
        found, state = next_word(model, state, word)
        assert found == pytest.approx(
            math.log(math.exp(expected + model.general_log_share) + personal(history, word)), abs=1e-4
        )
        history.append(word)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("i read the new york times, daily", "i read the New York Times, daily"),
        ("a new idea in york", "a new idea in york"),
        ("Iphone sales (iphone).", "iPhone sales (iPhone)."),
        ("ask zoe", "ask Zoë"),
        ("Acme inc. won", "Acme Inc. won"),
    ],
)
def test_listed_words_keep_their_spelling(text, expected):
    spelling = Spelling(Lexicon(), map(ListedWord, ["New York Times", "iPhone", "Zoë", "Acme Inc."]))
    assert " ".join(token.written for token in spelling.respell(spoken_tokens(text))) == expected


def test_sounds_like_gives_a_pronunciation_to_any_script():
    lexicon = Lexicon()
    spelling = Spelling(lexicon, [ListedWord("東京", "tokyo")])
    assert spelling.pronunciations(spelling.listed[0][0]) == lexicon.pronunciations("tokyo")
