"""Keys that only recognise, keys that are tied to a speaker, and keys that are both."""

import json
import re
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from starlette.requests import HTTPConnection
from websockets.exceptions import ConnectionClosed

from idiolect_service.errors import ForbiddenError, RequestError
from idiolect_service.server.access import routes
from idiolect_service.server.access.gate import needs_key
from idiolect_service.server.access.keys import Keys
from idiolect_service.server.app import create_api
from idiolect_service.transport.grants import Grant
from tests.compatibility.public_interface import route_facts
from tests.service.calls import END, SENTENCE, events_until, ok, open_socket, path_of, refusal
from tests.service.processes import run_command
from tests.service.protocols.realtime_calls import session
from tests.service.server.keys import BOTH, OWN, RECOGNISING, TIED, WARD_KEY, bearer
from tests.speech import pcm, plain, synthesise, wav

OTHER = "team/Zoë"  # sorts just before the key's own
ROUTES = sorted(tuple(route.split()) for _, route in route_facts(create_api(has_keys=True)))
GUARDED = [(method, path) for method, path in ROUTES if method != "WS" and needs_key(path)]
RECOGNITION = (
    "/v1/transcribe",
    "/v1/audio/transcriptions",
    "/v1/realtime/client_secrets",
    "/v1/models",
    "/v1/documents",
    "/v1/key",
)


@pytest.fixture(scope="module")
def ward(keyed):
    for speaker in (OWN, OTHER, "zed"):
        ok(keyed.http.put(path_of(speaker), headers=bearer(WARD_KEY)))
    return keyed


def versions(server):
    speakers = ok(server.http.get("/v1/speakers", headers=bearer(WARD_KEY)))["speakers"]
    return {speaker["id"]: speaker["profile_version"] for speaker in speakers}


def filled(path, speaker):
    return re.sub(r"\{.*?}", "x", path.replace("{id}", quote(speaker, safe="")))


def grant_of(setting, key):
    scope = {"type": "http", "headers": [(b"authorization", f"Bearer {key}".encode())]}
    return Keys(setting).grant_of(HTTPConnection(scope))


@pytest.mark.parametrize(
    ("key", "speaker"), [(RECOGNISING, OWN), (BOTH, OWN), (TIED, OTHER), (TIED, "nobody"), (TIED, OWN + " ")]
)
def test_every_route_but_recognitions_is_closed(ward, key, speaker):
    before, passed = versions(ward), set()
    for method, path in GUARDED:
        response = ward.http.request(method, filled(path, speaker), headers=bearer(key))
        if response.status_code != 403:
            passed.add(path.removesuffix("/{encoded:path}"))
    assert passed == {*RECOGNITION, *["/v1/speakers"] * (key == TIED)}
    assert versions(ward) == before


def test_every_listed_route_exists_and_every_websocket_is_tried_below():
    listed = routes.RECOGNITION | routes.OWN_SPEAKER
    assert {(method, path) for path, methods in listed.items() for method in methods} <= set(ROUTES)
    sockets = {path for path, methods in listed.items() if "WS" in methods}
    assert sockets == {"/v1/stream", "/v1/realtime", "/", "/vosk", "/vosk/", "/vosk/{speaker}"}


@pytest.mark.parametrize(
    ("method", "path"),
    [
        ("GET", "/v1/speakers/ada/new"),
        ("PATCH", "/v1/speakers/ada"),
        ("WS", "/v1/new"),
        ("GET", "/v1/stream"),
    ],
)
def test_a_route_that_is_not_listed_is_closed(method, path):
    routes.check_route(Grant(), method, path)
    for grant in (Grant(recognise_only=True), Grant(speaker="ada")):
        with pytest.raises(ForbiddenError):
            routes.check_route(grant, method, path)


