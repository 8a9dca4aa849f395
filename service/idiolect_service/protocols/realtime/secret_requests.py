"""A request for a client secret, and its reply."""

import time
from typing import Any, Literal

from pydantic import BaseModel, Field

from idiolect_service import limits
from idiolect_service.errors import FieldError, ForbiddenError
from idiolect_service.protocols.realtime.config import Config
from idiolect_service.protocols.realtime.session import new_identity
from idiolect_service.transport.client_secrets import ClientSecret
from idiolect_service.transport.grants import Grant
from idiolect_service.transport.http_errors import validated


class _Expiry(BaseModel):
    anchor: Literal["created_at"] = "created_at"
    seconds: int = Field(default=600, ge=10, le=7200)


class _Request(BaseModel):
    expires_after: _Expiry = _Expiry()
    session: dict[str, Any] = {}


def new_secret(body: bytes, grant: Grant) -> dict[str, Any]:
    if grant.signing_key is None:
        raise ForbiddenError("This API key is so short that a client secret would give it away.")
    request = validated(_Request, body or b"{}")
    config = Config().updated(request.session)
    grant.check(config.speaker)
    secret = ClientSecret(
        expires_at=int(time.time()) + request.expires_after.seconds,
        speaker=config.speaker or grant.speaker,
        session=config.model_dump(exclude_unset=True),
    )
    if len(value := secret.signed(grant.signing_key)) > limits.CLIENT_SECRET_CHARACTERS:
        raise FieldError("session", "It is too long for a secret. Send long prompts in a session.update.")
    return {"value": value, "expires_at": secret.expires_at, "session": new_identity() | config.shown()}
