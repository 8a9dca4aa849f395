"""Slowing the guessing of keys, and finding a client's address behind a proxy."""

import asyncio
import json
from itertools import count

import httpx
import pytest
from starlette.responses import JSONResponse
from websockets.exceptions import InvalidStatus

from idiolect_service.errors import RequestError, ThrottledError
from idiolect_service.server.access import throttle
from idiolect_service.server.access.proxies import Proxies, accountable_address, checked_proxies
from idiolect_service.server.access.throttle import FREE_GUESSES, Throttle
from tests.service.calls import END, events_until, open_socket, refusal
from tests.service.processes import wait_until
from tests.service.server.keys import KEY, LONG_KEY, WRONG_KEY, bearer, subprotocols

ADDRESSES = (f"192.0.2.{number}" for number in count(1))  # only ever named in a header
GUESSES = (f"guess-{number}" for number in count())


@pytest.fixture
def forwarded():
    return {"X-Forwarded-For": next(ADDRESSES)}


def ask(server, key, headers, path="/v1/speakers"):
    return server.http.get(path, headers=bearer(key) | headers)


def exhaust(server, headers):
    assert {ask(server, next(GUESSES), headers).status_code for _ in range(FREE_GUESSES)} == {401}


def test_after_ten_guesses_the_reply_no_longer_tells_a_right_key_from_a_wrong_one(keyed, forwarded):
    exhaust(keyed, forwarded)
    for key in (KEY, WRONG_KEY):
        for path in ("/v1/speakers", "/v1/models"):
            reply = ask(keyed, key, forwarded, path)
            assert (reply.status_code, reply.json()["error"]["code"]) == (429, "too_many_wrong_keys")
            assert 1 <= int(reply.headers["Retry-After"]) <= 10
    assert refusal(ask(keyed, KEY, forwarded), "Try again in") == (429, "too_many_wrong_keys")


def test_other_addresses_long_keys_probes_and_open_streams_go_on(keyed, forwarded):
    with open_socket(keyed, "/v1/stream", additional_headers=bearer(KEY) | forwarded) as socket:
        exhaust(keyed, forwarded)
        socket.send(END)
        assert events_until(socket)[-1]["type"] == "done"
    assert ask(keyed, KEY, {"X-Forwarded-For": next(ADDRESSES)}).status_code == 200
    assert ask(keyed, LONG_KEY, forwarded).status_code == 200
    assert ask(keyed, WRONG_KEY, forwarded, "/readyz").status_code == 200
    assert ask(keyed, KEY, forwarded).status_code == 429


def test_a_missing_or_outdated_key_shuts_nobody_out(keyed, forwarded):
    for _ in range(2 * FREE_GUESSES):
        assert ask(keyed, WRONG_KEY, forwarded).status_code == 401
        assert keyed.http.get("/v1/speakers", headers=forwarded).status_code == 401
    assert ask(keyed, KEY, forwarded).status_code == 200


def test_websockets_count_and_wait_too(keyed, forwarded):
    def handshake():
        with (
            pytest.raises(InvalidStatus) as refused,
            open_socket(keyed, f"/vosk?api_key={next(GUESSES)}", additional_headers=forwarded),
        ):
            pass
        return refused.value.response

    assert {handshake().status_code for _ in range(FREE_GUESSES)} == {401}
    response = handshake()
    assert (response.status_code, int(response.headers["Retry-After"]) > 0) == (429, True)
    with open_socket(
        keyed, "/v1/stream", subprotocols=subprotocols(KEY), additional_headers=forwarded
    ) as page:
        assert [event["code"] for event in events_until(page)] == ["too_many_wrong_keys"]
    assert page.close_code == 1013


def test_the_log_has_the_address_that_the_proxy_added(keyed):
    ask(keyed, KEY, {"X-Forwarded-For": "203.0.113.9, 198.51.100.7", "X-Request-ID": "forwarded"})
    wait_until(lambda: '"forwarded"' in keyed.log())
    (line,) = [json.loads(line) for line in keyed.log().splitlines() if '"forwarded"' in line]
    assert line["client"] == "198.51.100.7"


def guesses_in_an_hour(addresses):
    """Of a client that tries every second."""
    now, answered = 0, 0
    slowed = Throttle(lambda: now)
    for now in range(3600):
        address = addresses(now)
        try:
            slowed.check(address)
        except ThrottledError:
            continue
        slowed.count(address, next(GUESSES))
        answered += 1
    return answered


@pytest.mark.parametrize(
    "addresses",
    [
        lambda turn: ("192.0.2.1", "::ffff:192.0.2.1")[turn % 2],
        lambda turn: f"2001:db8::{turn:x}",
        lambda turn: f"127.0.{turn // 256}.{turn % 256}",
        lambda turn: f"no address {turn}",
    ],
)
def test_a_client_gets_one_guess_in_ten_seconds_whichever_of_its_addresses_it_uses(addresses):
    assert guesses_in_an_hour(addresses) == 369


def test_the_wait_that_is_announced_is_enough():
    now = 0.0
    slowed = Throttle(lambda: now)
    for _ in range(FREE_GUESSES):
        slowed.count("192.0.2.1", next(GUESSES))
    now = 2.5
    with pytest.raises(ThrottledError) as refused:
        slowed.check("192.0.2.1")
    assert refused.value.seconds == 8
    now += refused.value.seconds
    slowed.check("192.0.2.1")


def test_only_so_many_addresses_are_remembered_and_a_busy_one_stays(monkeypatch):
    monkeypatch.setattr(throttle, "MOST_ADDRESSES", 5)
    slowed = Throttle(lambda: 0)
    for address in ("192.0.2.1", "192.0.2.2"):
        for _ in range(FREE_GUESSES):
            slowed.count(address, next(GUESSES))
    for number in range(20):
        slowed.count(f"198.51.100.{number}", WRONG_KEY)
        with pytest.raises(ThrottledError):
            slowed.check("192.0.2.1")
    slowed.check("192.0.2.2")


@pytest.mark.parametrize(
    ("trusted", "peer", "logged", "accountable"),
    [
        ([], "127.0.0.1", "198.51.100.7", "127.0.0.1"),
        ([], "172.18.0.2", "172.18.0.2", "172.18.0.2"),
        (["10.0.0.0/8, 172.16.0.0/12"], "172.18.0.2", "198.51.100.7", "198.51.100.7"),
        (["172.18.0.2"], "172.18.0.3", "172.18.0.3", "172.18.0.3"),
    ],
)
def test_only_a_named_proxy_decides_whose_guess_it_was(trusted, peer, logged, accountable):
    async def app(scope, receive, send):
        await JSONResponse([scope["client"][0], accountable_address(scope)])(scope, receive, send)

    async def addresses():
        transport = httpx.ASGITransport(Proxies(app, checked_proxies(trusted)), client=(peer, 1))
        async with httpx.AsyncClient(transport=transport) as client:
            return (await client.get("http://127.0.0.1/", headers={"X-Forwarded-For": "198.51.100.7"})).json()

    assert asyncio.run(addresses()) == [logged, accountable]


@pytest.mark.parametrize("setting", ["proxy.example", "*", "10.0.0.0/33"])
def test_a_proxy_that_could_never_match_is_refused(setting):
    with pytest.raises(RequestError, match="--trusted-proxy"):
        checked_proxies([setting])
