"""Options that the client's commands share with the whole product's."""

from importlib.util import find_spec
from typing import Annotated

import typer

SERVICE = "idiolect_service"

Device = Annotated[
    str | None, typer.Option(metavar="NAME|N", help="A microphone: part of its name, or its number.")
]
Encoding = Annotated[str, typer.Option(help="Of raw piped audio: s16le, f32le, mulaw or alaw.")]
RawCount = Annotated[int, typer.Option(help="Of raw piped audio.")]
Language = Annotated[
    str | None,
    typer.Option(metavar="CODE", help="A code such as `de`, or `auto` to decide for each utterance."),
]
Learn = Annotated[bool, typer.Option(help="Teach the speaker's profile while listening.")]
LiveSpeaker = Annotated[
    str | None, typer.Option(metavar="ID", help="Use this speaker's profile. Created if new.")
]


def new_app(summary: str) -> typer.Typer:
    return typer.Typer(
        name="idiolect",
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def has_engine() -> bool:
    return find_spec(SERVICE) is not None
