"""How `idiolect dictate --toggle` reaches the one that is running. Only the same user can."""

import getpass
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing.connection import Client, Listener
from pathlib import Path

from idiolect_client.desktop.signals import own_folder

MOST_BYTES = 64


def _address() -> str:
    return (
        rf"\\.\pipe\idiolect-{getpass.getuser()}" if sys.platform == "win32" else str(own_folder() / "socket")
    )


def send(request: str) -> bool:
    """False if none is running."""
    try:
        with Client(_address()) as connection:
            connection.send_bytes(request.encode())
    except (FileNotFoundError, ConnectionRefusedError):
        return False
    return True


@contextmanager
def serving(actions: Mapping[str, Callable[[], None]]) -> Iterator[None]:
    def serve() -> None:
        with suppress(OSError):  # the listener is closed
            while connection := listener.accept():
                with connection, suppress(EOFError, OSError):
                    actions.get(connection.recv_bytes(MOST_BYTES).decode(errors="replace"), lambda: None)()

    if sys.platform != "win32":
        Path(_address()).unlink(missing_ok=True)  # left by one that was killed
    with Listener(_address()) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield
