"""An exported file: a profile, with what else must travel with it."""

from idiolect_engine.adaptation.profile_format import Facts, pack, unpack
from idiolect_service.choices import SpeakerChoices


class Companions(Facts):
    writing: SpeakerChoices = SpeakerChoices()  # the settings but the consents, which a file must never give
    life: str | None = None  # of a speaker with recordings, by which their own export is known again

    @classmethod
    def of_export(cls, data: bytes) -> "Companions":
        """Raises ProfileError."""
        return cls.of(unpack(data)[0], "Its settings cannot be used")

    def added_to(self, profile: bytes) -> bytes:
        if not (more := self.model_dump(exclude_defaults=True)):
            return profile
        facts, arrays = unpack(profile)
        return pack(facts | more, arrays)
