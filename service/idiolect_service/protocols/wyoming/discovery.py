"""Announces the port by zeroconf, so that Home Assistant finds it."""

import asyncio
import ipaddress
import logging
import socket
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import ifaddr
from zeroconf import Error as ZeroconfError
from zeroconf.asyncio import AsyncServiceInfo, AsyncZeroconf

from idiolect_service.errors import RequestError

log = logging.getLogger(__name__)

SERVICE = "_wyoming._tcp.local."
NAME_BYTES = 60  # a DNS label's 63, less room for the number that a name in use is given


def checked_name(name: str) -> str:
    if not 0 < len(name.encode(errors="replace")) <= NAME_BYTES or "." in name or not name.isprintable():
        raise RequestError(
            f"--wyoming-zeroconf takes a name of 1 to {NAME_BYTES} bytes with no dot, not {name!r}."
        )
    return name


def reachable_addresses(host: str) -> list[str]:
    """Where a port that is bound to `host` can be reached. Only those networks hear of it."""
    bound = ipaddress.ip_address(host)
    if not bound.is_unspecified:
        return [host]
    own = (one.ip for adapter in ifaddr.get_adapters() for one in adapter.ips)
    return [address for address in own if isinstance(address, str) and not address.startswith("127.")]


@asynccontextmanager
async def announcing(name: str, listener: socket.socket) -> AsyncIterator[None]:
    task = asyncio.create_task(_announce(name, *listener.getsockname()[:2]))
    try:
        yield
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


async def _announce(name: str, host: str, port: int) -> None:
    """Until it is cancelled. The port works without it, so a failure is only logged."""
    addresses = reachable_addresses(host)
    # A host name of its own, which cannot clash with the machine's.
    server = f"idiolect-{uuid.uuid4().hex[:12]}.local."
    try:
        info = AsyncServiceInfo(SERVICE, f"{name}.{SERVICE}", port, parsed_addresses=addresses, server=server)
        async with AsyncZeroconf(interfaces=addresses) as zeroconf:
            await (await zeroconf.async_register_service(info, allow_name_change=True))
            log.info("Wyoming is announced as %s at %s.", info.name, ", ".join(addresses))
            await asyncio.Event().wait()
    except (OSError, RuntimeError, ZeroconfError) as error:
        log.warning(
            "Wyoming cannot be announced by zeroconf: %r. Add it to Home Assistant by its address.", error
        )