def test_a_tied_key_has_every_route_of_its_own_speaker(ward):
    own = [(method, path) for method, path in GUARDED if path in routes.OWN_SPEAKER]
    for method, path in sorted(own, key=lambda route: route[0] != "DELETE"):
        response = ward.http.request(method, filled(path, OWN), headers=bearer(TIED))
        assert response.status_code in (200, 404, 409, 422), (method, path)
    audio = {"audio": wav(synthesise(SENTENCE))}
    reply = ward.http.post(
        f"{path_of(OWN)}/enrolments", files=audio, data={"text": SENTENCE}, headers=bearer(TIED)
    )
    assert ok(reply)["profile_version"] == versions(ward)[OWN] > 0


def test_lists_name_only_a_keys_own_speaker(ward):
    def listed(**query):
        page = ok(ward.http.get("/v1/speakers", params=query, headers=bearer(TIED)))
        return [speaker["id"] for speaker in page["speakers"]], page["next"]

    assert listed() == listed(limit=1) == listed(after=OTHER) == ([OWN], None)
    assert listed(after=OWN) == ([], None)
    for key, speakers in {TIED: [OWN], BOTH: [OWN], RECOGNISING: [], WARD_KEY: [OTHER, OWN, "zed"]}.items():
        models = ok(ward.http.get("/v1/models", headers=bearer(key)))["data"]
        assert [model["id"].removeprefix("idiolect:") for model in models[3:]] == speakers
    for speaker, status in {OWN: 200, OTHER: 403, "nobody": 403}.items():
        path = f"/v1/models/idiolect:{quote(speaker, safe='')}"
        assert ward.http.get(path, headers=bearer(BOTH)).status_code == status


def by_upload(server, key, speaker, learn):
    fields = {"speaker": speaker} | ({} if learn is None else {"learn": learn})
    files = {"audio": wav(synthesise(SENTENCE))}
    reply = server.http.post("/v1/transcribe", files=files, data=fields, headers=bearer(key))
    return reply.json()["text"] if reply.is_success else refusal(reply)[1]


def by_openai(server, key, speaker, learn):
    files, fields = {"file": wav(synthesise(SENTENCE))}, {"model": f"idiolect:{speaker}"}
    reply = server.http.post("/v1/audio/transcriptions", files=files, data=fields, headers=bearer(key)).json()
    return reply.get("text") or reply["error"]["code"]


def exchange(server, key, path, learn, *messages):
    """The texts that come back, or else the code of the refusal."""
    path += "" if learn is None else f"{'&' if '?' in path else '?'}learn={learn}"
    with open_socket(server, path, additional_headers=bearer(key)) as socket:
        try:
            for message in messages:
                socket.send(message)
        except ConnectionClosed:
            pass
        replies = [json.loads(reply) for reply in received(socket)]
    if socket.close_code != 1000:
        return next(
            (reply["code"] for reply in replies if "code" in reply), socket.close_reason.split(":")[0]
        )
    return " ".join(reply["text"] for reply in replies if "text" in reply and reply.get("type") != "partial")


def received(socket):
    try:
        yield from socket
    except ConnectionClosed:
        return


def by_stream(server, key, speaker, learn):
    return exchange(
        server, key, f"/v1/stream?speaker={quote(speaker)}", learn, pcm(synthesise(SENTENCE)), END
    )


def by_vosk(server, key, path, learn, /, **config):
    first = json.dumps({"config": {"sample_rate": 16000, **config}})
    return exchange(server, key, path, learn, first, pcm(synthesise(SENTENCE)), '{"eof": 1}')


def by_vosk_path(server, key, speaker, learn):
    return by_vosk(server, key, f"/vosk/{quote(speaker, safe='')}", learn)


def by_vosk_query(server, key, speaker, learn):
    return by_vosk(server, key, f"/?speaker={quote(speaker)}", learn)


def by_vosk_config(server, key, speaker, learn):
    return by_vosk(server, key, f"/vosk/{quote(OWN, safe='')}", None, speaker=speaker, learn=learn)


