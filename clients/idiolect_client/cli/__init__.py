"""The `idiolect` command of the client's package. With the engine installed, it is the whole product's."""

import sys
from importlib import import_module

import typer

from idiolect_client.cli.dictate import dictate
from idiolect_client.cli.options import SERVICE, has_engine
from idiolect_client.cli.transcribe import transcribe

app = typer.Typer(
    name="idiolect",
    help="The client of an Idiolect server. The other commands need the whole product.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(dictate)
app.command()(transcribe)


def main() -> None:
    if has_engine():
        return import_module(f"{SERVICE}.cli").main()
    from idiolect_client.errors import ClientError

    try:
        app()
    except (ClientError, OSError) as error:
        sys.exit(f"Error: {error}")
