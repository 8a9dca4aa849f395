"""Slows the guessing of keys, for each client address."""

import ipaddress
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from cachetools import LRUCache

from idiolect_service.errors import ThrottledError

FREE_GUESSES = 10
SECONDS_PER_GUESS = 10.0  # once those are spent
MOST_ADDRESSES = 10_000
IPV6_PREFIX = 64  # one machine usually has a whole such network


@dataclass(slots=True)
class _Record:
    paid_until: float = -math.inf  # each guess costs time, and the free ones are an overdraft
    guesses: deque[int] = field(default_factory=lambda: deque(maxlen=FREE_GUESSES))


class Throttle:
    """A right key clears nothing, or whoever has one key could guess the others without end."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._records: LRUCache[str, _Record] = LRUCache(MOST_ADDRESSES)

    def check(self, address: str) -> None:
        """Raises ThrottledError while this address must wait."""
        if record := self._records.get(_source(address)):
            wait = record.paid_until - self._clock() - (FREE_GUESSES - 1) * SECONDS_PER_GUESS
            if wait > 0:
                raise ThrottledError(math.ceil(wait))

    def count(self, address: str, wrong_key: str) -> None:
        """A repeated key is no new guess, so a client with an outdated one shuts no neighbour out."""
        record = self._records.setdefault(_source(address), _Record())
        if (guess := hash(wrong_key)) not in record.guesses:
            record.guesses.append(guess)
            record.paid_until = max(record.paid_until, self._clock()) + SECONDS_PER_GUESS


def _source(address: str) -> str:
    """One name for all the addresses that a single client can easily choose among."""
    try:
        parsed = ipaddress.ip_address(address)
    except ValueError:
        return "unknown"
    parsed = getattr(parsed, "ipv4_mapped", None) or parsed
    if parsed.is_loopback:
        return "loopback"
    return str(parsed if parsed.version == 4 else ipaddress.IPv6Network((int(parsed), IPV6_PREFIX), False))
