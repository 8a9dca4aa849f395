"""How much a server takes on at once. What is over that is refused, so that the rest stays healthy."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from idiolect_service.errors import CapacityError, DiskFullError, ShutdownError
from idiolect_service.monitoring import metrics
from idiolect_service.speech.pace import USE_BASE, is_heavier_than_base
from idiolect_service.speech.workers import usable_cores

# Both are fitted to `benchmarks.load`, with learning.
SERVING_COST = 0.03  # of a core, which a stream takes beside its recognition of clear speech
IDLE_PER_COST = 3.0  # the longer a final takes, the less it can queue, so the more of the cores must be idle
# More than one, so that a short file need not wait for a long one. The others hold no decoded audio.
RUNNING_UPLOADS_PER_CORE = 4


def default_max_streams(stream_cost: float) -> int:
    busy_cores = (1 - IDLE_PER_COST * stream_cost) * usable_cores()
    return max(2, int(busy_cores / (stream_cost + SERVING_COST)))


class Capacity:
    def __init__(
        self, max_streams: int, max_uploads: int, idle_seconds: float, whisper: str | None = None
    ) -> None:
        self._advice = f" {USE_BASE}" if is_heavier_than_base(whisper) else ""
        self._max_streams, self._max_uploads = max_streams, max_uploads
        self._streams: set[Callable[[], None]] = set()
        self._uploads = 0
        self._is_stopping = False
        self.idle_seconds = idle_seconds
        self.upload_turns = asyncio.Semaphore(RUNNING_UPLOADS_PER_CORE * usable_cores())
        metrics.STREAMS_MAX.set(max_streams)

    @property
    def open_streams(self) -> int:
        return len(self._streams)

    @contextmanager
    def stream(self, wind_up: Callable[[], None]) -> Iterator[None]:
        """A place for a stream, or CapacityError. `wind_up` is called if the server is to stop."""
        if self._is_stopping:
            raise ShutdownError
        _admit(metrics.STREAM, len(self._streams), self._max_streams, self._advice)
        self._streams.add(wind_up)
        try:
            with metrics.STREAMS_OPEN.track_inprogress():
                yield
        finally:
            self._streams.remove(wind_up)

    @contextmanager
    def upload(self) -> Iterator[None]:
        """A place for an upload, or CapacityError. Once all its audio is in, it needs one of the turns."""
        _admit(metrics.UPLOAD, self._uploads, self._max_uploads)
        self._uploads += 1
        try:
            with metrics.UPLOADS_OPEN.track_inprogress():
                yield
        except OSError as error:
            if DiskFullError.explains(error):
                raise DiskFullError(error) from error
            raise
        finally:
            self._uploads -= 1

    def wind_up_streams(self) -> None:
        self._is_stopping = True
        for wind_up in self._streams:
            wind_up()


def _admit(kind: str, held: int, most: int, advice: str = "") -> None:
    if held >= most:
        metrics.OVER_CAPACITY.labels(kind).inc()
        raise CapacityError(
            f"The server is at its limit on {kind}s (--max-{kind}s {most}). Try again soon.{advice}"
        )
    metrics.ACCEPTED.labels(kind).inc()
