import json
import re

import openai
import pytest
from starlette.datastructures import Headers
from websockets.exceptions import InvalidStatus

from idiolect_service.errors import ForbiddenError, RequestError
from idiolect_service.server.access.keys import Keys
from idiolect_service.server.access.sites import Sites
from tests.service.calls import END, SENTENCE, events_until, ok, open_socket, path_of, refusal, say
from tests.service.processes import failed_start, wait_until
from tests.service.protocols.realtime_calls import session
from tests.service.server.keys import CLINIC_KEY, KEY, SECOND_CLINIC_KEY, WRONG_KEY, bearer, subprotocols


def test_every_route_needs_a_key_unless_its_schema_says_otherwise(keyed):
    open_paths = set()
    for path, methods in ok(keyed.http.get("/openapi.json"))["paths"].items():
        for method, operation in methods.items():
            if "security" not in operation:
                open_paths.add(path)
                continue
            response = keyed.http.request(method, path.replace("{id}", "ada"))
            assert refusal(response, "API key") == (401, "unauthorized")
            assert response.headers["WWW-Authenticate"] == "Bearer"
    assert open_paths == {"/healthz", "/readyz"}
    for path in (*open_paths, "/", "/idiolect.js", "/page/main.js", "/docs"):
        assert keyed.http.get(path).status_code == 200
    assert keyed.http.get("/metrics", headers=bearer(CLINIC_KEY)).status_code == 200


@pytest.mark.parametrize(
    "header", [b"Bearer", f"Bearer {KEY[:-1]}", f"Bearer clinic:{CLINIC_KEY}", f"Basic {KEY}", b"Bearer \xff"]
)
def test_only_the_very_key_passes(keyed, header):
    assert refusal(keyed.http.get("/v1/speakers", headers={"Authorization": header})) == (401, "unauthorized")


def test_http_takes_no_key_in_the_query(keyed):
    assert refusal(keyed.http.get("/v1/speakers", params={"api_key": KEY})) == (401, "unauthorized")


def test_each_namespace_has_its_own_speakers(keyed, speaker):
    def models(key):
        with openai.OpenAI(base_url=f"http://127.0.0.1:{keyed.port}/v1", api_key=key) as client:
            return [model.id for model in client.models.list()]

    with open_socket(keyed, f"/v1/stream?speaker={speaker}", additional_headers=bearer(CLINIC_KEY)) as socket:
        say(socket, SENTENCE, until="adapted")
    assert f"idiolect:{speaker}" in set(models(SECOND_CLINIC_KEY)) - set(models(KEY))
    assert refusal(keyed.http.delete(path_of(speaker), headers=bearer(KEY))) == (404, "unknown_speaker")
    assert ok(keyed.http.put(path_of(speaker), headers=bearer(KEY)))["profile_version"] == 0
    assert ok(keyed.http.get(path_of(speaker), headers=bearer(SECOND_CLINIC_KEY)))["profile_version"] == 1
    with pytest.raises(openai.AuthenticationError) as refused:
        models(WRONG_KEY)
    assert (refused.value.code, refused.value.type) == ("unauthorized", "invalid_request_error")


@pytest.mark.parametrize(
    ("path", "last", "reply"),
    [("/v1/stream", END, '{"type":"ready"}'), ("/", '{"eof": 1}', '{\n  "text" : ""\n}')],
)
def test_a_websocket_takes_its_key_in_three_ways(keyed, path, last, reply):
    for query, options in (
        ("", {"additional_headers": bearer(KEY)}),
        ("", {"subprotocols": subprotocols(KEY), "origin": "https://anywhere.example"}),
        (f"?api_key={SECOND_CLINIC_KEY}", {}),
    ):
        with open_socket(keyed, path + query, **options) as socket:
            socket.send(last)
            assert socket.recv(timeout=60) == reply
            assert socket.subprotocol == ("idiolect" if "subprotocols" in options else None)


@pytest.mark.parametrize(
    "path", ["/v1/stream", "/", "/v1/realtime", "/vosk/ada", f"/vosk?api_key={WRONG_KEY}"]
)
def test_a_websocket_with_no_good_key_gets_401(keyed, path):
    with pytest.raises(InvalidStatus) as refused, open_socket(keyed, path):
        pass
    response = refused.value.response
    assert (response.status_code, json.loads(response.body)["error"]["code"]) == (401, "unauthorized")


def test_a_realtime_session_takes_its_key_as_openais_clients_send_it(keyed, speaker):
    with session(keyed, f"idiolect:{speaker}", KEY):
        assert keyed.http.get(path_of(speaker), headers=bearer(KEY)).status_code == 200
    with open_socket(
        keyed, "/v1/realtime", subprotocols=["realtime", f"openai-insecure-api-key.{SECOND_CLINIC_KEY}"]
    ) as socket:
        assert json.loads(socket.recv(timeout=60))["type"] == "session.created"


@pytest.mark.parametrize("offered", [None, subprotocols(WRONG_KEY), ["idiolect", "bearer.a"]])
def test_a_browser_is_told_by_an_event(keyed, offered):
    with open_socket(keyed, "/v1/stream", subprotocols=offered, origin="https://app.example") as socket:
        assert [event["code"] for event in events_until(socket)] == ["unauthorized"]
    assert socket.close_code == 1008


