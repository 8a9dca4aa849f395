import numpy as np
import pytest

from idiolect_engine.errors import GrammarError, OptionError
from idiolect_engine.results import Final, NoMatch, Partial
from tests.speech import synthesise

HOME = """#JSGF V1.0;
grammar home;
public <switch> = [please] turn (on | off) the (kitchen | bedroom) (light | fan);
public <heat> = set the heating to (18 | 20 | 42) degrees;
public <call> = call (Dr. Zoë | "Grandma Brindlewick");
public <pay> = send ($5 | $50);
public <code> = my code is (0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9)+;
"""


def streamed(recogniser, audio, grammar):
    stream = recogniser.open_stream(grammar=grammar)
    events = [event for at in range(0, len(audio), 1600) for event in stream.feed(audio[at : at + 1600])]
    return events + stream.finish()


@pytest.mark.parametrize(
    ("said", "written"),
    [
        ("Please turn off the kitchen light.", "please turn off the kitchen light"),
        ("Set the heating to forty two degrees.", "set the heating to 42 degrees"),
        ("Call doctor Zoe.", "call Dr. Zoë"),
        ("Call grandma Brindlewick.", "call Grandma Brindlewick"),
        ("Send five dollars.", "send $5"),
        ("My code is seven three three nine.", "my code is 7 3 3 9"),
    ],
)
def test_speech_is_written_as_the_grammar_spells_it(recogniser, said, written):
    assert [final.text for final in recogniser.transcribe(synthesise(said), grammar=HOME)] == [written]


def test_a_stream_follows_the_grammar(recogniser):
    events = streamed(recogniser, synthesise("Please turn off the kitchen light."), HOME)
    assert any(isinstance(event, Partial) and event.text.startswith("please turn") for event in events)
    assert [event.text for event in events if isinstance(event, Final)] == [
        "please turn off the kitchen light"
    ]


@pytest.mark.parametrize("said", ["The weather was lovely all through the summer.", "What time is it?"])
def test_other_speech_is_no_match(recogniser, said):
    audio = synthesise(said)
    assert [type(event) for event in recogniser.transcribe(audio, grammar=HOME)] == [NoMatch]
    events = streamed(recogniser, audio, HOME)
    assert [type(event) for event in events if not isinstance(event, Partial)] == [NoMatch]


@pytest.mark.parametrize(
    ("said", "nearest"),
    [
        ("Send nine dollars.", "send $5"),
        ("Please turn off the garage light.", "please turn off the kitchen light"),
        ("Please do not turn off the kitchen light.", "please turn off the kitchen light"),
    ],
)
def test_a_near_miss_is_no_match_unless_strictness_is_off(recogniser, said, nearest):
    audio = synthesise(said)
    assert [type(event) for event in recogniser.transcribe(audio, grammar=HOME)] == [NoMatch]
    (final,) = recogniser.transcribe(audio, grammar=HOME, grammar_strictness=0)
    assert final.text == nearest


def test_a_near_miss_in_a_stream_is_refused_and_not_learned(recogniser):
    def outcome(**options):
        stream = recogniser.open_stream(recogniser.new_profile(), learn=True, grammar=HOME, **options)
        events = stream.feed(synthesise("Please turn off the garage light.")) + stream.finish()
        return [type(event) for event in events if not isinstance(event, Partial)]

    assert outcome() == [NoMatch]
    assert Final in outcome(grammar_strictness=0)


def test_a_clear_command_passes_a_high_strictness(recogniser):
    (final,) = recogniser.transcribe(synthesise("Send five dollars."), grammar=HOME, grammar_strictness=0.8)
    assert final.text == "send $5"


@pytest.mark.parametrize("strictness", [-0.1, 1.5, float("nan"), "0.5", None, True])
def test_a_bad_strictness_is_named(recogniser, strictness):
    with pytest.raises(OptionError, match="`grammar_strictness` must be a number from 0 to 1"):
        recogniser.open_stream(grammar=HOME, grammar_strictness=strictness)


def test_silence_gives_nothing(recogniser):
    assert list(recogniser.transcribe(np.zeros(32000, np.float32), grammar=HOME)) == []


def test_a_bad_grammar_is_refused_before_any_audio(recogniser):
    with pytest.raises(GrammarError, match="<room> is not defined"):
        recogniser.open_stream(grammar="public <a> = go to <room>;")
