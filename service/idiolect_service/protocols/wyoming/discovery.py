"""Announces the port by zeroconf, so that Home Assistant finds it."""

import asyncio
import ipaddress
import logging
import socket
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from zeroconf import Error as ZeroconfError
from zeroconf.asyncio import AsyncServiceInfo, AsyncZeroconf

from idiolect_service.errors import RequestError

log = logging.getLogger(__name__)

SERVICE = "_wyoming._tcp.local."
MDNS_GROUP = ("224.0.0.251", 5353)
NAME_BYTES = 60  # a DNS label's 63, less room for the number that a name in use is given


def checked_name(name: str) -> str:
    if not 0 < len(name.encode(errors="replace")) <= NAME_BYTES or "." in name or not name.isprintable():
        raise RequestError(
            f"--wyoming-zeroconf takes a name of 1 to {NAME_BYTES} bytes with no dot, not {name!r}."
        )
    return name


def announced_address(host: str) -> str:
    """Only one, as Home Assistant tries no second. For a port on every address it is that of the network
    where announcements go, and so not Docker's or a virtual machine's.
    """
    if not ipaddress.ip_address(host).is_unspecified:
        return host
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect(MDNS_GROUP)  # which sends nothing
        return probe.getsockname()[0]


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
    # A host name of its own, which cannot clash with the machine's.
    server = f"idiolect-{uuid.uuid4().hex[:12]}.local."
    try:
        addresses = [announced_address(host)]
        info = AsyncServiceInfo(SERVICE, f"{name}.{SERVICE}", port, parsed_addresses=addresses, server=server)
        async with AsyncZeroconf(interfaces=addresses) as zeroconf:
            await (await zeroconf.async_register_service(info, allow_name_change=True))
            log.info("Wyoming is announced as %s at %s.", info.name, *addresses)
            await asyncio.Event().wait()
    except (OSError, RuntimeError, ZeroconfError) as error:
        log.warning(
            "Wyoming cannot be announced by zeroconf: %r. Give --wyoming-host this machine's address, or add "
            "that address to Home Assistant yourself.",
            error,
        )
