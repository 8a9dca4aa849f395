"""Calls to a store from an event loop, and the cache of the profiles that they have read."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar

from cachetools import TTLCache

from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.monitoring import metrics
from idiolect_service.stores import Change, Receipt, Step, Store, Stored

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

ProfileCache = TTLCache[tuple[str, str], Stored]  # by namespace and speaker
OnDue = Callable[[str], None]


def new_profile_cache() -> ProfileCache:
    return TTLCache(
        limits.CACHE_BYTES, limits.CACHE_MINUTES * 60, getsizeof=lambda one: one.profile.held_bytes
    )


class StoreCalls:
    """For one namespace. Only the event loop touches the cache, so that needs no lock."""

    def __init__(self, store: Store, cache: ProfileCache | None = None, on_due: OnDue | None = None) -> None:
        """`on_due` is told of each speaker whose voice turns out to have kept recordings to learn."""
        self.store, self._on_due = store, on_due
        self._cache = new_profile_cache() if cache is None else cache

    async def run(
        self, call: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        return await asyncio.to_thread(lambda: _counted(call, *args, **kwargs))

    async def load(self, speaker: str) -> Stored | None:
        """Always from the store."""
        try:
            stored = await self.run(self.store.load, speaker)
        except ProfileError:
            self.forget(speaker)
            raise
        self._remember(speaker, stored)
        return stored

    async def current(self, speaker: str) -> Stored | None:
        """From the cache, if the store says that it has nothing newer."""
        cached = self.cached(speaker)
        is_current = cached is not None and await self.run(self.store.is_current, speaker, cached)
        if is_current:
            metrics.PROFILE_LOOKUPS.labels("cache").inc()
            return cached
        stored = await self.load(speaker)
        metrics.PROFILE_LOOKUPS.labels("store").inc()
        return stored

    def cached(self, speaker: str) -> Stored | None:
        """The last that was read, which may be out of date. Its time in the cache starts again."""
        stored = self._cache.get((self.store.namespace, speaker))
        self._remember(speaker, stored)
        return stored

    async def update(self, speaker: str, change: Change, step: Step, **options: Any) -> Receipt:
        """Reads the result back, so that an outage right after it does not bring back the old profile."""
        receipt = await self.run(self.store.update, speaker, change, step, **options)
        self.forget(speaker)
        with suppress(StoreError, ProfileError):
            await self.load(speaker)
        return receipt

    def forget(self, speaker: str) -> None:
        self._cache.pop((self.store.namespace, speaker), None)

    async def sweep(self) -> None:
        self._cache.expire()
        await self.run(self.store.driver.sweep)

    def _remember(self, speaker: str, stored: Stored | None) -> None:
        if stored and stored.voice.due and self._on_due:
            self._on_due(speaker)
        if stored and stored.profile.held_bytes <= self._cache.maxsize:
            self._cache[self.store.namespace, speaker] = stored
        else:
            self.forget(speaker)


def _counted(call: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
    """In the thread, so that a failure counts even if its caller has stopped waiting."""
    with metrics.STORE_ERRORS.count_exceptions(StoreError):
        return call(*args, **kwargs)
