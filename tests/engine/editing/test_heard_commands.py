"""Commands as the real model hears them."""

import numpy as np
import pytest

from benchmarks.editing.hearing import HISTORY, heard
from benchmarks.editing.voices import Voice
from idiolect_engine import Recogniser
from idiolect_engine.options import Revision
from idiolect_engine.pipeline import command_hearing
from tests.service.calls import silence
from tests.service.processes import MODEL
from tests.speech import synthesise

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def recogniser():
    return Recogniser(MODEL)


@pytest.mark.parametrize(
    ("accent", "said", "command"),
    [
        ("German", "Scratch that.", "scratch"),  # written "Scratch set"
        ("", "Choose two.", "choose"),  # written "Choose to"
        ("German", "Spell that Mike, Echo, Romeo, India.", "spell"),
        ("", "Catch that.", None),
        ("", "Keep that.", None),
    ],
)
def test_a_misheard_command_is_obeyed_and_a_like_sentence_is_not(recogniser, accent, said, command):
    (event,) = heard(recogniser, Voice("john", accent=accent).say(said), HISTORY)
    assert getattr(event, "command", None) == command


def test_a_commands_very_words_in_a_sentence_are_words_whatever_the_odds(recogniser, monkeypatch):
    monkeypatch.setattr(command_hearing, "COMMAND_OVER", -1e9)
    monkeypatch.setattr(command_hearing, "MOST_AUDIO_LOSS", 1e9)
    (event,) = heard(recogniser, Voice("john").say("Children stop listening."), HISTORY)
    assert not hasattr(event, "command")


def test_misheard_names_of_letters_and_accents_are_chosen_by_the_audio(recogniser):
    said = Voice("john").say("Spell that Mike, Uniform, umlaut, Lima, Lima, Echo, Romeo.")
    assert [own.text for own in heard(recogniser, said, [Revision("a", "Ask Mahler.")])] == ["Ask Müller."]


def test_the_sentence_goes_on_after_a_scratch_and_in_the_next_stream(recogniser):
    said = ["Please bring me a glass of cold water.", "Scratch that.", "river in the morning."]
    audio = np.concatenate([part for text in said for part in (synthesise(text), silence(1))])
    events = heard(recogniser, audio, [Revision("a", "We walked down to the")])
    assert [event.text for event in events] == ["please bring me a glass of cold water.", "", said[2]]
