"""The short-lived keys with which a browser opens a Realtime session."""

import json
import time

import openai
import pytest
from starlette.requests import HTTPConnection

from idiolect_service.errors import ForbiddenError, UnauthorizedError
from idiolect_service.protocols.realtime.secret_requests import new_secret
from idiolect_service.server.access.keys import Keys
from tests.service.calls import SENTENCE, ok, open_socket, path_of
from tests.service.protocols.realtime_calls import session
from tests.service.server.keys import CLINIC_KEY, KEY, RECOGNISING, TIED, bearer
from tests.service.server.test_limited_keys import grant_of
from tests.speech import synthesise


def secret_of(server, key, **transcription):
    settings = {"type": "transcription", "audio": {"input": {"transcription": transcription}}}
    url = f"http://127.0.0.1:{server.port}/v1"
    with openai.OpenAI(base_url=url, api_key=key, _strict_response_validation=True) as sdk:
        return sdk.realtime.client_secrets.create(session=settings).value


def test_a_secret_opens_its_session_in_its_keys_namespace_and_nothing_else(keyed, speaker):
    secret = secret_of(keyed, CLINIC_KEY, model=f"gpt-live-transcribe:{speaker}", keywords=["River"])
    with session(keyed, "gpt-realtime", secret) as live:
        assert live.created.session.audio.input.transcription.keywords == ["River"]
        assert live.text_of(synthesise(SENTENCE)) == SENTENCE.replace("river", "River")
        live.send_update(transcription={"model": "idiolect:somebody-else"})
        assert live.until("error")[-1].error.code == "forbidden"
    ok(keyed.http.get(path_of(speaker), headers=bearer(CLINIC_KEY)))
    assert keyed.http.get(path_of(speaker), headers=bearer(KEY)).status_code == 404
    elsewhere = bearer(secret) | {"X-Forwarded-For": "192.0.2.77"}
    for method, path in (("GET", path_of(speaker)), ("POST", "/v1/realtime/client_secrets")):
        assert keyed.http.request(method, path, headers=elsewhere).status_code == 401


def test_a_secret_has_no_more_rights_than_its_key_or_its_session(keyed):
    with pytest.raises(openai.PermissionDeniedError):
        secret_of(keyed, TIED, model="idiolect:somebody-else")
    for key, made_for, query in (
        (KEY, "idiolect", "learn=false"),
        (RECOGNISING, "idiolect:ada", "learn=true"),
    ):
        named = {"model": made_for} if ":" in made_for else {}
        offered = ["realtime", f"openai-insecure-api-key.{secret_of(keyed, key, **named)}"]
        with open_socket(keyed, f"/v1/realtime?model=idiolect:ada&{query}", subprotocols=offered) as socket:
            assert json.loads(socket.recv(timeout=60))["error"]["code"] == "forbidden"


def test_a_server_with_no_keys_makes_secrets_too_and_names_a_bad_field(server):
    with session(server, key=secret_of(server, "unused", prompt="Siobhan")) as live:
        assert live.created.session.audio.input.transcription.prompt == "Siobhan"
    for bad, naming in (({"language": "xx"}, "xx"), ({"prompt": "a" * 9000}, "too long")):
        with pytest.raises(openai.BadRequestError, match=naming):
            secret_of(server, "unused", **bad)


def test_a_secret_ends_with_its_time_or_its_key_and_cannot_be_changed(monkeypatch):
    def admitted(keys, secret):
        headers = [(b"authorization", f"Bearer {secret}".encode())]
        scope = {"type": "websocket", "path": "/v1/realtime", "headers": headers}
        return Keys(keys).grant_of(HTTPConnection(scope))

    secret = new_secret(b"", grant_of(KEY, KEY))["value"]
    longer = new_secret(b'{"expires_after": {"seconds": 7200}}', grant_of(KEY, KEY))["value"]
    assert admitted(f"{CLINIC_KEY},clinic:{KEY}", secret).namespace == "clinic"
    for keys, offered in (
        (CLINIC_KEY, secret),
        (KEY, f"{longer.partition('.')[0]}.{secret.partition('.')[2]}"),
    ):
        with pytest.raises(UnauthorizedError, match="not one of"):
            admitted(keys, offered)
    later = time.time() + 601
    monkeypatch.setattr(time, "time", lambda: later)
    assert admitted(KEY, longer).secret
    with pytest.raises(UnauthorizedError, match="expired"):
        admitted(KEY, secret)
    with pytest.raises(ForbiddenError, match="so short"):
        new_secret(b"", grant_of("short", "short"))
