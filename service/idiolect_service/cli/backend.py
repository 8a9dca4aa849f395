"""A command's work is done by a server, through its client, or in this process, through the same routes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from idiolect_service.cli import options

if TYPE_CHECKING:
    from idiolect_client import Client


@contextmanager
def opened_backend(context: typer.Context, **fixed: Any) -> Iterator["Client"]:
    """Follows the command's shared options. `fixed` stands in for those of the engine that it lacks."""
    if url := context.params["url"]:
        _refuse_typed(context)
        with _opened_client(url) as client:
            yield client
    else:
        from idiolect_service.cli.local import Local

        with (
            options.opened_store(context.params["store_url"]) as store,
            Local(store, options.Engine.of(context, **fixed)) as backend,
        ):
            yield backend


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
    for option in context.command.params:
        is_local = option.name in options.STORE | options.ENGINE | options.SECOND_PASS
        if (
            is_local
            and (source := context.get_parameter_source(option.name or ""))
            and source.name == "COMMANDLINE"
        ):
            context.fail(
                f"{option.opts[0]} is the server's choice when --url or IDIOLECT_URL names one. "
                "To work without a server, give --url ''."
            )
