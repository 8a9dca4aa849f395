"""What a caller's key allows, and a view of the service that holds the caller to it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

from idiolect_service import limits
from idiolect_service.errors import ForbiddenError
from idiolect_service.profiles.speakers import Speakers
from idiolect_service.stores import DEFAULT_NAMESPACE, Summary
from idiolect_service.transport.client_secrets import ClientSecret

if TYPE_CHECKING:
    from idiolect_service.speech.service import SpeechService


@dataclass(frozen=True)
class Grant:
    namespace: str = DEFAULT_NAMESPACE
    recognise_only: bool = False
    speaker: str | None = None  # the only one that the key may name
    is_guest: bool = False  # another account of the machine, on a server with no keys
    signing_key: bytes | None = field(default=b"", compare=False, repr=False)  # for client secrets
    secret: ClientSecret | None = None  # that stood in for the key

    @property
    def is_limited(self) -> bool:
        return self.recognise_only or self.is_guest or self.speaker is not None or self.secret is not None

    def check(self, speaker: str | None, learn: bool = False) -> None:
        """The refusal is the same whether or not the speaker exists."""
        if self.speaker is not None and speaker not in (None, self.speaker):
            raise ForbiddenError(f"This API key is only for the speaker {self.speaker!r}.")
        if self.secret and speaker not in (None, self.secret.speaker):
            raise ForbiddenError("A client secret is only for the speaker that was named when it was made.")
        if learn and self.recognise_only:
            raise ForbiddenError(
                "This API key can only recognise speech, so it cannot learn. Turn `learn` off."
            )


def granted(service: "SpeechService", grant: Grant) -> "SpeechService":
    view = service.in_namespace(grant.namespace, grant.check)
    if grant.is_limited:
        view.speakers = cast(Speakers, _Speakers(view.speakers, grant))
    return view


@dataclass(frozen=True)
class _Speakers:
    """The other calls come from routes with the speaker in their path, which the gate has checked."""

    speakers: Speakers
    grant: Grant

    async def page(self, after: str, limit: int) -> list[Summary]:
        if (own := self.grant.speaker) is None or own <= after:
            return []
        return [
            summary for summary in await self.speakers.page(_just_before(own), 1) if summary.speaker == own
        ]

    def __getattr__(self, name: str) -> Any:
        return getattr(self.speakers, name)


def _just_before(speaker: str) -> str:
    """A text that sorts before this id, and after every id that does."""
    last = ord(speaker[-1]) - 1
    is_surrogate = 0xD800 <= last <= 0xDFFF
    return speaker[:-1] + chr(0xD7FF if is_surrogate else last) + chr(0x10FFFF) * limits.SPEAKER_ID_CHARACTERS
