"""The settings by which a speaker's speech is recognised, even while the store fails."""

import asyncio
import logging

from cachetools import TTLCache

from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.errors import StoreError
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.stores.attachments import Settings

log = logging.getLogger(__name__)

SettingsCache = TTLCache[tuple[str, str], Settings]  # by namespace and speaker
CACHED_SPEAKERS = 10_000


def new_settings_cache() -> SettingsCache:
    return TTLCache(CACHED_SPEAKERS, limits.CACHE_MINUTES * 60)


class Preferences:
    def __init__(self, calls: StoreCalls, cache: SettingsCache, language: str) -> None:
        self._calls, self._cache = calls, cache
        self.language = language  # the server's

    async def of(self, speaker: str | None, *, is_store_down: bool = False) -> Settings:
        """Recognition goes on without the store, with the last settings that were read or else with none."""
        if speaker is None:
            return Settings()
        key = self._calls.store.namespace, checked_speaker_id(speaker)
        if not is_store_down:
            try:
                async with asyncio.timeout(limits.LOOKUP_SECONDS):
                    self._cache[key] = await self._calls.run(self._calls.store.read, speaker, Settings)
            except (StoreError, ProfileError, TimeoutError) as error:
                log.warning("A speaker's settings cannot be read: %s", str(error) or "the store is slow.")
        return self._cache.get(key) or Settings()
