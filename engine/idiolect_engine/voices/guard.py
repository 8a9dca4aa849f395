"""Keeps a stream from learning another voice than its speaker's."""

from dataclasses import dataclass, replace
from typing import Self

from idiolect_engine.voices.prints import VoicePrint

WITHIN_STREAM = 0.8  # a margin; the first voice is known from little, and the profile has its own test too


@dataclass(frozen=True)
class Guard:
    """The speaker's voice is their print. Where they have none, it is the first that the stream learns."""

    voice_print: VoicePrint | None = None
    learned: VoicePrint | None = None

    def admits(self, heard: VoicePrint | None) -> bool:
        if not (known := self.voice_print or self.learned):
            return True
        return heard is not None and known.margin(heard) >= (1 if self.voice_print else WITHIN_STREAM)

    def after(self, learned: VoicePrint | None) -> Self:
        return replace(
            self, learned=self.learned + learned if self.learned and learned else self.learned or learned
        )
