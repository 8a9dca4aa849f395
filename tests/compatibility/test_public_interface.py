"""A later release keeps the names, keywords, options, routes and codes that the user docs showed."""

import pytest
import typer

import idiolect_client
from idiolect_engine import Recogniser
from tests.compatibility.public_interface import (
    FOLDER,
    breaks,
    command_facts,
    command_line,
    current_facts,
    openapi_document,
    openapi_facts,
    released_facts,
    signature_facts,
)

RELEASE = FOLDER / "a48a9c3.txt"


@pytest.mark.parametrize("file", sorted({RELEASE, *FOLDER.iterdir()}), ids=lambda file: file.stem)
def test_all_that_was_released_is_still_there(file):
    assert breaks(released_facts(file), current_facts()) == []


def test_a_name_or_a_method_that_goes_is_caught(monkeypatch):
    monkeypatch.setattr(idiolect_client, "__all__", set(idiolect_client.__all__) - {"Prompt"})
    monkeypatch.delattr(Recogniser, "restore_memo")
    found = breaks(released_facts(RELEASE), current_facts())
    assert "idiolect_client no longer: exports Prompt" in found
    assert "idiolect_engine.Recogniser no longer: has restore_memo" in found


@pytest.mark.parametrize(
    ("later", "is_break"),
    [
        (lambda audio, text="", *, learn=False, pause=1: None, False),
        (lambda audio=None, text="", learn=False: None, False),
        (lambda samples, text="", *, learn=False: None, True),
        (lambda audio, speaker=None, text="", *, learn=False: None, True),
        (lambda audio, *, text="", learn=False: None, True),
        (lambda audio, text="", *, learn=False, pause: None, True),
    ],
)
def test_a_signature_may_only_take_more(later, is_break):
    released = set(signature_facts("call", lambda audio, text="", *, learn=False: None))
    assert bool(breaks(released, set(signature_facts("call", later)))) == is_break


def test_an_option_that_loses_its_variable_is_caught():
    command = typer.main.get_command(command_line)
    released = set(command_facts("idiolect", command))
    next(own for own in command.commands["serve"].params if own.name == "port").envvar = None
    assert breaks(released, set(command_facts("idiolect", command))) == [
        "idiolect serve no longer: reads --port from IDIOLECT_PORT"
    ]


@pytest.mark.parametrize(
    ("schema", "change", "is_break"),
    [
        ("Word", lambda own: own["properties"].update(speaker={}), False),
        ("Word", lambda own: own["properties"].pop("end"), True),
        ("Correction", lambda own: own["required"].remove("text"), False),
        (
            "Correction",
            lambda own: own.update(properties={**own["properties"], "a": {}}, required=["a"]),
            True,
        ),
    ],
)
def test_a_reply_may_only_give_more_and_a_request_only_need_less(schema, change, is_break):
    later = openapi_document()
    change(later["components"]["schemas"][schema])
    assert bool(breaks(set(openapi_facts(openapi_document())), set(openapi_facts(later)))) == is_break
