"""Voice prints in a store. Every call blocks.

As with audio, one is written only if the settings which allow it are still the stored ones.
"""

import base64
import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce

from idiolect_engine.errors import ProfileError
from idiolect_engine.voices.encoder import NAME
from idiolect_engine.voices.prints import ENOUGH_SECONDS, VoicePrint
from idiolect_service import limits
from idiolect_service.errors import RequestError, UnknownSpeakerError
from idiolect_service.stores import Store, Transaction
from idiolect_service.stores.attachments import PrintPart, PrintParts, Settings

MOST_PARTS = 40


class VoicePrints:
    def __init__(self, store: Store) -> None:
        self._store = store

    def of(self, speaker: str) -> VoicePrint | None:
        """Without what a rollback or reset has undone. One that is damaged is as good as none."""
        with suppress(ProfileError, UnknownSpeakerError):
            if parts := self._store.read(speaker, PrintParts).parts:
                history = self._store.begin(speaker).history
                held = [_print_of(one) for one in parts if one.encoder == NAME and history.holds(one.version)]
                return reduce(operator.add, held) if held else None
        return None

    def everyone(self, is_allowed: Callable[[str], bool]) -> Iterator[tuple[str, VoicePrint, Settings]]:
        listed = self._store.page("", limits.IDENTIFIED_AMONG + 1)
        if len(listed) > limits.IDENTIFIED_AMONG:
            raise RequestError(
                f"`identify` takes a namespace of at most {limits.IDENTIFIED_AMONG:,} speakers. "
                "Give each household or team a key with a namespace of its own."
            )
        for speaker in filter(is_allowed, (one.speaker for one in listed)):
            if found := self.of(speaker):
                yield speaker, found, Settings.read_or_default(self._store.attachment(speaker, Settings.NAME))

    def lacks(self, speaker: str, version: int) -> bool:
        """Whether it still needs the enrolment that made this version, perhaps before there was consent."""
        parts, known = (
            PrintParts.read_or_default(self._store.attachment(speaker, PrintParts.NAME)).parts,
            self.of(speaker),
        )
        return not known or (known.seconds < ENOUGH_SECONDS and all(one.version < version for one in parts))

    def add(self, speaker: str, heard: VoicePrint, version: int | None = None) -> None:
        def change(found: Transaction) -> None:
            require_consent(found.read(Settings))
            keep_print(heard, found, version or found.history.current)

        self._store.amend(speaker, change)

    def erase(self, speaker: str) -> None:
        self._store.amend(speaker, lambda found: found.erase([PrintParts.NAME]))


def require_consent(settings: Settings) -> None:
    if not settings.recognise_voice:
        raise RequestError("A voice print is kept only for a speaker who has set `recognise_voice`.")


def keep_print(heard: VoicePrint | None, found: Transaction, version: int) -> None:
    """If the speaker allows it, as learned by `version`. The oldest parts make room by becoming one."""
    if heard is None or not found.read(Settings).recognise_voice:
        return
    parts = [*found.read_or_default(PrintParts).parts, _part_of(heard, version)]
    if len(parts) > MOST_PARTS:
        oldest = [one for one in parts[:2] if one.encoder == NAME and found.history.holds(one.version)]
        parts[:2] = (
            [_part_of(reduce(operator.add, map(_print_of, oldest)), oldest[-1].version)] if oldest else []
        )
    found.write(PrintParts(parts=tuple(parts)))


def _part_of(heard: VoicePrint, version: int) -> PrintPart:
    return PrintPart(version=version, encoder=NAME, data=base64.b64encode(heard.to_bytes()).decode())


def _print_of(part: PrintPart) -> VoicePrint:
    try:
        return VoicePrint.from_bytes(base64.b64decode(part.data))
    except ValueError as error:
        raise ProfileError("The speaker's stored voice print is damaged.") from error
