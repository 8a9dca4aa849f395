"""API keys, each with a namespace of speakers. No message here repeats a key."""

import base64
import hashlib
import hmac
import re

from starlette.requests import HTTPConnection

from idiolect_service.errors import RequestError, UnauthorizedError
from idiolect_service.stores.base import DEFAULT_NAMESPACE, NAMESPACE_PATTERN

ENTRY = re.compile(rf"(?:({NAMESPACE_PATTERN}):)?([!-9;-~]+)")
KEY_SUBPROTOCOL = "bearer."
OPENAI_KEY_SUBPROTOCOL = "openai-insecure-api-key."
SAFE_CHARACTERS = 16


class Keys:
    """False if there are none."""

    def __init__(self, setting: str = "") -> None:
        """`setting` is comma-separated, each KEY or NAMESPACE:KEY."""
        self._namespaces: dict[bytes, str] = {}  # by the key's digest
        self.has_short_key = False
        entries = [entry.strip() for entry in setting.split(",") if entry.strip()]
        if setting.strip() and not entries:
            raise RequestError("IDIOLECT_API_KEYS is set but holds no key.")
        for number, entry in enumerate(entries, 1):
            if not (parts := ENTRY.fullmatch(entry)):
                raise RequestError(
                    f"Entry {number} of IDIOLECT_API_KEYS is not KEY or NAMESPACE:KEY. A key is ASCII with "
                    "no space, comma or colon. A namespace is 1 to 64 of A-Z, a-z, 0-9, '_', '.' and '-'."
                )
            namespace, key = parts[1] or DEFAULT_NAMESPACE, parts[2]
            if self._namespaces.setdefault(_digest(key), namespace) != namespace:
                raise RequestError(f"Entry {number} of IDIOLECT_API_KEYS gives a key a second namespace.")
            self.has_short_key |= len(key) < SAFE_CHARACTERS

    def __bool__(self) -> bool:
        return bool(self._namespaces)

    def namespace_of(self, connection: HTTPConnection) -> str:
        """Raises UnauthorizedError. A server with no keys ignores one, as OpenAI's SDKs always send it."""
        if not self:
            return DEFAULT_NAMESPACE
        if (offered := _offered_key(connection)) is None:
            raise UnauthorizedError("This server needs an API key. Send it as `Authorization: Bearer KEY`.")
        # Digests have one length, and all are compared, so the time taken tells nothing of any key.
        digest = _digest(offered)
        matches = [name for known, name in self._namespaces.items() if hmac.compare_digest(known, digest)]
        if not matches:
            raise UnauthorizedError("The API key is not one of this server's.")
        return matches[0]


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode(errors="replace")).digest()


def _offered_key(connection: HTTPConnection) -> str | None:
    scheme, _, key = connection.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return key.strip()
    if connection.scope["type"] != "websocket":
        return None
    for name in connection.scope.get("subprotocols", ()):
        if name.startswith(OPENAI_KEY_SUBPROTOCOL):
            return str(name.removeprefix(OPENAI_KEY_SUBPROTOCOL))
        if name.startswith(KEY_SUBPROTOCOL):
            try:
                return base64.urlsafe_b64decode(f"{name.removeprefix(KEY_SUBPROTOCOL)}==").decode()
            except ValueError:
                return ""
    return connection.query_params.get("api_key")
