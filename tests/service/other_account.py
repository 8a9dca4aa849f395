"""Clients under a real second account, which only root can start."""

import os
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import pytest

NOBODY = 65534
# It imports first, as that account may be unable to read this Python's files.
BECOME = f"import encodings.idna, os, socket, threading; os.setgid({NOBODY}); os.setuid({NOBODY})\n"
RELAY = """
def copy(source, target):
    try:
        while data := source.recv(65536):
            target.sendall(data)
        target.shutdown(socket.SHUT_WR)
    except OSError:
        pass

listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
while True:
    ends = listener.accept()[0], socket.create_connection(("127.0.0.1", {port}))
    for pair in (ends, ends[::-1]):
        threading.Thread(target=copy, args=pair).start()
"""


@contextmanager
def as_another_account(script):
    if not hasattr(os, "geteuid") or os.geteuid() != 0:
        pytest.skip("only root can act as another account")
    command = [sys.executable, "-c", BECOME + script]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def relayed_by_another_account(server):
    """Stands in for `server`, which sees each connection come from that account."""
    with as_another_account(RELAY.format(port=server.port)) as relay:
        port = int(relay.stdout.readline())
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as http:
            yield SimpleNamespace(port=port, http=http)
