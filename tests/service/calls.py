"""The API as a client uses it, and what is said to it."""

import json
import re
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from urllib.parse import quote, urlencode

import httpx
import numpy as np
from prometheus_client.parser import text_string_to_metric_families
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from idiolect_engine import Profile
from tests.service.processes import PLAIN_HTTP
from tests.speech import pcm, synthesise, wav

SENTENCE = "The children walked to the river in the morning."
OTHER_SENTENCE = "Please bring me a glass of cold water."
UNRELATED_TEXT = "Quarterly statistics suggest enormous agricultural exports."
HEARD, RIGHT = "The color of the kitchen is green.", "The colour of the kitchen is green."
LETTER = "Good morning,\n\nDid you get my card?"
GRAMMAR = "#JSGF V1.0; grammar drinks; public <order> = please bring me a glass of (cold | hot) water;"
NEAR_GRAMMAR = "public <order> = please bring me a glass of hot water;"  # one word from OTHER_SENTENCE
END = json.dumps({"type": "end"})


def silence(seconds):
    return np.zeros(int(seconds * 16000), np.float32)


def dictation():
    """LETTER, as it is said."""
    return np.concatenate(
        [
            synthesise("Good morning, comma, new paragraph."),
            silence(1.5),
            synthesise("Did you get my card, question mark."),
        ]
    )


def two_utterances():
    return np.concatenate([synthesise(SENTENCE), silence(2), synthesise(OTHER_SENTENCE)])


def doubtful_speech():
    """Noisy enough that the real model's candidates are close, so that a profile's effect shows in them."""
    samples = synthesise(SENTENCE)
    return samples + np.random.default_rng(0).normal(0, 0.1, len(samples))


def path_of(speaker):
    return f"/v1/speakers/{quote(speaker, safe='')}"


def transcribe(server, audio=None, **fields):
    audio = wav(synthesise(SENTENCE)) if audio is None else audio
    return server.http.post("/v1/transcribe", files={"audio": audio}, data=fields)


@contextmanager
def unanswered(server, path, **form):
    """Posts the form, and leaves at the end of the block without having read a reply."""
    request = server.http.build_request("POST", path, **form)
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=120)) as connection:
        connection.request("POST", path, request.read(), dict(request.headers))
        yield


def enrol(server, speaker, text=SENTENCE, audio=None, key=None):
    return server.http.post(
        f"{path_of(speaker)}/enrolments",
        files={"audio": wav(synthesise(text)) if audio is None else audio},
        data={"text": text},
        headers={"Idempotency-Key": key} if key else {},
    )


def correct(server, speaker, final, text, key=None):
    return server.http.post(
        f"{path_of(speaker)}/corrections",
        content=json.dumps({"utterance_id": final["utterance_id"], "text": text}),
        headers={"Content-Type": "application/json"} | ({"Idempotency-Key": key} if key else {}),
    )


def change(server, speaker, kind, **changes):
    return server.http.patch(f"{path_of(speaker)}/{kind}", json=changes)


def set_words(server, speaker, *words):
    listed = [{"text": word} if isinstance(word, str) else word for word in words]
    return server.http.put(f"{path_of(speaker)}/words", json={"words": listed})


def set_forms(server, speaker, *forms):
    return server.http.put(
        f"{path_of(speaker)}/forms",
        content=json.dumps({"forms": forms}),
        headers={"Content-Type": "application/json"},
    )


def forms_of(server, speaker):
    return ok(server.http.get(f"{path_of(speaker)}/forms"))["forms"]


def put_settings(server, speaker, **settings):
    return server.http.put(f"{path_of(speaker)}/settings", json=settings)


def recordings(server, speaker):
    return ok(server.http.get(f"{path_of(speaker)}/recordings"))["recordings"]


def roll_back(server, speaker, version):
    return server.http.post(f"{path_of(speaker)}/rollback", json={"profile_version": version})


def exported(server, speaker):
    response = server.http.get(f"{path_of(speaker)}/profile")
    assert response.status_code == 200, response.text
    return response.content


def profile_of(server, speaker):
    return Profile.from_bytes(exported(server, speaker))


def ok(response):
    assert response.status_code == 200, response.text
    return response.json()


def refusal(response, naming=""):
    """The status and code of an error that has the right shape and is on the OpenAPI page."""
    assert response.is_error, response.text
    (error,) = response.json().values()
    assert response.json() == {"error": {"code": error["code"], "message": error["message"]}}
    assert error["message"]
    assert naming in error["message"]
    route = re.sub(r"(?<=/speakers/)[^/]+", "{id}", response.url.raw_path.decode().partition("?")[0])
    route = re.sub(r"(?<=/tunings/).+", "{tuning}", route)
    route = re.sub(r"(?<=/recordings/).+", "{recording}", route)
    page = httpx.get(response.url.copy_with(raw_path=b"/openapi.json"), **PLAIN_HTTP).json()
    documented = page["paths"][route][response.request.method.lower()]["responses"]
    assert f"`{error['code']}`" in documented[str(response.status_code)]["description"]
    return response.status_code, error["code"]


def metric(server, name, **labels):
    families = text_string_to_metric_families(server.http.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]
    return sum(one.value for one in samples if one.name == f"idiolect_{name}" and one.labels == labels)


def open_socket(server, path, **options):
    url = f"ws://127.0.0.1:{server.port}{path}"
    return connect(url, proxy=None, max_queue=None, ping_interval=None, **options)


def open_stream(server, **query):
    return open_socket(server, f"/v1/stream?{urlencode(query)}")


def events_until(socket, kind=None):
    """Up to the first event of this kind, or else up to the close."""
    events = []
    with suppress(ConnectionClosed):
        while not events or events[-1]["type"] != kind:
            events.append(json.loads(socket.recv(timeout=120)))
    return events


def say(socket, text, until="final"):
    """One utterance on an open stream, and the pause that ends it."""
    socket.send(pcm(synthesise(text)) + pcm(silence(2)))
    return events_until(socket, until)


def stream(server, data=None, frame_bytes=3200, **query):
    """The events of a whole stream, which must end well."""
    data = pcm(synthesise(SENTENCE)) if data is None else data
    with open_stream(server, **query) as socket:
        for start in range(0, len(data), frame_bytes):
            socket.send(data[start : start + frame_bytes])
        socket.send(END)
        events = events_until(socket)
    assert (events[0]["type"], events[-1]["type"], socket.close_code) == ("ready", "done", 1000), events
    return events


def of_type(events, kind):
    return [event for event in events if event["type"] == kind]


def text_of(events):
    return " ".join(final["text"] for final in of_type(events, "final"))


def without_ids(finals):
    return [{**final, "utterance_id": None} for final in finals]
