import asyncio
import json
from contextlib import closing
from http.client import HTTPConnection

import httpx
import numpy as np
import pytest
from fastapi import FastAPI, UploadFile

from idiolect_service import limits
from idiolect_service.server.middleware import UploadLimit
from idiolect_service.transport.http_errors import add_error_handlers
from tests.service.calls import (
    SENTENCE,
    change,
    correct,
    enrol,
    exported,
    ok,
    path_of,
    put_settings,
    recordings,
    roll_back,
    set_forms,
    set_words,
    transcribe,
)
from tests.speech import synthesise, wav


def test_the_probes_answer(server):
    assert ok(server.http.get("/healthz")) == {"status": "ok"}
    assert ok(server.http.get("/readyz"))["status"] == "ready"


@pytest.mark.parametrize(
    ("path", "status", "code"), [("/v2", 404, "not_found"), ("/v1/transcribe", 405, "method_not_allowed")]
)
def test_routing_errors_have_the_error_shape(server, path, status, code):
    response = server.http.get(path)
    assert (response.status_code, response.json()["error"]["code"]) == (status, code)


def test_the_openapi_page_is_true(server, speaker):
    assert "/openapi.json" in server.http.get("/docs").text
    page = ok(server.http.get("/openapi.json"))
    schemas = page["components"]["schemas"]
    path, one = path_of(speaker), "/v1/speakers/{id}"

    def start_tuning():
        ok(enrol(server, speaker, " ".join([SENTENCE] * 15), wav(np.tile(synthesise(SENTENCE), 15))))
        return server.http.post(f"{path}/tunings")

    replies = {
        (one, "put"): server.http.put(path),
        (f"{one}/enrolments", "post"): enrol(server, speaker),
        ("/v1/transcribe", "post"): (heard := transcribe(server, speaker=speaker)),
        (f"{one}/corrections", "post"): correct(server, speaker, ok(heard)["utterances"][0], SENTENCE),
        (f"{one}/accuracy", "get"): server.http.get(f"{path}/accuracy"),
        (f"{one}/prompts", "get"): server.http.get(f"{path}/prompts"),
        (f"{one}/words", "put"): set_words(server, speaker, "Ada"),
        (f"{one}/words", "patch"): change(server, speaker, "words", add=[{"text": "Bo"}]),
        (f"{one}/words", "get"): server.http.get(f"{path}/words"),
        (f"{one}/forms", "put"): set_forms(server, speaker, {"spoken": "sign", "written": "Ada"}),
        (f"{one}/forms", "get"): server.http.get(f"{path}/forms"),
        (f"{one}/forms", "patch"): change(server, speaker, "forms", add=[{"spoken": "hi", "written": "Hi"}]),
        (f"{one}/texts", "post"): server.http.post(f"{path}/texts", json={"text": "Hello."}),
        (f"{one}/profile", "put"): server.http.put(f"{path}/profile", content=exported(server, speaker)),
        (f"{one}/rollback", "post"): roll_back(server, speaker, 1),
        (f"{one}/reset", "post"): server.http.post(f"{path}/reset"),
        (f"{one}/versions", "get"): server.http.get(f"{path}/versions"),
        (f"{one}/settings", "put"): put_settings(server, speaker, keep_recordings=True, recognise_voice=True),
        (f"{one}/voice-print", "post"): server.http.post(
            f"{path}/voice-print", files={"audio": wav(synthesise(SENTENCE))}
        ),
        (f"{one}/voice-print", "get"): server.http.get(f"{path}/voice-print"),
        (f"{one}/voice-print", "delete"): server.http.delete(f"{path}/voice-print"),
        (f"{one}/settings", "get"): server.http.get(f"{path}/settings"),
        (f"{one}/recordings", "get"): server.http.get(f"{path}/recordings"),
        (f"{one}/tunings", "post"): (tuning := start_tuning()),
        (f"{one}/tunings/{{tuning}}", "get"): server.http.get(f"{path}/tunings/{tuning.json()['id']}"),
        (f"{one}/recordings/{{recording}}", "delete"): server.http.delete(
            f"{path}/recordings/{recordings(server, speaker)[0]['id']}"
        ),
        (f"{one}/utterances", "post"): server.http.post(
            f"{path}/utterances", files={"audio": wav(synthesise(SENTENCE))}, data={"start": 0, "end": 1}
        ),
        (f"{one}/tunings", "get"): server.http.get(f"{path}/tunings"),
        (f"{one}/recordings", "delete"): server.http.delete(f"{path}/recordings"),
        ("/v1/speakers", "get"): server.http.get("/v1/speakers"),
        ("/v1/speakers/{id}", "get"): server.http.get(path_of(speaker)),
        ("/v1/speakers/{id}", "delete"): server.http.delete(path_of(speaker)),
        ("/v1/key", "get"): server.http.get("/v1/key"),
        ("/healthz", "get"): server.http.get("/healthz"),
        ("/readyz", "get"): server.http.get("/readyz"),
    }
    routes = {(path, method) for path, methods in page["paths"].items() for method in methods}
    not_json = (f"{one}/profile", f"{one}/recordings/{{recording}}", "/metrics")
    assert routes - set(replies) == {("/v1/documents", "post"), *((path, "get") for path in not_json)}
    for (path, method), reply in replies.items():
        names = {
            status: response["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
            for status, response in page["paths"][path][method]["responses"].items()
        }
        assert set(schemas[names.pop(str(reply.status_code))]["required"]) == set(reply.json())
        assert reply.is_success, reply.text
        assert set(names.values()) <= {"ErrorReply"}


def test_an_upload_declared_too_large_is_refused_unread(server):
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        headers = {
            "Content-Type": "multipart/form-data; boundary=x",
            "Content-Length": limits.UPLOAD_BYTES + 1,
        }
        connection.request("POST", "/v1/transcribe", headers=headers)
        response = connection.getresponse()
        assert (response.status, json.load(response)["error"]["code"]) == (413, "upload_too_large")


def post_to_small_app(size):
    """Uploads with no declared length to an app with a small limit, whose route has a bug."""
    app = FastAPI()
    app.add_middleware(UploadLimit, max_bytes=lambda path: 1000)
    add_error_handlers(app)

    @app.post("/")
    async def route(audio: UploadFile):
        raise RuntimeError("a secret")

    async def body():
        yield b'--x\r\nContent-Disposition: form-data; name="audio"; filename="a"\r\n\r\n'
        for _ in range(size // 100):
            yield bytes(100)
        yield b"\r\n--x--\r\n"

    async def post():
        async with httpx.AsyncClient(
            transport=httpx.ASGITransport(app, raise_app_exceptions=False)
        ) as client:
            headers = {"Content-Type": "multipart/form-data; boundary=x"}
            return await client.post("http://127.0.0.1/", content=body(), headers=headers)

    return asyncio.run(post())


def test_an_upload_of_unknown_length_is_cut_off():
    response = post_to_small_app(2000)
    assert (response.status_code, response.json()["error"]["code"]) == (413, "upload_too_large")


def test_a_bug_has_the_error_shape_and_shows_no_internals():
    response = post_to_small_app(500)
    assert (response.status_code, response.json()["error"]["code"]) == (500, "internal_error")
    assert "secret" not in response.text