def by_realtime_update(server, key, speaker, learn):
    with session(server, key=key, **({} if learn is None else {"learn": learn})) as realtime:
        realtime.send_update(transcription={"model": f"gpt-realtime-whisper:{speaker}"})
        answer = realtime.connection.recv()
        return answer.error.code if answer.type == "error" else realtime.text_of(synthesise(SENTENCE))


STREAMS = [by_stream, by_vosk_path, by_vosk_query, by_vosk_config, by_realtime_update]


@pytest.mark.parametrize("way", [by_upload, by_openai, *STREAMS])
def test_each_way_in_keeps_to_the_keys_speaker_and_learns_nothing(ward, way):
    before = versions(ward)
    for key in (TIED, BOTH):
        assert way(ward, key, OTHER, None) == way(ward, key, "nobody", None) == "forbidden"
    assert way(ward, RECOGNISING, "nobody", None) == "unknown_speaker"
    if way is not by_openai:  # which never learns
        assert way(ward, RECOGNISING, OTHER, True) == way(ward, BOTH, OWN, True) == "forbidden"
    assert way(ward, BOTH, OWN, None) == (plain(SENTENCE) if "vosk" in way.__name__ else SENTENCE)
    assert versions(ward) == before


def test_a_realtime_model_in_the_address_is_held_to_the_key(ward):
    path = f"/v1/realtime?model=idiolect:{quote(OTHER)}"
    with open_socket(ward, path, additional_headers=bearer(TIED)) as socket:
        assert [event["error"]["code"] for event in events_until(socket)] == ["forbidden"]


def test_a_tied_keys_stream_learns_and_a_recognising_key_may_use_any_speaker(ward):
    before = versions(ward)
    assert by_stream(ward, TIED, OWN, None) == SENTENCE
    assert by_stream(ward, RECOGNISING, OTHER, None) == SENTENCE
    assert versions(ward) == before | {OWN: before[OWN] + 1}


def test_the_command_transcribes_with_a_key_that_only_recognises(ward, tmp_path):
    (tmp_path / "a.wav").write_bytes(wav(synthesise(SENTENCE)))
    variables = {"IDIOLECT_API_KEY": BOTH, "IDIOLECT_URL": f"http://127.0.0.1:{ward.port}"}
    assert (
        run_command("transcribe", tmp_path / "a.wav", "--speaker", OWN, **variables).stdout == f"{SENTENCE}\n"
    )


def test_a_key_can_ask_for_its_limits(ward):
    for key, limits in {WARD_KEY: (False, None), RECOGNISING: (True, None), BOTH: (True, OWN)}.items():
        reply = ok(ward.http.get("/v1/key", headers=bearer(key)))
        assert (reply["recognise_only"], reply["speaker"]) == limits


@settings(max_examples=50, derandomize=True, deadline=None)
@given(
    st.none() | st.from_regex(r"[A-Za-z0-9_.-]{1,64}", fullmatch=True),
    st.from_regex(r"[!-+\--9;-~]+", fullmatch=True) | st.sampled_from(["recognise-only", "speaker=ada"]),
)
def test_an_entry_of_the_released_form_has_no_limits(namespace, key):
    entry = f"{namespace}:{key}" if namespace else key
    assert grant_of(f" {entry}\n,", key) == Grant(namespace or "default")


@pytest.mark.parametrize(
    "setting",
    [
        "secret:recognise-only:speaker=ada",
        "a:secret:",
        "a:secret:read-only",
        "a:secret:speaker=",
        "a:secret:speaker=%FF",
        "a:secret:speaker=ada:speaker=bob",
        "a:secret,a:secret:recognise-only",
    ],
)
def test_a_doubtful_limit_stops_the_server(setting):
    with pytest.raises(RequestError, match="IDIOLECT_API_KEYS") as refused:
        Keys(setting)
    assert "secret" not in str(refused.value)


def test_a_limit_in_the_place_of_a_key_gets_a_warning():
    (warning,) = Keys("secret-0123456789:recognise-only").warnings
    assert "default:KEY:recognise-only" in warning
