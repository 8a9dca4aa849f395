"""`idiolect listen`."""

from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from idiolect_service.cli import options
from idiolect_service.cli.backend import opened_backend
from idiolect_service.cli.sources import Microphone, ended_by_ctrl_c, piped_audio, stdin_is_piped
from idiolect_service.cli.terminal import note, passing_line, shown, unmatched

if TYPE_CHECKING:
    from idiolect_client import Event

RESUME_SECONDS = 300


def listen(
    context: typer.Context,
    speaker: Annotated[
        str | None, typer.Option(metavar="ID", help="Use this speaker's profile. Created if new.")
    ] = None,
    learn: Annotated[bool, typer.Option(help="Teach the speaker's profile while listening.")] = True,
    device: Annotated[
        str | None, typer.Option(metavar="NAME|N", help="A microphone: part of its name, or its number.")
    ] = None,
    encoding: Annotated[str, typer.Option(help="Of raw piped audio: s16le, f32le, mulaw or alaw.")] = "s16le",
    sample_rate: Annotated[int, typer.Option(help="Of raw piped audio.")] = 16_000,
    channels: Annotated[int, typer.Option(help="Of raw piped audio.")] = 1,
    phrases: options.Phrases = None,
    grammar_file: options.GrammarFile = None,
    grammar_strictness: options.GrammarStrictness = None,
    numbers: options.Numbers = None,
    punctuation: options.Punctuation = None,
    letters: options.Letters = None,
    fillers: options.Fillers = None,
    pause: options.Pause = None,
    mark_doubts: options.MarkDoubts = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print every event as a line of JSON.")] = False,
    url: options.Url = None,
    store_url: options.StoreUrl = None,
    model: options.Model = options.DEFAULT_MODEL,
    writer: options.Writer = None,
    method: options.Method = options.DEFAULT_METHOD,
    techniques: options.Techniques = None,
    language_model: options.LanguageModel = None,
    dictionary: options.Dictionary = None,
    second_pass: options.SecondPass = True,
) -> None:
    """Recognise the microphone, or audio that is piped in.

    Each utterance gives one line. Ctrl-C stops, after the last words.
    """
    grammar = options.read_grammar(grammar_file)
    microphone = None if device is None and stdin_is_piped() else Microphone(device)
    if microphone:
        encoding, sample_rate, channels = "s16le", microphone.sample_rate, 1
    with (
        opened_backend(context) as backend,
        ended_by_ctrl_c(microphone.audio if microphone else piped_audio) as audio,
    ):
        events = backend.stream(
            audio,
            speaker=speaker,
            learn=learn and speaker is not None,
            encoding=encoding,
            sample_rate=sample_rate,
            channels=channels,
            phrases=phrases or (),
            grammar=grammar,
            grammar_strictness=grammar_strictness,
            resume_for=RESUME_SECONDS if microphone else None,  # piped audio may have a header
            **options.writing_of(context),
        )
        with closing(events):
            _print_json(events) if as_json else _print_text(events, mark_doubts)


def _print_json(events: Iterable["Event"]) -> None:
    for event in events:
        typer.echo(event.model_dump_json())


def _print_text(events: Iterable["Event"], mark_doubts: bool) -> None:
    with passing_line() as show:
        for event in events:
            show(event.text if event.type == "partial" else "")
            if event.type == "final":
                text = event.text.removesuffix("\n")  # a dictated line break ends the line
                typer.echo(shown(text, [event], mark_doubts))
            elif event.type == "no_match":
                note(unmatched(event))
            elif event.type == "error":
                note(f"Warning: {event.message}")
