"""Whether audio comes as it is spoken. Nobody reads the partials of a recording that is poured in."""

import time
from collections.abc import Callable

from idiolect_engine.units import Seconds

FASTEST = 1.5  # times real time
SLACK: Seconds = 1.2  # for a message of a second, or a few that were held up


class Pace:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._when = clock, clock()
        self._ahead: Seconds = 0.0

    def is_real_time(self, coming: Seconds) -> bool:
        """To be asked for each piece of audio. A burst is soon forgotten."""
        earlier, self._when = self._when, self._clock()
        self._ahead = min(max(self._ahead - FASTEST * (self._when - earlier), 0.0) + coming, 2 * SLACK)
        return self._ahead <= SLACK
