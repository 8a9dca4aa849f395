"""Which proxy leads to a server. Left alone, httpx and websockets would each choose their own."""

from dataclasses import dataclass
from importlib.util import find_spec
from ipaddress import ip_address
from urllib.parse import quote
from urllib.request import getproxies, proxy_bypass

import httpx

from idiolect_client.errors import BAD_REQUEST, ClientError

PORTS = {"http": 80, "https": 443, "socks5": 1080, "socks5h": 1080}
UNESCAPED = "!$&'()*+,;=@^"  # where a URL can do without, as older releases of websockets do not undo escapes


@dataclass(frozen=True)
class Proxy:
    url: httpx.URL

    def __str__(self) -> str:
        return self.url.netloc.decode()

    def for_httpx(self) -> str:
        return self._address(socks_scheme="socks5", socks_module="socksio")

    def for_websockets(self) -> str:
        """With "socks5h" the proxy looks the server's name up, as it always does for httpx."""
        return self._address(socks_scheme="socks5h", socks_module="python_socks")

    def _address(self, socks_scheme: str, socks_module: str) -> str:
        url = self.url
        is_socks = url.scheme.startswith("socks")
        if is_socks and find_spec(socks_module) is None:
            raise ClientError(
                BAD_REQUEST,
                f"The environment names the SOCKS proxy {self}. To use it, run: pip install socksio "
                "python-socks. To go without it, add the server's host to NO_PROXY.",
            )
        login = f"{quote(url.username, UNESCAPED)}:{quote(url.password, UNESCAPED)}@" if url.username else ""
        port = "" if url.port else f":{PORTS[url.scheme]}"
        return f"{socks_scheme if is_socks else url.scheme}://{login}{self}{port}"


def proxy_to(server: httpx.URL) -> Proxy | None:
    """None for the direct way."""
    settings = getproxies()
    kind = server.scheme if server.scheme in settings else "all"
    if not (address := settings.get(kind)) or _is_exempt(server, settings.get("no", "")):
        return None
    # The address is not repeated, as it may hold a password.
    unusable = ClientError(
        BAD_REQUEST, f"{kind.upper()}_PROXY must look like http://proxy:3128 or socks5://proxy:1080."
    )
    try:
        url = httpx.URL(address if "://" in address else f"http://{address}")
    except (httpx.InvalidURL, UnicodeError):
        raise unusable from None
    if url.scheme not in PORTS or not url.host or not 0 <= (url.port or 0) < 2**16:
        raise unusable
    return Proxy(url)


def _is_exempt(server: httpx.URL, no_proxy: str) -> bool:
    origins = {"*", f"{server.scheme}://{server.host}", f"{server.scheme}://{server.netloc.decode()}"}
    return (
        _is_this_machine(server.host)
        or not origins.isdisjoint(map(str.strip, no_proxy.split(",")))  # httpx takes these; urllib does not
        or bool(proxy_bypass(f"{server.host}:{server.port or PORTS[server.scheme]}"))
    )


def _is_this_machine(host: str) -> bool:
    """A proxy would take these for its own machine."""
    try:
        address = ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified
