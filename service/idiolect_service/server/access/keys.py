"""API keys, each with a namespace of speakers and perhaps with limits. No message here repeats a key."""

import base64
import hashlib
import hmac
import re
from dataclasses import replace
from urllib.parse import unquote

from starlette.requests import HTTPConnection

from idiolect_service.errors import RequestError, UnauthorizedError
from idiolect_service.server.access.proxies import accountable_address
from idiolect_service.server.access.throttle import Throttle
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.stores import DEFAULT_NAMESPACE, NAMESPACE_PATTERN
from idiolect_service.transport import client_secrets
from idiolect_service.transport.client_secrets import ClientSecret
from idiolect_service.transport.grants import Grant

KEY = re.compile(r"[!-9;-~]+")
SPEAKER = "speaker="
LIMIT = re.compile(rf"recogni[sz]e-only|{SPEAKER}.*")
MISPLACED_LIMIT = "Its key looks like a limit. Limits go after both parts, as in default:KEY:recognise-only."
KEY_SUBPROTOCOL = "bearer."
OPENAI_KEY_SUBPROTOCOL = "openai-insecure-api-key."
SAFE_CHARACTERS = 16
UNGUESSABLE_CHARACTERS = 32


class Keys:
    """False if there are none."""

    def __init__(self, setting: str = "") -> None:
        """`setting` is comma-separated. Each entry is KEY, or NAMESPACE:KEY with any limits after it."""
        self._grants: dict[bytes, Grant] = {}  # by the key's digest
        self._throttle = Throttle()
        self.warnings: list[str] = []
        entries = [entry.strip() for entry in setting.split(",") if entry.strip()]
        if setting.strip() and not entries:
            raise RequestError("IDIOLECT_API_KEYS is set but holds no key.")
        for number, entry in enumerate(entries, 1):
            try:
                key, grant = _parsed(entry)
                if self._grants.setdefault(_digest(key), grant) != grant:
                    raise RequestError("It gives a key a second namespace, or other limits.")
            except RequestError as error:
                raise RequestError(f"Entry {number} of IDIOLECT_API_KEYS cannot be used. {error}") from None
            if LIMIT.fullmatch(key):
                self.warnings.append(f"Entry {number} of IDIOLECT_API_KEYS is not limited. {MISPLACED_LIMIT}")
            elif len(key) < SAFE_CHARACTERS:
                self.warnings.append(
                    f"API key {number} has under {SAFE_CHARACTERS} characters, so it may be guessed."
                )

    def __bool__(self) -> bool:
        return bool(self._grants)

    def grant_of(self, connection: HTTPConnection) -> Grant:
        """Raises UnauthorizedError or ThrottledError.

        A server with no keys ignores one, as OpenAI's SDKs always send it.
        """
        offered = _offered_key(connection)
        if offered and connection.scope.get("path") == client_secrets.PATH and (grant := self._lent(offered)):
            return grant
        if not self:
            return Grant()
        if offered is None:
            raise UnauthorizedError("This server needs an API key. Send it as `Authorization: Bearer KEY`.")
        # Digests have one length, and all are compared, so the time taken tells nothing of any key.
        digest = _digest(offered)
        matches = [grant for known, grant in self._grants.items() if hmac.compare_digest(known, digest)]
        address = accountable_address(connection.scope)
        # A right key must wait too, or its reply would confirm a guess. One that no rate of guessing could
        # find need not, so a guesser cannot shut out the others behind the same address.
        if not matches or len(offered) < UNGUESSABLE_CHARACTERS:
            self._throttle.check(address)
        if not matches:
            self._throttle.count(address, offered)
            raise UnauthorizedError("The API key is not one of this server's.")
        return matches[0]

    def _lent(self, offered: str) -> Grant | None:
        """That of the key which made this client secret."""
        for grant in self._grants.values() or [Grant()]:
            if grant.signing_key is not None and (secret := ClientSecret.read(offered, grant.signing_key)):
                return replace(grant, secret=secret)
        return None


def _parsed(entry: str) -> tuple[str, Grant]:
    fields = entry.split(":")
    namespace, key, *limits = fields if len(fields) > 1 else [DEFAULT_NAMESPACE, entry]
    if not re.fullmatch(NAMESPACE_PATTERN, namespace) or not KEY.fullmatch(key):
        raise RequestError(
            "It is not KEY, NAMESPACE:KEY or NAMESPACE:KEY:LIMIT. A key is ASCII with no space, comma or "
            "colon. A namespace is 1 to 64 of A-Z, a-z, 0-9, '_', '.' and '-'."
        )
    if limits and LIMIT.fullmatch(key):
        raise RequestError(MISPLACED_LIMIT)
    speakers = [limit.removeprefix(SPEAKER) for limit in limits if limit.startswith(SPEAKER)]
    if len(speakers) > 1 or not all(map(LIMIT.fullmatch, limits)):
        raise RequestError(
            "Only `:recognise-only` and one `:speaker=ID` may follow NAMESPACE:KEY. Write a comma, a colon "
            "or a percent sign in the id as %2C, %3A or %25."
        )
    speaker = checked_speaker_id(unquote(speakers[0])) if speakers else None
    # Whoever holds a client secret can test guesses at its key, and no throttle slows that.
    signing_key = _digest(key) if len(key) >= SAFE_CHARACTERS else None
    return key, Grant(namespace, len(limits) > len(speakers), speaker, signing_key=signing_key)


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
