"""Finds the profile to recognise with, and what to fall back on when the store fails."""

import asyncio
import logging

from idiolect_engine import Profile
from idiolect_service import limits
from idiolect_service.errors import RequestError, StoreError, UnknownSpeakerError
from idiolect_service.monitoring import metrics
from idiolect_service.profiles.speakers import Speakers
from idiolect_service.stores import Stored

log = logging.getLogger(__name__)


class ProfileLookup:
    def __init__(self, speakers: Speakers, blank: Profile, *, outlasts_store: bool) -> None:
        """With `outlasts_store`, a store that fails gives recognition a warning in place of an error."""
        self.speakers, self.blank, self.outlasts_store = speakers, blank, outlasts_store

    async def stored(self, speaker: str | None, learn: bool) -> Stored | None:
        """None without a speaker, and for a new speaker who is about to be learned."""
        if speaker is None:
            if learn:
                raise RequestError("Learning needs a speaker.")
            return None
        stored = await self.speakers.current(speaker)
        if not (stored or learn):
            raise UnknownSpeakerError(speaker)
        return stored

    async def stored_or_cached(
        self, speaker: str | None, learn: bool
    ) -> tuple[Stored | None, StoreError | None]:
        """As `stored`; or, with a warning, what the cache has."""
        if speaker is None or not self.outlasts_store:
            return await self.stored(speaker, learn), None
        try:
            async with asyncio.timeout(limits.LOOKUP_SECONDS):
                return await self.stored(speaker, learn), None
        except StoreError as error:
            failure = error
        except TimeoutError:
            failure = StoreError(f"The store has not answered in {limits.LOOKUP_SECONDS:g} s.")
        cached = self.speakers.cached(speaker)
        if cached is None:
            metrics.PROFILE_LOOKUPS.labels("base_fallback").inc()
            return None, store_warning(failure, "Recognition goes on with the base model.")
        metrics.PROFILE_LOOKUPS.labels("cache_fallback").inc()
        version = cached.profile.version
        return cached, store_warning(
            failure, f"Recognition goes on with the cached profile, version {version}."
        )

    def profile(self, speaker: str | None, stored: Stored | None) -> Profile | None:
        if speaker is None:
            return None
        return stored.profile if stored else self.blank


def store_warning(failure: StoreError, consequence: str) -> StoreError:
    warning = StoreError(f"{failure} {consequence}")
    log.warning("%s", warning)
    return warning
