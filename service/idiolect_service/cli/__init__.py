"""The `idiolect` command. What is slow to import is imported inside a function, which keeps --help quick."""

import os
import re
import sys

from idiolect_client.cli.dictate import dictate
from idiolect_client.cli.options import new_app
from idiolect_engine.errors import IdiolectError
from idiolect_service.cli import (
    correct,
    enrol,
    evaluate,
    forms,
    listen,
    recordings,
    serve,
    speakers,
    store,
    transcribe,
    tune,
    words,
    worker,
)
from idiolect_service.cli.terminal import complain, start_logging

app = new_app("Speech recognition that learns each speaker.")
app.command()(serve.serve)
app.command()(transcribe.transcribe)
app.command()(correct.correct)
app.command()(dictate)
app.command()(listen.listen)
app.command()(enrol.enrol)
app.command()(tune.tune)
app.command()(worker.worker)
speakers.app.command()(words.words)
speakers.app.command()(forms.forms)
speakers.app.command()(recordings.settings)
speakers.app.command()(recordings.recordings)
speakers.app.command()(recordings.voice)
app.add_typer(speakers.app, name="speakers")
app.add_typer(store.app, name="store")
app.command()(evaluate.evaluate)


def main() -> None:
    start_logging()
    _forget_service_links()
    try:
        app()
    except Exception as error:
        from idiolect_client import ClientError

        if not isinstance(error, IdiolectError | ClientError | OSError):
            raise
        complain(error)
        sys.exit(1)


def _forget_service_links() -> None:
    """Kubernetes sets NAME_PORT=tcp://ADDRESS for every Service, and one may well be named like ours."""
    for name, value in list(os.environ.items()):
        if re.fullmatch(r"IDIOLECT_(\w+_)?PORT", name) and value.startswith(("tcp://", "udp://", "sctp://")):
            del os.environ[name]
