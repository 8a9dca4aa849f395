"""An exported file: a profile, with what else must travel with it."""

from pydantic import Field

from idiolect_engine.adaptation.profile_format import Facts, format_of, pack, unpack
from idiolect_engine.text.choices import Fillers, Letters, Numbers, Punctuation
from idiolect_engine.units import PAUSE_RANGE, Seconds


class WritingChoices(Facts):
    """A speaker's settings without their consents, which a file must never give."""

    punctuation: Punctuation | None = None
    numbers: Numbers | None = None
    letters: Letters | None = None
    fillers: Fillers | None = None
    pause: Seconds | None = Field(default=None, ge=PAUSE_RANGE[0], le=PAUSE_RANGE[1])


class Companions(Facts):
    writing: WritingChoices = WritingChoices()
    life: str | None = None  # of a speaker with recordings, by which their own export is known again

    @classmethod
    def of_export(cls, data: bytes) -> "Companions":
        """Raises ProfileError."""
        return cls.of(unpack(data)[0], "Its settings cannot be used")

    def added_to(self, profile: bytes) -> bytes:
        if not (more := self.model_dump(exclude_defaults=True)):
            return profile
        facts, arrays = unpack(profile)
        return pack(facts | more, arrays, format_of(profile))
