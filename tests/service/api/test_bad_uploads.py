"""Uploads that are cut off, malformed, far too long or abandoned."""

import numpy as np

from tests.scripted.script import held
from tests.service.calls import SENTENCE, metric, ok, path_of, refusal, silence, transcribe, unanswered
from tests.service.processes import wait_until
from tests.speech import synthesise, wav


def test_a_file_that_is_cut_off_gives_what_is_left_with_a_warning(server):
    data = wav(np.concatenate([synthesise(SENTENCE), silence(10)]))
    reply = ok(transcribe(server, data[: len(data) // 2]))
    assert (reply["text"], [one["code"] for one in reply["warnings"]]) == (SENTENCE, ["missing_audio"])


def test_malformed_json_is_refused_by_its_place(server, speaker):
    body = {"content": '{\n"text": "a",}', "headers": {"Content-Type": "application/json"}}
    for route in ("corrections", "texts"):
        assert refusal(server.http.post(f"{path_of(speaker)}/{route}", **body), "line 2") == (
            422,
            "bad_request",
        )


def test_an_enrolment_stops_when_its_client_leaves(server, speaker):
    form = {"files": {"audio": wav(synthesise(SENTENCE))}, "data": {"text": SENTENCE}}
    with held(SENTENCE) as is_reached:
        with unanswered(server, f"{path_of(speaker)}/enrolments", **form):
            wait_until(is_reached)
        wait_until(lambda: metric(server, "uploads_open") == 0)
    assert refusal(server.http.get(path_of(speaker))) == (404, "unknown_speaker")
