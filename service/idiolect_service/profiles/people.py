"""Those whom a request may identify, for callers on an event loop."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

from idiolect_engine import Person, VoicePrint
from idiolect_engine.errors import ProfileError
from idiolect_engine.options import OptionKeywords
from idiolect_service import limits
from idiolect_service.errors import ForbiddenError, StoreError
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.profiles.voice_prints import VoicePrints
from idiolect_service.stores import Stored

Check = Callable[[str | None, bool], None]  # raises unless the caller may use a speaker, and may learn


@dataclass(frozen=True)
class Known:
    stored: Stored
    person: Person


@dataclass(frozen=True)
class People:
    """Prints are never cached, so that a withdrawal of consent holds at once on every replica."""

    _calls: StoreCalls
    _check: Check

    async def print_of(self, speaker: str) -> VoicePrint | None:
        """None too if the store fails, as recognition goes on without it."""
        with suppress(StoreError, TimeoutError):
            async with asyncio.timeout(limits.LOOKUP_SECONDS):
                return await self._calls.run(VoicePrints(self._calls.store).of, speaker)
        return None

    async def known(self, chosen: OptionKeywords) -> dict[str, Known]:
        """A voice is no login: a key that is tied to a speaker finds nobody else. Raises StoreError."""
        try:
            async with asyncio.timeout(limits.LOOKUP_SECONDS):
                listed = await self._calls.run(
                    lambda: [*VoicePrints(self._calls.store).everyone(self._allows)]
                )
        except TimeoutError:
            raise StoreError(f"The store has not answered in {limits.LOOKUP_SECONDS:g} s.") from None
        found = {}
        for speaker, voice_print, settings in listed:
            with suppress(ProfileError):  # one damaged profile must not silence a household
                if stored := await self._calls.current(speaker):
                    own = {name: value for name, value in settings.chosen.items() if name not in chosen}
                    found[speaker] = Known(
                        stored, Person(stored.profile, voice_print, cast(OptionKeywords, own))
                    )
        return found

    def _allows(self, speaker: str) -> bool:
        with suppress(ForbiddenError):
            self._check(speaker, False)
            return True
        return False
