"""Requests and streams take the same way to the server."""

import os
import socket
import sys

import pytest

from idiolect_client import ClientError
from tests.clients.mock_proxy import MockProxy

HOST = "speech.test"


@pytest.fixture
def proxy(server, monkeypatch):
    """Every name leads to this machine, and the developer's own proxies are forgotten."""
    look_up = socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", lambda _, *rest, **more: look_up("127.0.0.1", *rest, **more))
    for name in [name for name in os.environ if name.upper().endswith("_PROXY")]:
        monkeypatch.delenv(name)
    with MockProxy(server.port) as running:
        yield running


@pytest.fixture
def client_with(connect, server, proxy, monkeypatch):
    def client_with(host=HOST, **variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value.replace("PROXY", proxy.address))
        return connect(server.port, host, retries=0)

    return client_with


def both_calls(client):
    return client.health, lambda: list(client.stream(b"", sample_rate=16000))


@pytest.mark.parametrize(
    ("host", "variables", "is_proxied"),
    [
        ("127.0.0.1", {"HTTPS_PROXY": "http://PROXY"}, False),
        ("localhost", {"HTTP_PROXY": "http://PROXY"}, False),
        ("127.0.0.1", {"ALL_PROXY": "socks4://PROXY"}, False),
        (HOST, {"HTTPS_PROXY": "http://PROXY"}, False),
        (HOST, {"HTTP_PROXY": "http://PROXY", "NO_PROXY": "other.test, .test"}, False),
        (HOST, {"HTTP_PROXY": "http://PROXY", "NO_PROXY": "other.test,*"}, False),
        (HOST, {"HTTP_PROXY": "http://PROXY", "NO_PROXY": f"http://{HOST}"}, False),
        (HOST, {"HTTP_PROXY": "http://PROXY/", "NO_PROXY": "other.test"}, True),
        (HOST, {"all_proxy": "PROXY"}, True),
        (HOST, {"ALL_PROXY": "socks5://PROXY"}, True),
        (HOST, {"ALL_PROXY": "socks5h://PROXY"}, True),
    ],
    ids=str,
)
def test_both_go_through_the_proxy_or_neither(client_with, proxy, host, variables, is_proxied):
    assert [call() for call in both_calls(client_with(host, **variables))] == ["ok", []]
    assert proxy.asked == [host, host] * is_proxied


@pytest.mark.parametrize(("written", "sent"), [("ada:p%40ss", "ada:p@ss"), ("ada", "ada:")])
def test_both_give_the_proxy_its_password(client_with, proxy, written, sent):
    assert [call() for call in both_calls(client_with(HTTP_PROXY=f"http://{written}@PROXY"))] == ["ok", []]
    assert proxy.logins == {sent}


@pytest.mark.parametrize("address", ["http://ada:secret@PROXY", "socks5://PROXY"])
def test_a_proxy_that_refuses_is_named_without_its_password(client_with, proxy, address):
    proxy.refuses = True
    for call in both_calls(client_with(ALL_PROXY=address)):
        with pytest.raises(ClientError, match=f"407 came from a proxy|the proxy {proxy.address}:") as raised:
            call()
        assert "secret" not in raised.value.message


def test_socks_says_what_to_install(client_with, monkeypatch):
    for module in ("socksio", "python_socks"):
        monkeypatch.setitem(sys.modules, module, None)
    for call in both_calls(client_with(ALL_PROXY="socks5://PROXY")):
        with pytest.raises(ClientError, match="pip install socksio python-socks"):
            call()


@pytest.mark.parametrize("address", ["ftp://ada:secret@PROXY", "http://ada:secret@", "http://secret:port"])
def test_an_unusable_proxy_is_refused_without_being_shown(client_with, address):
    with pytest.raises(ClientError, match="HTTP_PROXY must look like") as raised:
        client_with(HTTP_PROXY=address)
    assert "secret" not in raised.value.message
