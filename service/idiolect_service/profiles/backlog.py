"""What streams have learned while the store was down, held in memory until it is back."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from contextvars import Context
from dataclasses import dataclass

from idiolect_engine.errors import IdiolectError
from idiolect_engine.units import Seconds
from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.profiles.pending_write import PendingWrite

log = logging.getLogger(__name__)

RETRY_SECONDS: Seconds = 1.0


@dataclass(eq=False)
class _Held:
    source: object
    pending: PendingWrite
    store: Callable[[PendingWrite], Awaitable[object]]
    is_being_stored: bool = False


class Backlog:
    """One for a server, so that it outlasts the streams. Only the event loop touches it."""

    def __init__(self) -> None:
        self._held: list[_Held] = []
        self._task: asyncio.Task[None] | None = None

    def hold(
        self, source: object, pending: PendingWrite, store: Callable[[PendingWrite], Awaitable[object]]
    ) -> bool:
        """False if there is no room. Writes with an equal `source` may be stored as one."""
        pending.drop_audio()
        if sum(one.pending.size for one in self._held) + pending.size > limits.BACKLOG_BYTES:
            return False
        last = next((one for one in reversed(self._held) if one.source == source), None)
        if last and not last.is_being_stored and last.pending.sent is None and pending.sent is None:
            last.pending.extend(pending)  # statistics add up, so an hour's take the room of one utterance's
        else:
            self._held.append(_Held(source, pending, store))
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._store_in_time(), context=Context())  # it is no request's
        return True

    async def wind_up(self) -> None:
        """A last try, as the server stops."""
        if self._task:
            self._task.cancel()
        with suppress(TimeoutError):
            async with asyncio.timeout(limits.WIND_UP_SECONDS):
                await self._store_all()
        if count := sum(one.pending.utterances for one in self._held):
            log.warning("The store is still down, so %d held utterances are not learned.", count)

    async def _store_in_time(self) -> None:
        while self._held:
            await asyncio.sleep(RETRY_SECONDS)
            await self._store_all()

    async def _store_all(self) -> None:
        """Each is tried, as a cluster may have lost only one node. A source's writes keep their order."""
        failed: list[object] = []
        stored = 0
        for one in list(self._held):
            if one.source in failed:
                continue
            one.is_being_stored = True
            try:
                await one.store(one.pending)
                stored += one.pending.utterances
            except StoreError:
                failed.append(one.source)
                continue
            except IdiolectError as error:
                log.warning("What was held of a stream cannot be stored: %s.", error.code)
            except Exception:
                log.exception("What was held of a stream met a fault.")
            finally:
                one.is_being_stored = False
            self._held.remove(one)
        if stored:
            log.info("The store is back, and has taken %d held utterances.", stored)
