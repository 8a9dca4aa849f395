import numpy as np
import pytest

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONE_IDS, PHONES
from idiolect_engine.search.alignment import ALIGNMENT, adaptation_graph, align, align_along, alignment_score
from idiolect_engine.search.decoder import NO_DURATION_LIMITS
from idiolect_engine.text.english.spoken import spoken_tokens
from tests.engine.search.reference import best_way_to_say, random_tying, with_random_middles

LEXICON = Lexicon()
PLAIN = StateTying.context_independent()


def planted(phones, frames_per_state=2):
    ids = [PHONE_IDS[phone] for phone in phones.split()]
    states = [
        state for phone in ids for state in (PLAIN.first[phone, 0], PLAIN.middle[phone], PLAIN.last[phone, 0])
    ]
    return np.where(np.arange(PLAIN.state_count) == np.repeat(states, frames_per_state)[:, None], 0.0, -8.0)


def heard(alignment):
    return " ".join(PHONES[phone] for phone in alignment.phones)


@pytest.mark.parametrize("seed", range(6))
def test_equals_trying_every_pronunciation_and_pause(seed):
    rng = np.random.default_rng(seed)
    tying = random_tying(rng) if seed < 4 else with_random_middles(random_tying(rng), rng)
    scores = rng.normal(0, 3, (40, tying.state_count)).astype(np.float32)
    words = ["read", "the", "tomato"]
    alignment = align(scores, spoken_tokens(" ".join(words)), LEXICON, tying)
    expected = best_way_to_say(scores, map(LEXICON.pronunciations, words), tying, ALIGNMENT.language_weight)
    assert alignment.score == pytest.approx(expected, abs=1e-3)
    assert len(alignment.states) == alignment.boundaries[-1] == 40
    assert alignment_score(scores, spoken_tokens(" ".join(words)), LEXICON, tying) == alignment.score
    assert alignment_score(scores[:5], spoken_tokens(" ".join(words)), LEXICON, tying) is None


def test_picks_the_reading_and_the_pauses_that_were_said():
    said = "SIL N AY N T IY N SIL EY T IY SIL"
    alignment = align(planted(said), spoken_tokens("1980"), LEXICON, PLAIN)
    assert heard(alignment) == said
    assert [(arc.word, span.start, span.end) for arc, span in alignment.words] == [
        ("nineteen", 6, 42),
        ("eighty", 48, 66),
    ]


@pytest.mark.parametrize(
    ("text", "said", "is_allowed"),
    [
        ("ten boys", "T EH M B OY Z", True),
        ("cold day", "K OW L D EY", True),
        ("ten toys", "T EH M T OY Z", False),
        ("ten boys", "T EH M SIL B OY Z", False),
    ],
)
def test_assimilation_applies_only_before_its_phones(text, said, is_allowed):
    tokens = spoken_tokens(text)
    graph = adaptation_graph(tokens, LEXICON, PLAIN)
    assert (heard(align_along(planted(said), graph, ALIGNMENT, NO_DURATION_LIMITS)) == said) == is_allowed
    assert heard(align(planted(said), tokens, LEXICON, PLAIN)) != said


def test_duration_penalty_hands_an_overlong_phone_to_the_pause():
    scores = np.concatenate([planted("N OW"), np.repeat(planted("OW")[-1:], 30, axis=0)])
    scores[:, 0] = -1.0
    limits = np.array([10_000] + [10] * (len(PHONES) - 1), np.int32)

    def vowel_frames(penalty):
        options = ALIGNMENT._replace(duration_penalty=penalty)
        return np.diff(
            align(
                scores, spoken_tokens("no"), LEXICON, PLAIN, options=options, duration_limits=limits
            ).boundaries
        )[1]

    assert (vowel_frames(0.0), vowel_frames(5.0)) == (36, 10)


def test_text_too_long_for_the_audio_has_no_alignment():
    assert align(planted("N OW"), spoken_tokens("far too many words for this"), LEXICON, PLAIN) is None
