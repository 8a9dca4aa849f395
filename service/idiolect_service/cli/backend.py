"""A command's work is done by a server, through its client, or in this process, through the same calls."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

import typer

from idiolect_service.cli import options

if TYPE_CHECKING:
    from idiolect_client import Client
    from idiolect_service.cli.local import Local

    Backend = Client | Local

LOCAL_OPTIONS = {
    "store_url": "--store",
    "model": "--model",
    "writer": "--writer",
    "method": "--method",
    "techniques": "--technique",
    "language_model": "--language-model",
    "dictionary": "--dictionary",
    "second_pass": "--second-pass",
}


@contextmanager
def opened_backend(context: typer.Context, **fixed: Any) -> Iterator["Backend"]:
    """Follows the command's `url` and its LOCAL_OPTIONS. `fixed` stands in for ones that it lacks."""
    if url := context.params["url"]:
        _refuse_typed(context)
        with _opened_client(url) as client:
            yield client
    else:
        from idiolect_service.cli.local import Local

        with (
            options.opened_store(context.params["store_url"]) as store,
            closing(Local(store, options.Engine.of(context, **fixed))) as backend,
        ):
            yield backend


def place_of(backend: "Backend") -> str:
    from idiolect_client import Client

    return "on the server" if isinstance(backend, Client) else f"in {backend.store.location}"


def code_of(error: Exception) -> str | None:
    """The engine's errors and the client's have the same codes."""
    return getattr(error, "code", None)


@contextmanager
def _opened_client(url: str) -> Iterator["Client"]:
    """The client reads its key from the environment. A flag would show it in the list of processes."""
    from idiolect_client import Client, UnauthorizedError

    try:
        with Client(url) as client:
            yield client
    except UnauthorizedError as error:
        advice = "The server wants an API key that it knows: put one in the variable IDIOLECT_API_KEY."
        raise UnauthorizedError(error.code, advice, error.status) from error


def _refuse_typed(context: typer.Context) -> None:
    """Variables are let pass, since they may be meant for a server that is started from the same shell."""
    for name, option in LOCAL_OPTIONS.items():
        if (source := context.get_parameter_source(name)) and source.name == "COMMANDLINE":
            context.fail(
                f"{option} is the server's choice when --url or IDIOLECT_URL names one. "
                "To work without a server, give --url ''."
            )
