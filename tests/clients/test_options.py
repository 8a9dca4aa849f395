"""The client cannot import the engine, so these tests hold its copies of the names to the engine's."""

import re
from dataclasses import fields
from pathlib import Path
from typing import Literal, get_args, get_origin

import mypy.api
import pytest

from idiolect_client import Settings, options, replies
from idiolect_engine.options import OptionKeywords, Options, plain_options
from idiolect_engine.results import ChangedBy, CommandName
from idiolect_service.stores import Cause, attachments
from tests.scripted.script import COUNTED
from tests.speech import synthesise, wav

PROJECT = Path(__file__).parents[2]
PROGRAM = """
from idiolect_client import AsyncClient, Client
from idiolect_engine import Recogniser

def use(recogniser: Recogniser, client: Client, awaited: AsyncClient) -> None:
"""
CALLS = (
    "recogniser.open_stream(None, {})",
    "recogniser.transcribe(b'', {})",
    "client.transcribe(b'', {})",
    "client.stream(b'', {})",
    "client.set_settings('ada', {})",
    "_ = awaited.transcribe(b'', {})",
)


def choices_in(kind):
    return get_args(kind) if get_origin(kind) is Literal else sum(map(choices_in, get_args(kind)), ())


def test_the_engines_keywords_are_its_options():
    assert OptionKeywords.__annotations__ == {option.name: option.type for option in fields(Options)}


def test_the_client_has_the_engines_options_and_choices():
    ours = {name: choices_in(kind) for name, kind in options.FileOptions.__annotations__.items()}
    engines = {option.name: choices_in(option.type) for option in fields(Options)}
    del ours["speaker"], engines["resume"]  # the engine is given a profile, and the client resumes by itself
    ours |= {name: choices_in(options.StreamOptions.__annotations__[name]) for name in ("editing", "history")}
    assert ours == engines


def test_the_client_has_a_speakers_settings():
    names = {option.name for option in plain_options(only_settings=True)}
    assert set(options.SpeakerChoices.__annotations__) == names
    assert set(Settings.model_fields) == set(options.SettingsChange.__annotations__)


@pytest.mark.parametrize(
    ("described", "sent"),
    [
        (replies.ChangedBy, ChangedBy),
        (replies.CommandName, CommandName),
        (replies.Cause, Cause),
        (replies.RecordingSource, attachments.Source),
        (replies.TuningState, attachments.State),
    ],
)
def test_a_reply_lists_the_values_that_the_server_sends(described, sent):
    assert described.__metadata__[0].json_schema_extra["enum"] == list(get_args(sent))


def test_a_choice_of_the_call_wins_over_the_speakers(client, speaker):
    audio = wav(synthesise(COUNTED))
    assert client.set_settings(speaker, numbers="words").numbers == "words"
    assert client.transcribe(audio, speaker=speaker, numbers=None).text == COUNTED
    assert "25" in client.transcribe(audio, speaker=speaker, numbers="auto").text


@pytest.mark.slow
def test_a_misspelt_name_or_choice_fails_mypy(tmp_path, monkeypatch):
    """With the cache of `make lint`, as filling one takes a minute."""
    keywords = ("fillers='omit'", "fillers='omitt'", "filers='omit'")
    lines = [*PROGRAM.splitlines(), *(f"    {call.format(one)}" for call in CALLS for one in keywords)]
    monkeypatch.chdir(PROJECT)
    (program := tmp_path / "program.py").write_text("\n".join(lines))
    report, *_ = mypy.api.run([str(program)])
    refused = {lines[int(number) - 1] for number in re.findall(r"program\.py:(\d+): error", report)}
    assert refused == {line for line in lines if "omitt" in line or "filers" in line}, report
