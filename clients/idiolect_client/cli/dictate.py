"""`idiolect dictate`."""

from typing import Annotated, Literal

import typer

from idiolect_client.cli import options
from idiolect_client.sources import stdin_is_piped

URL = "The server, such as http://127.0.0.1:8000. By default it starts one, which takes the whole product."


def dictate(
    context: typer.Context,
    url: Annotated[str | None, typer.Option("--url", envvar="IDIOLECT_URL", metavar="URL", help=URL)] = None,
    speaker: options.LiveSpeaker = None,
    learn: options.Learn = True,
    toggle: Annotated[
        bool, typer.Option("--toggle", help="Start or stop listening, as the hotkey does.")
    ] = False,
    window: Annotated[
        bool, typer.Option("--window", help="Open the window for corrections, as its hotkey does.")
    ] = False,
    hotkey: Annotated[
        str, typer.Option(metavar="KEYS", help="Tap it, or hold it while you speak.")
    ] = "ctrl+alt+space",
    window_hotkey: Annotated[
        str, typer.Option(metavar="KEYS", help="Opens the window for corrections.")
    ] = "ctrl+alt+shift+space",
    enter_in: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PROGRAM", help="A line break may press Enter in this program. May be repeated."
        ),
    ] = None,
    language: options.Language = None,
    punctuation: Annotated[
        Literal["auto", "spoken"] | None,
        typer.Option(help="`spoken` writes only the marks that are said, such as comma and new line."),
    ] = None,
    device: options.Device = None,
    encoding: options.Encoding = "s16le",
    sample_rate: options.RawCount = 16_000,
    channels: options.RawCount = 1,
) -> None:
    """Type what you say at the cursor, in any program.

    It runs until Ctrl-C, and listens from one press of the hotkey to the next.
    Audio that is piped in is typed at once instead.
    """
    from idiolect_client.desktop import remote

    # A desktop may give a key's command a pipe that nobody writes to.
    is_piped = not (toggle or window) and device is None and stdin_is_piped()
    if not is_piped and remote.send("toggle" if toggle else "window" if window else ""):
        return None if toggle or window else context.fail("It is running already. --toggle makes it listen.")
    if window:
        context.fail("It is not running, so there is nothing to correct.")
    if not (url or options.has_engine()):
        context.fail("Only the client is installed, so name a server with --url.")
    from idiolect_client.desktop.session import Session

    chosen = {"speaker": speaker, "learn": learn and speaker is not None, "punctuation": punctuation}
    chosen["language"] = language
    with Session(url, [name.lower() for name in enter_in or ()], device, chosen) as session:
        if is_piped:
            session.type_piped(encoding=encoding, sample_rate=sample_rate, channels=channels)
            raise typer.Exit(session.has_kept_text)
        session.serve_hotkeys(hotkey, window_hotkey, is_listening=toggle)
