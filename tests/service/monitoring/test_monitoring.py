"""Metrics and the log."""

import json
import logging
import re
from pathlib import Path

import pytest

from idiolect_service.monitoring import logs
from tests.service.calls import (
    SENTENCE,
    UNRELATED_TEXT,
    enrol,
    events_until,
    metric,
    of_type,
    ok,
    open_socket,
    stream,
    text_of,
    transcribe,
)
from tests.service.processes import wait_until
from tests.speech import synthesise, wav

OPERATIONS = Path(__file__).parents[3] / "docs/reference/server.md"


def test_metrics_count_what_was_done_and_name_no_speaker(real_server, speaker):
    def readings():
        return [
            metric(real_server, "segments_total", outcome="kept"),
            metric(real_server, "segments_total", outcome="fisher"),
            metric(real_server, "audio_seconds_total", kind="stream"),
            metric(real_server, "audio_seconds_total", kind="upload"),
            metric(real_server, "final_latency_seconds_count"),
            metric(real_server, "request_seconds_count", route="enrol", status="200"),
            metric(real_server, "cpu_seconds_total", kind="stream"),
        ]

    wait_until(lambda: metric(real_server, "streams_open") == 0)
    before = readings()
    lessons = [ok(enrol(real_server, speaker)), *of_type(stream(real_server, speaker=speaker), "adapted")]
    *counts, cpu = (after - earlier for after, earlier in zip(readings(), before, strict=True))
    kept = sum(lesson["segments"]["kept"] for lesson in lessons)
    fisher = sum(lesson["segments"]["rejected"]["fisher"] for lesson in lessons)
    seconds = len(synthesise(SENTENCE)) / 16000
    assert counts == pytest.approx([kept, fisher, seconds, seconds, 1, 1])
    assert cpu > 0
    page = real_server.http.get("/metrics").text
    assert speaker not in page
    assert set(re.findall(r"# TYPE (idiolect_\w+)", page)) == set(
        re.findall(r"^\| `(idiolect_\w+)", OPERATIONS.read_text(), re.MULTILINE)
    )


def test_the_log_holds_no_transcripts(real_server, speaker):
    ok(enrol(real_server, speaker))
    assert enrol(real_server, speaker, UNRELATED_TEXT, wav(synthesise(SENTENCE))).is_error
    heard = f"{ok(transcribe(real_server))['text']} {text_of(stream(real_server, phrases='river'))}"
    with open_socket(real_server, "/vosk") as socket:
        socket.send(json.dumps({"config": {"phrase_list": ["agricultural" * 20]}}))
        socket.send(bytes(2))
        events_until(socket)
    log = real_server.log().lower()
    assert "/v1/transcribe" in log
    assert "a vosk stream is closed" in log
    assert heard == f"{SENTENCE} {SENTENCE}"
    assert not [word for word in ("children", "river", "morning", "agricultural") if word in log]
    assert "traceback" not in log


@pytest.mark.parametrize("formatter", [logs._Text(), logs._Json()])
def test_a_traceback_shows_the_place_but_not_the_message(formatter):
    with pytest.raises(KeyError) as raised:
        {}[SENTENCE]
    line = formatter.format(logging.makeLogRecord({"msg": "Failed.", "exc_info": raised._excinfo}))
    assert ("test_monitoring.py" in line, "KeyError" in line, "children" in line) == (True, True, False)


@pytest.mark.parametrize("path", ["/healthz", "/v2"])
def test_a_reply_names_its_line_in_the_log(server, path):
    given = server.http.get(path, headers={"X-Request-ID": "not usable"}).headers["X-Request-ID"]
    assert re.fullmatch("[0-9a-f]{32}", given)
    wait_until(lambda: re.search(f"path={path} .*request_id={given}", server.log()))
