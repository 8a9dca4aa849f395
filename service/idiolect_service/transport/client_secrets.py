"""Short-lived keys for one Realtime session's settings, which an app's server hands to its browsers.

A secret is signed and stored nowhere, so any replica takes it, and it ends with the key that made it.
"""

import base64
import hmac
import time
from typing import Any, Self

from pydantic import BaseModel

from idiolect_service.errors import UnauthorizedError

PREFIX = "ek_"  # OpenAI's clients refuse any other key in a browser
PATH = "/v1/realtime"  # the only one that takes a secret


class ClientSecret(BaseModel):
    expires_at: int  # Unix time
    speaker: str | None  # the only one that its holder may name
    session: dict[str, Any]

    def signed(self, signing_key: bytes) -> str:
        body = PREFIX + base64.urlsafe_b64encode(self.model_dump_json().encode()).decode().rstrip("=")
        return f"{body}.{_signature(body, signing_key).decode()}"

    @classmethod
    def read(cls, value: str, signing_key: bytes) -> Self | None:
        """None unless this key signed it. Raises UnauthorizedError once it has expired."""
        body, _, signature = value.rpartition(".")
        if not hmac.compare_digest(signature.encode(errors="replace"), _signature(body, signing_key)):
            return None
        secret = cls.model_validate_json(base64.urlsafe_b64decode(f"{body.removeprefix(PREFIX)}=="))
        if secret.expires_at <= time.time():
            raise UnauthorizedError("The client secret has expired. Ask for another.")
        return secret


def _signature(body: str, signing_key: bytes) -> bytes:
    return hmac.digest(signing_key, body.encode(errors="replace"), "sha256").hex().encode()
