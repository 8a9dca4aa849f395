"""What the caller's own key allows."""

from fastapi import APIRouter
from pydantic import Field

from idiolect_service.transport.dependencies import KeyGrant
from idiolect_service.transport.replies import Reply

router = APIRouter(tags=["access"])


class KeyLimits(Reply):
    recognise_only: bool = Field(description="If true, the key can neither read nor change a speaker.")
    speaker: str | None = Field(description="The only speaker that the key may name; null for any.")


@router.get("/v1/key")
async def get_key_limits(grant: KeyGrant) -> KeyLimits:
    """The limits of the key that this request carries. With no keys, only other accounts have any."""
    return KeyLimits(recognise_only=grant.recognise_only or grant.is_guest, speaker=grant.speaker)
