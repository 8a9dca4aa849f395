"""An https proxy on loopback that serves the application under a path."""

import asyncio
import re
import shutil
import ssl
import subprocess
import threading
from contextlib import closing, contextmanager, suppress

import pytest

PREFIX = "/speech"


def _self_signed(folder):
    if not shutil.which("openssl"):
        pytest.skip("no openssl on PATH")
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=idiolect.test"]
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    return context


def _strip_prefix(data):
    """A request outside the prefix goes to no route."""
    request = re.match(rb"([A-Z]+ )(/\S* HTTP/1\.1\r\n.*)", data, re.DOTALL)
    if not request:
        return data
    method, rest = request.groups()
    inside = rest.startswith(f"{PREFIX}/".encode())
    return method + (rest[len(PREFIX) :] if inside else b"/outside" + rest)


async def _copy(reader, writer, rewrite=bytes):
    with suppress(OSError), closing(writer):
        while data := await reader.read(65536):
            writer.write(rewrite(data))
            await writer.drain()


@contextmanager
def https_proxy(port, folder, own_port=0):
    """Gives its own port."""

    async def relay(from_browser, to_browser):
        from_server, to_server = await asyncio.open_connection("127.0.0.1", port)
        with suppress(asyncio.CancelledError):  # as the proxy stops
            await asyncio.gather(
                _copy(from_browser, to_server, _strip_prefix), _copy(from_server, to_browser)
            )

    async def serve():
        listener = await asyncio.start_server(relay, "127.0.0.1", own_port, ssl=context)
        ports.append(listener.sockets[0].getsockname()[1])
        started.set()
        await asyncio.to_thread(finished.wait)
        listener.close()

    context, ports, started, finished = _self_signed(folder), [], threading.Event(), threading.Event()
    thread = threading.Thread(target=lambda: asyncio.run(serve()))
    thread.start()
    try:
        assert started.wait(30)
        yield ports[0]
    finally:
        finished.set()
        thread.join()
