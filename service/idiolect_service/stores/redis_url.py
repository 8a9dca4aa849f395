"""What a Redis URL says: one address, or the sentinels that know it."""

import re
from dataclasses import dataclass
from typing import Self
from urllib.parse import quote, unquote, urlsplit

from idiolect_service.errors import RequestError

SCHEMES = ("redis://", "rediss://", "redis+sentinel://", "rediss+sentinel://")
SENTINEL_PORT = 26379

_HOST = r"(?:[\w.-]+|\[[0-9A-Fa-f:.]+\])(?::\d{1,5})?"
_SENTINEL_URL = re.compile(
    rf"(?P<scheme>rediss?)\+sentinel://(?P<user>[^/?#]*@)?(?P<hosts>{_HOST}(?:,{_HOST})*)"
    r"(?P<path>/(?P<service>[^/?#@]+)(?P<database>/\d*)?)(?:\?(?P<query>[^#]*))?"
)


def invalid_url(url: str) -> RequestError:
    """It quotes nothing of the URL, which may hold a password."""
    if is_sentinel_url(url):
        form, tls = "redis+sentinel://[user:password@]host[:port],host[:port]/service", "rediss+sentinel"
    else:
        form, tls = "redis://[user:password@]host[:port]", "rediss"
    return RequestError(
        f"The Redis URL is not valid. Its form is {form}[/database], with the password percent-encoded. "
        f"Options that start with ssl_ need {tls}://."
    )


def is_sentinel_url(url: str) -> bool:
    return url.partition("://")[0].endswith("+sentinel")


def location_of(url: str) -> str:
    """Of a plain URL, without its password. Raises ValueError."""
    parts = urlsplit(url)
    if not parts.hostname or not re.fullmatch(r"/?\d*", parts.path):
        raise ValueError("The client would quietly use localhost, or database 0.")
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


@dataclass(frozen=True, repr=False)
class SentinelUrl:
    location: str  # without the passwords
    service: str
    sentinels: dict[str, str]  # a plain URL for each host and port
    _around_primary: tuple[str, str]

    @classmethod
    def parse(cls, url: str) -> Self:
        """Raises ValueError."""
        if not (parts := _SENTINEL_URL.fullmatch(url)):
            raise ValueError("It has another form.")
        options = dict(option.partition("=")[::2] for option in (parts["query"] or "").split("&") if option)
        user, password = (
            quote(unquote(options.pop(f"sentinel_{name}", "")), safe="") for name in ("username", "password")
        )
        scheme, query = parts["scheme"], "&".join(map("=".join, options.items()))
        hosts = [
            host if re.search(r":\d+$", host) else f"{host}:{SENTINEL_PORT}"
            for host in parts["hosts"].split(",")
        ]
        return cls(
            f"{scheme}+sentinel://{parts['hosts']}{parts['path']}",
            unquote(parts["service"]),
            {host: f"{scheme}://{user}:{password}@{host}?{query}" for host in hosts},
            (f"{scheme}://{parts['user'] or ''}", f"{parts['database'] or ''}?{query}"),
        )

    def of_primary(self, address: str) -> str:
        """A plain URL."""
        return address.join(self._around_primary)
