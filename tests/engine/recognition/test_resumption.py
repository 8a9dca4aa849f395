"""A stream that goes on from a resume point gives what the unbroken one gives."""

import numpy as np
import pytest

from idiolect_engine import Final
from idiolect_engine.errors import OptionError
from idiolect_engine.recognition.resumption import Resumption
from idiolect_engine.units import SAMPLE_RATE
from tests.speech import synthesise, tightly_cut


def streamed(recogniser, audio, resume, **options):
    stream = recogniser.open_stream(resume=resume, rewrite_partials=False, **options)
    events = stream.feed(audio[stream.resume_point.sample :]) + stream.finish()
    return [event for event in events if isinstance(event, Final)]


def timed(finals):
    return [(word.word, word.start, word.end) for final in finals for word in final.words]


def test_a_file_goes_on_after_a_cut_in_mid_speech(recogniser):
    clause = tightly_cut(synthesise("the children walked to the river and then they went on to the old mill"))
    audio = np.tile(clause, 30 * SAMPLE_RATE // len(clause) + 1)
    first, *rest = recogniser.transcribe(audio, resume="")
    assert Resumption(first.resume_point.token).start.is_open
    again = recogniser.transcribe(np.array_split(audio, 7), resume=first.resume_point.token)
    assert timed(again) == timed(rest) != []


def test_a_sentence_that_is_ended_halfway_goes_on_in_the_next_stream(recogniser):
    (first,) = streamed(recogniser, synthesise("We walked down to the"), "")
    assert (first.text, first.resume_point.is_mid_sentence) == ("We walked down to the", True)
    stream = recogniser.open_stream(resume=first.resume_point.token, rewrite_partials=False)
    last = (stream.feed(synthesise("river in the morning.")) + stream.finish())[-1]
    assert (last.text, last.resume_point.is_mid_sentence) == ("river in the morning.", False)


def test_the_point_moves_on_in_a_silence_and_never_into_speech(recogniser):
    stream = recogniser.open_stream(resume="", rewrite_partials=False)
    stream.feed(np.pad(synthesise("Please bring me a glass"), (10 * SAMPLE_RATE, 0)))
    assert 6 * SAMPLE_RATE < stream.resume_point.sample < 10 * SAMPLE_RATE


@pytest.mark.parametrize("damage", ["!{}", "{:.40}", "B{}AAA", "é", "{}" + "A" * 20_000])
def test_a_damaged_token_is_refused(recogniser, damage):
    with pytest.raises(OptionError, match="not the token of a resume point"):
        recogniser.open_stream(resume=damage.format(Resumption("").start.to_token()))
