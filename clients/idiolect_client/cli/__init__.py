"""The `idiolect` command of the client's package. With the engine installed, it is the whole product's."""

import sys
from importlib import import_module

from idiolect_client.cli.dictate import dictate
from idiolect_client.cli.options import SERVICE, has_engine, new_app
from idiolect_client.cli.transcribe import transcribe

app = new_app("The client of an Idiolect server. The other commands need the whole product.")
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
