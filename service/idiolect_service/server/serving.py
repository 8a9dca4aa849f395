"""The application on a port, and Wyoming on another."""

import asyncio
import ipaddress
import logging
import math
import socket
import tempfile
from collections.abc import AsyncIterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext

import uvicorn

from idiolect_service import limits
from idiolect_service.errors import RequestError
from idiolect_service.protocols.wyoming.port import serving_wyoming
from idiolect_service.protocols.wyoming.requests import WyomingPort
from idiolect_service.server.access.keys import Keys
from idiolect_service.server.access.proxies import Proxies
from idiolect_service.server.access.sites import Sites
from idiolect_service.server.app import create_app
from idiolect_service.server.connections import protocols
from idiolect_service.speech.service import SpeechService
from idiolect_service.transport.capacity import Capacity
from idiolect_service.worker.loop import Worker

log = logging.getLogger(__name__)

STORE_THREADS = 64  # they only wait, and writers that contend must not hold up a stream's check


def bind(host: str, port: int) -> socket.socket:
    """Apart from `run`, so that a port in use is reported before the model is loaded."""
    try:
        addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        # A name with both kinds of address, such as localhost, is bound as IPv4.
        family, kind, protocol, _, address = min(addresses, key=lambda found: found[0] != socket.AF_INET)
        listener = socket.socket(family, kind, protocol)
        # The latter allows a quick restart, but on Windows it would let two servers have one port.
        listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        raise RequestError(f"Cannot listen on {host}:{port}: {error}.") from error
    return listener


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def run(
    service: SpeechService,
    keys: Keys,
    sites: Sites,
    capacity: Capacity,
    listener: socket.socket,
    wyoming_port: WyomingPort | None = None,
    worker: Worker | None = None,
    proxies: Sequence[str] = (),
    *,
    is_private: bool = False,
) -> None:
    """Serves until SIGINT or SIGTERM, then finishes open requests and utterances."""
    # Python chooses its folder once, by writing to it. That would fail, or choose another, on a full disk.
    try:
        tempfile.gettempdir()
    except FileNotFoundError:
        log.warning("No folder for temporary files can be written, so large uploads will fail. Set TMPDIR.")
    wyoming = None
    if wyoming_port:
        wyoming = serving_wyoming(service, capacity, wyoming_port)
        log.info("Wyoming is on tcp://%s.", _listen(wyoming_port.listener))
    app = create_app(service, keys, sites, capacity, _beside(wyoming, worker), is_private=is_private)
    config = uvicorn.Config(
        Proxies(app, list(proxies)),
        **protocols(capacity.idle_seconds),
        access_log=False,  # its lines hold the query, and so keys and phrases
        log_config=None,
        proxy_headers=False,
        # A proxy that reuses a connection just as we close it gives a 502, so ours should outlast theirs.
        timeout_keep_alive=math.ceil(capacity.idle_seconds),
        ws_max_size=limits.FRAME_BYTES,
        ws_per_message_deflate=False,  # audio hardly compresses
        ws_ping_timeout=None,  # a fast sender's pong waits behind all the audio that it has sent
    )
    url = f"http://{_listen(listener)}"
    models = service.model_id + (f" and the writer {service.writer}" if service.writer else "")
    log.info("Ready on %s with the model %s. The API is described at /docs.", url, models)
    _Server(config, capacity).run([listener])


@asynccontextmanager
async def _beside(
    wyoming: AbstractAsyncContextManager[None] | None, worker: Worker | None
) -> AsyncIterator[None]:
    """Within the application's life, as uvicorn ends the process by its signal once that is over."""
    with worker.in_background() if worker else nullcontext():
        async with wyoming or nullcontext():
            yield


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, capacity: Capacity) -> None:
        super().__init__(config)
        self._capacity = capacity

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(STORE_THREADS, "idiolect-store"))
        await super().startup(sockets)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Uvicorn would close each websocket at once, before its last final."""
        for server in self.servers:
            server.close()
        log.info("Stopping. Open streams: %d.", self._capacity.open_streams)
        self._capacity.wind_up_streams()
        while self._is_streaming() and not self.force_exit:
            await asyncio.sleep(0.05)
        await super().shutdown(sockets)

    def _is_streaming(self) -> bool:
        """Until the closing handshake is over: closing on unread audio resets, and loses the final."""
        return any(
            isinstance(one, self.config.ws_protocol_class or ()) for one in self.server_state.connections
        )


def _listen(listener: socket.socket) -> str:
    """Gives the address as a URL has it."""
    listener.listen()
    host, port = listener.getsockname()[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