def test_an_allowed_origin_can_send_its_key_and_read_a_refusal(keyed):
    origin = {"Origin": "https://app.example"}
    asking = {"Access-Control-Request-Method": "DELETE", "Access-Control-Request-Headers": "authorization"}
    preflight = keyed.http.options(path_of("ada"), headers=origin | asking)
    assert (preflight.status_code, preflight.headers["Access-Control-Allow-Headers"]) == (
        200,
        "authorization",
    )
    response = keyed.http.get("/v1/speakers", headers=origin)
    assert (response.status_code, response.headers["Access-Control-Allow-Origin"]) == (401, origin["Origin"])
    foreign = keyed.http.get(
        "/v1/speakers", headers=bearer(KEY) | {"Origin": "https://x.example", "Host": "x.y"}
    )
    assert (foreign.status_code, foreign.headers.get("Access-Control-Allow-Origin")) == (200, None)


def test_the_json_log_has_request_ids_and_no_keys(keyed):
    headers = {"X-Request-ID": "from-a-proxy"}
    with open_socket(keyed, f"/vosk?api_key={SECOND_CLINIC_KEY}", additional_headers=headers) as socket:
        assert socket.response.headers["X-Request-ID"] == "from-a-proxy"
    keyed.http.get("/v1/speakers", headers=bearer(WRONG_KEY))
    wait_until(lambda: "from-a-proxy" in keyed.log())
    lines = [json.loads(line) for line in keyed.log().splitlines()]
    (line,) = [line for line in lines if line.get("request_id") == "from-a-proxy"]
    assert (line["path"], line["status"], line["namespace"]) == ("/vosk", 101, "clinic")
    assert not re.search(r"-0123456789|bearer\.|traceback", keyed.log())


@pytest.mark.parametrize(
    "setting", [",", "a:", ":secret", "a:b:secret", "my secret", "a:secret,b:secret", "é"]
)
def test_a_bad_list_of_keys_is_refused_without_being_shown(setting):
    with pytest.raises(RequestError, match="IDIOLECT_API_KEYS") as refused:
        Keys(setting)
    assert "secret" not in str(refused.value)


def test_the_network_is_opened_only_on_purpose(tmp_path):
    def start(*options, **variables):
        store = f"sqlite:///{tmp_path}/profiles.sqlite3"
        return failed_start("--store", store, "--model", "missing", *options, **variables)

    assert "--allow-no-key" in start("--host", "0.0.0.0")
    assert "--allow-no-key" in start("--wyoming-port", "0", "--wyoming-host", "0.0.0.0")
    assert "WARNING There is no API key" in start("--host", "0.0.0.0", IDIOLECT_ALLOW_NO_KEY="1")
    assert "loopback only" in start("--host", "0.0.0.0", "--wyoming-port", "0", IDIOLECT_API_KEYS=KEY)


@pytest.mark.parametrize(
    ("headers", "flag"),
    [
        ({"Origin": "https://foreign.example"}, "--allow-origin"),
        ({"Origin": "null"}, "--allow-origin"),
        ({"Origin": "http://127.0.0.1:1"}, "--allow-origin"),
        ({"Origin": "https://one.example.foreign.example"}, "--allow-origin"),
        ({"Host": "rebound.example:8000", "Origin": "http://rebound.example:8000"}, "--allow-host"),
        ({"Host": "localhost.rebound.example"}, "--allow-host"),
    ],
)
def test_a_foreign_page_cannot_use_a_keyless_server(server, speaker, headers, flag):
    assert refusal(server.http.put(path_of(speaker), headers=headers), flag) == (403, "forbidden")
    assert server.http.get(path_of(speaker)).status_code == 404


@pytest.mark.parametrize("path", ["/v1/stream", "/"])
def test_a_foreign_page_cannot_open_a_websocket(server, path):
    with (
        pytest.raises(InvalidStatus, match="403"),
        open_socket(server, path, origin="https://x.example"),
    ):
        pass


@pytest.mark.parametrize(
    "headers",
    [
        bearer("unused"),
        {"Host": "localhost:8000", "Origin": "http://localhost:8000"},
        {"Host": "[::1]:8000"},
        {"Host": "speech.example:443", "Origin": "https://speech.example"},
        {"Origin": "https://two.example"},
    ],
)
def test_own_and_allowed_pages_can(server, headers):
    ok(server.http.get("/v1/speakers", headers=headers))


@pytest.mark.parametrize(
    "name", ["idiolect:8000", "box.local", "idiolect.speech.svc", "host.docker.internal"]
)
def test_private_names_pass_only_beyond_loopback(name):
    Sites(on_network=True).check_host(Headers({"host": name}))
    for sites, host in ((Sites(), name), (Sites(on_network=True), f"{name.partition(':')[0]}.example")):
        with pytest.raises(ForbiddenError):
            sites.check_host(Headers({"host": host}))


@pytest.mark.parametrize("origin", ["example.org", "https://example.org/app", "https://*.example.org"])
def test_an_origin_that_could_never_match_is_refused(origin):
    with pytest.raises(RequestError, match="--allow-origin"):
        Sites([origin])
