"""What the caller's own key allows."""

from fastapi import APIRouter

from idiolect_client.replies import KeyLimits
from idiolect_service.transport.dependencies import KeyGrant

router = APIRouter(tags=["access"])


@router.get("/v1/key")
async def get_key_limits(grant: KeyGrant) -> KeyLimits:
    """What this request's key may do. On a server with no keys, other accounts may only recognise."""
    return KeyLimits(recognise_only=grant.recognise_only or grant.is_guest, speaker=grant.speaker)
