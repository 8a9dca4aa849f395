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


@options.taking(options.RECOGNITION, options.BACKEND, options.ENGINE, options.SECOND_PASS)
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
    mark_doubts: options.MarkDoubts = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print every event as a line of JSON.")] = False,
) -> None:
    """Recognise the microphone, or audio that is piped in.

    Each utterance gives one line. Ctrl-C stops, after the last words.
    """
    chosen = options.chosen(context)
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
            resume_for=RESUME_SECONDS if microphone else None,  # piped audio may have a header
            **chosen,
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
