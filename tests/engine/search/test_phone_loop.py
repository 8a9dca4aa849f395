import numpy as np
import pytest

from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import SILENCE_STATE, WORD_END
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.search.phone_loop import PhoneLoop


@pytest.fixture(scope="module", params=["base", "mfcc"])
def tying(request):
    return Model.load(request.param).tying


def planted(states, tying):
    scores = np.random.default_rng(0).normal(-15, 1, (len(states), tying.state_count)).astype(np.float32)
    scores[np.arange(len(states)), states] = 0
    return scores


def random_speech(tying):
    """Words of random phones, with a pause after every other one."""
    chance, states, left = np.random.default_rng(1), [SILENCE_STATE], SILENCE
    for word in range(20):
        phones = chance.integers(1, len(PHONES), 3)
        for phone, right in zip(phones, [*phones[1:], WORD_END], strict=True):
            states += [tying.first[phone, left], tying.middles[phone, left, right], tying.last[phone, right]]
            left = phone
        if word % 2:
            states, left = [*states, SILENCE_STATE], SILENCE
    return np.repeat(states, 2)


def test_any_words_are_followed_state_by_state(tying):
    states = random_speech(tying)
    assert PhoneLoop(tying).best_states(planted(states, tying)).tolist() == states.tolist()


def test_states_in_an_order_that_no_speech_has_are_not_followed(tying):
    states = random_speech(tying)[::-1]
    assert (PhoneLoop(tying).best_states(planted(states, tying)) == states).mean() < 0.7


@pytest.mark.parametrize("frames", [1, 3, 5, 11])
def test_audio_that_stops_within_a_phone_has_a_state_for_each_frame(tying, frames):
    scores = 10 * planted(random_speech(tying)[:frames], tying)
    assert PhoneLoop(tying).best_states(scores).tolist() == random_speech(tying)[:frames].tolist()
