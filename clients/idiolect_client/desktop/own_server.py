"""A server for this dictation alone."""

import os
import re
import secrets
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from idiolect_client.client import Client
from idiolect_client.desktop.keyboard import DesktopError

READY = re.compile(r"Ready on (http://127\.0\.0\.1:\d+)")


@contextmanager
def own_server() -> Iterator[Client]:
    """It follows the usual variables, such as IDIOLECT_MODEL, but only we have its key."""
    key = secrets.token_urlsafe()
    variables = {name: value for name, value in os.environ.items() if not name.startswith("IDIOLECT_WYOMING")}
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "idiolect_client", "serve", "--host", "127.0.0.1", "--port", "0"],
        env=variables | {"IDIOLECT_API_KEYS": key},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,  # Ctrl-C must leave it time for the last words
    ) as server:
        try:
            assert server.stdout is not None
            line = ""
            if not (
                ready := next((found for own in server.stdout if (found := READY.search(line := own))), None)
            ):
                raise DesktopError(f"The server did not start. {line.strip().removeprefix('Error: ')}")
            threading.Thread(target=deque, args=(server.stdout, 0), daemon=True).start()  # drops its log
            with Client(ready[1], api_key=key) as client:
                yield client
        finally:
            server.terminate()
            server.wait()
