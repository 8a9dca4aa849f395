"""Whether audio comes as it is spoken, and whether recognition keeps up with it."""

import time
from collections.abc import Callable

from idiolect_engine.units import Seconds

FASTEST = 1.5  # times real time
SLACK: Seconds = 1.2  # for a message of a second, or a few that were held up
MOST_LAG: Seconds = 8.0
USE_BASE = "With `--model base` the server needs less CPU, and makes more errors."


def is_heavier_than_base(whisper: str | None) -> bool:
    return whisper not in (None, "tiny", "base")


class Lag:
    """How far behind a live speaker a stream would be, however fast its audio really comes."""

    def __init__(self) -> None:
        self._behind: Seconds = 0.0
        self._is_told = False

    def is_first_too_long(self, heard: Seconds, taken: Seconds) -> bool:
        """To be asked after each step of work. True at most once."""
        self._behind = max(self._behind + taken - heard, 0.0)
        is_first = self._behind > MOST_LAG and not self._is_told
        self._is_told |= is_first
        return is_first


class Pace:
    """Nobody reads the partials of a recording that is poured in."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._when = clock, clock()
        self._ahead: Seconds = 0.0

    def is_real_time(self, coming: Seconds) -> bool:
        """To be asked for each piece of audio. A burst is soon forgotten."""
        earlier, self._when = self._when, self._clock()
        self._ahead = min(max(self._ahead - FASTEST * (self._when - earlier), 0.0) + coming, 2 * SLACK)
        return self._ahead <= SLACK
