"""Whether a connection over loopback comes from the account that runs the server.

The system knows who holds the other end, so that account's clients need to send nothing.
"""

import asyncio
import ipaddress
import os
import struct
import sys
from contextlib import suppress

import psutil

Address = tuple[str, int]


class Caller:
    """The other end of one connection. No header changes it, as X-Forwarded-For does a scope's `client`."""

    def __init__(self, client: Address | None, server: Address) -> None:
        self._client, self._server = client, server
        self._is_owner = False

    async def is_owner(self) -> bool:
        """False also if the system cannot tell."""
        if self._client and not self._is_owner:
            # Linux hides the sockets of some of our own processes, such as sshd, but its table has all.
            is_ours = by_socket_table if sys.platform == "linux" else by_processes
            self._is_owner = await asyncio.to_thread(is_ours, self._client, self._server)
        return self._is_owner


def by_socket_table(client: Address, server: Address) -> bool:
    for name, size in (("tcp", 4), ("tcp6", 16)):
        ends = f" {_as_listed(client, size)} {_as_listed(server, size)} "
        with suppress(OSError), open(f"/proc/self/net/{name}") as table:
            for line in table:
                if ends in line:
                    user, _, inode = line.split()[7:10]
                    if inode != "0":  # a socket that has been closed is listed as root's
                        return int(user) == os.geteuid()
    return False


def by_processes(client: Address, server: Address) -> bool:
    """Through our own account's, since macOS shows no other's sockets."""
    account, ends = psutil.Process().username(), [_as_listed(end, 16) for end in (client, server)]
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            for one in process.net_connections("tcp") if process.username() == account else ():
                if one.raddr and [_as_listed(end, 16) for end in (one.laddr, one.raddr)] == ends:
                    return True
    return False


def _as_listed(address: Address, size: int) -> str:
    """As Linux writes it in `size` bytes. Some clients, such as Java, reach IPv4 through an IPv6 socket."""
    packed = ipaddress.ip_address(address[0]).packed
    if len(packed) < size:
        packed = bytes(10) + b"\xff\xff" + packed
    words = struct.unpack(f"={len(packed) // 4}I", packed)
    return "".join(f"{word:08X}" for word in words) + f":{address[1]:04X}"
