"""Lets a decoder be written as a plain reader of bytes that have not all arrived yet.

A decoder is a generator. It yields a `Block` when it has audio and None when it needs more bytes.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple

from idiolect_engine.units import Floats


class Block(NamedTuple):
    samples: Floats  # (channels, frames)
    rate: int


Decoder = Generator[Block | None, None, None]


class Inbox:
    def __init__(self, fetch: Callable[[], bytes] | None = None) -> None:
        """One that can `fetch` more bytes, as from a file, never waits for them."""
        self._fetch = fetch
        self._waiting = bytearray()
        self.ended = False

    def put(self, data: bytes) -> None:
        self._waiting += data

    def peek(self, size: int) -> Generator[None, None, bytes]:
        """The next `size` bytes, left in place; fewer only at the end."""
        yield from self._wait_for(size)
        return bytes(self._waiting[:size])

    def take(self, limit: int, unit: int = 1) -> Generator[None, None, bytes]:
        """The whole units that are here, up to `limit` bytes; none only at the end."""
        yield from self._wait_for(unit)
        size = min(limit, len(self._waiting)) // unit * unit
        data = bytes(self._waiting[:size])
        del self._waiting[:size]
        return data

    def skip(self, size: int) -> Generator[None, None, None]:
        while size > 0 and (data := (yield from self.take(size))):
            size -= len(data)

    def _wait_for(self, size: int) -> Generator[None, None, None]:
        while len(self._waiting) < size and not self.ended:
            if self._fetch is None:
                yield None
            else:
                self.put(data := self._fetch())
                self.ended = not data
