"""`idiolect transcribe`, as far as it goes with the client alone."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from idiolect_client.cli.options import Language


def transcribe(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An audio file.")],
    url: Annotated[str, typer.Option("--url", envvar="IDIOLECT_URL", metavar="URL", help="The server.")],
    speaker: Annotated[str | None, typer.Option(metavar="ID", help="Use this speaker's profile.")] = None,
    form: Annotated[
        Literal["txt", "json", "srt", "vtt"], typer.Option("--format", "-f", help="What to write.")
    ] = "txt",
    language: Language = None,
) -> None:
    """Write what an audio file says, as text, JSON or subtitles."""
    from idiolect_client.client import Client

    with Client(url) as client:
        transcript = client.transcribe(file, speaker=speaker, language=language)
    for warning in transcript.warnings:
        typer.echo(f"Warning: {warning.message}", err=True)
    if form == "srt" or form == "vtt":
        typer.echo(transcript.subtitles(form), nl=False)
    else:
        typer.echo(transcript.text if form == "txt" else transcript.model_dump_json())
