import asyncio
import base64
import json
from contextlib import aclosing, closing
from itertools import product

import numpy as np
import pytest
import soxr

from idiolect_engine import Final, Partial, Word, read_audio
from idiolect_engine.scoring import tally, total
from idiolect_service import limits
from idiolect_service.protocols.realtime.buffer import InputBuffer
from idiolect_service.protocols.realtime.config import Config
from idiolect_service.protocols.realtime.item import Item
from idiolect_service.protocols.realtime.read_ahead import reading_ahead
from idiolect_service.protocols.realtime.recognition import Recognition
from idiolect_service.protocols.realtime.session import Session
from idiolect_service.speech.service import SpeechService
from idiolect_service.stores import open_store
from tests.engine.audio.forms import encode
from tests.scripted.recogniser import ScriptedRecogniser
from tests.scripted.script import held
from tests.service.calls import (
    LETTER,
    OTHER_SENTENCE,
    SENTENCE,
    dictation,
    events_until,
    ok,
    open_socket,
    path_of,
    put_settings,
    set_words,
    silence,
    two_utterances,
)
from tests.service.processes import wait_until
from tests.service.protocols.realtime_calls import COMPLETED, DELTA, at_24_khz, session
from tests.speech import plain, real_rows, synthesise, tightly_cut

APPEND = "input_audio_buffer.append"
TURN = ["speech_started", "speech_stopped", "committed", "added", "done", "completed"]


def kinds(events):
    return [event.type.rpartition(".")[2] for event in events if event.type != DELTA]


def deltas(events):
    return "".join(event.delta for event in events if event.type == DELTA)


def update(**audio_input):
    return {"type": "session.update", "session": {"audio": {"input": audio_input}}}


@pytest.mark.parametrize("which", ["server", "real_server"])
def test_the_server_finds_each_turn(request, which):
    with session(request.getfixturevalue(which), "gpt-4o-mini-transcribe") as live:
        assert live.created.session.audio.input.turn_detection.type == "server_vad"
        live.append(np.concatenate([silence(2), two_utterances(), silence(1)]))
        first, second = live.until(COMPLETED), live.until(COMPLETED)
    for events, text in ((first, SENTENCE), (second, OTHER_SENTENCE)):
        assert (kinds(events), events[-1].transcript) == (TURN, text)
        assert len({event.item.id if hasattr(event, "item") else event.item_id for event in events}) == 1
        assert plain(deltas(events)) == plain(text)
        assert events[1].type == DELTA  # before the turn has ended
    started, stopped, committed, *_, completed = (event for event in first if event.type != DELTA)
    spoken = len(tightly_cut(synthesise(SENTENCE))) / 16
    assert started.audio_start_ms == pytest.approx(2300 - 300, abs=150)
    assert stopped.audio_end_ms == pytest.approx(2300 + spoken + 500, abs=300)
    assert completed.usage.seconds == pytest.approx(spoken / 1000 + 0.5, abs=0.4)
    previous = [event.previous_item_id for event in second if hasattr(event, "previous_item_id")]
    assert (committed.previous_item_id, previous) == (None, [completed.item_id] * 3)


@pytest.mark.parametrize(
    ("turns", "pause", "count"),
    [
        ({"silence_duration_ms": 350}, None, 2),
        ({"silence_duration_ms": 3500}, None, 1),
        ({}, 3.5, 1),
        ({"silence_duration_ms": 350}, 3.5, 2),
        ({"threshold": 1}, None, 0),
    ],
)
def test_the_clients_turn_settings_hold_and_else_the_speakers_pause(server, speaker, turns, pause, count):
    ok(put_settings(server, speaker, pause=pause))
    with session(server, f"idiolect:{speaker}", learn="false") as live:
        live.update(turn_detection={"type": "server_vad", **turns})
        live.append(np.concatenate([two_utterances(), silence(4)]))
        *events, _ = live.update()
    assert kinds(events) == TURN * count
    texts = [event.transcript for event in events if event.type == COMPLETED]
    assert " ".join(texts) == (f"{SENTENCE} {OTHER_SENTENCE}" if count else "")


def test_a_commit_gives_one_text_for_all_that_was_said(server):
    with session(server) as live:
        live.append(
            np.concatenate([synthesise(SENTENCE), silence(3), tightly_cut(synthesise(OTHER_SENTENCE))])
        )
        events = live.commit()
        assert (kinds(events), events[-1].transcript) == (TURN[2:], f"{SENTENCE} {OTHER_SENTENCE}")
        assert deltas(events) == events[-1].transcript
        assert [event.transcript for event in live.commit()[3:]] == [""]
        live.append(synthesise(SENTENCE))
        live.connection.input_audio_buffer.clear()
        live.until("input_audio_buffer.cleared")
        assert live.text_of(tightly_cut(synthesise("Yes."))) == "Yes."


def test_a_commit_ends_an_open_turn_and_a_click_starts_none(real_server):
    click = np.random.default_rng(0).normal(0, 0.3, 400).astype(np.float32)
    with session(real_server, "idiolect") as live:
        live.append(np.concatenate([silence(1), click, silence(2)]))
        assert kinds(live.update()) == ["updated"]
        live.append(tightly_cut(synthesise(SENTENCE)))
        events = live.commit()
        live.append(silence(2))
        assert (kinds(events), events[-1].transcript, kinds(live.update())) == (TURN, SENTENCE, ["updated"])


def test_an_update_that_comes_after_the_audio_still_names_its_speaker_and_keywords(server, speaker):
    ok(set_words(server, speaker, "RIVER"))
    audio = at_24_khz(synthesise(SENTENCE))
    with session(server) as live:
        live.append(audio[:60_001])
        live.send_update(
            transcription={"model": f"gpt-live-transcribe:{speaker}", "keywords": ["CHILDREN", "客厅"]}
        )
        live.append(audio[60_001:])
        assert live.commit()[-1].transcript == "The CHILDREN walked to the RIVER in the morning."
        live.connection.session.update(session={"include": ["item.input_audio_transcription.logprobs"]})
        shown = live.until("session.updated")[-1].session.audio.input
        assert (shown.transcription.keywords, shown.turn_detection) == (["CHILDREN", "客厅"], None)
        live.append(synthesise(OTHER_SENTENCE))
        completed = live.commit()[-1]
        live.update()  # answered once the lesson is stored
    assert " ".join(one.token for one in completed.logprobs) == completed.transcript
    assert all(-3 < one.logprob <= 0 for one in completed.logprobs)
    assert ok(server.http.get(path_of(speaker)))["profile_version"] == 3


def test_a_speakers_settings_hold_and_learning_can_be_turned_off(server, speaker):
    ok(put_settings(server, speaker, punctuation="spoken", fillers="omit"))
    with session(server, f"gpt-realtime-whisper:{speaker}", learn="false") as live:
        assert live.text_of(dictation()) == LETTER
        live.update()
    assert ok(server.http.get(path_of(speaker)))["enrolled_seconds"] == 0


@pytest.mark.parametrize(("name", "codec"), [("pcmu", "mulaw"), ("pcma", "alaw")])
def test_telephone_audio(real_server, name, codec):
    narrow = soxr.resample(synthesise(OTHER_SENTENCE), 16000, 8000)
    with session(real_server) as live:
        live.update(format={"type": f"audio/{name}"})
        assert live.text_of(encode(narrow, 8000, codec, f"pcm_{codec}")) == OTHER_SENTENCE


@pytest.mark.slow
def test_real_speech_loses_no_words_to_turns(real_server):
    rows = real_rows("librispeech-other")[:4]
    with session(real_server, "idiolect") as live:
        live.update(turn_detection={"type": "server_vad", "silence_duration_ms": 350})
        tallies = []
        for row in rows:
            live.append(np.concatenate([read_audio(row.path), silence(1)]))
            texts = [event.transcript for event in live.update() if event.type == COMPLETED]
            tallies.append(tally(row.text, " ".join(texts)))
    assert total(tallies).rate < 0.25


BAD_EVENTS = [
    ({"type": APPEND, "audio": "not base64!"}, "bad_request", "audio", "base64"),
    ({"type": APPEND, "audio": "é"}, "bad_request", "audio", "base64"),
    ({"type": APPEND}, "bad_request", "audio", "string"),
    (
        {"type": APPEND, "audio": "A" * (4 * limits.APPEND_BYTES // 3 + 4)},
        "upload_too_large",
        None,
        "15,728,640",
    ),
    ({"type": "response.create"}, "bad_message", None, "'response.create' is unknown"),
    (update(format={"type": "audio/opus"}), "bad_request", "session.audio.input.format.type", "'audio/opus'"),
    (update(format={"rate": 5}), "bad_request", "session.audio.input.format.rate", "8000"),
    (
        update(transcription={"language": "xx"}),
        "bad_request",
        "session.audio.input.transcription.language",
        "no language",
    ),
    (
        update(transcription={"languages": ["xx"]}),
        "bad_request",
        "session.audio.input.transcription.languages",
        "no language",
    ),
    (
        update(transcription={"model": "idiolect:.."}),
        "bad_request",
        "session.audio.input.transcription.model",
        "..",
    ),
    (update(transcription={"model": "idiolect:nobody"}), "unknown_speaker", None, "nobody"),
    (update(transcription={"prompt": "a" * limits.DOCUMENT_BYTES}), "upload_too_large", None, "no audio"),
    (
        {"type": "session.update", "session": {"type": "realtime"}},
        "bad_request",
        "session.type",
        "transcription",
    ),
    ({"type": "session.update", "session": []}, "bad_request", "session", "object"),
]


def test_a_bad_event_is_named_and_loses_nothing(server):
    audio = at_24_khz(synthesise(SENTENCE))
    with session(server, learn="false") as live:
        live.append(audio[:50_000])
        for number, (event, code, param, naming) in enumerate(BAD_EVENTS):
            live.connection.send_raw(json.dumps(event | {"event_id": str(number)}))
            error = live.until("error")[-1].error
            assert (error.code, error.param, error.event_id) == (code, param, str(number))
            assert naming in error.message
        for message in ("{", "[]", b"\0\0", "[" * 100_000):
            live.connection.send_raw(message)
            assert live.until("error")[-1].error.code == "bad_message"
        assert live.text_of(audio[50_000:]) == SENTENCE


def test_one_large_append_is_taken_whole(server):
    audio = base64.b64encode(at_24_khz(np.concatenate([silence(40), synthesise(SENTENCE)]))).decode()
    assert len(audio) > limits.DOCUMENT_BYTES
    with session(server) as live:
        live.connection.input_audio_buffer.append(audio=audio)
        assert live.commit()[-1].transcript == SENTENCE


def test_a_buffer_past_its_limit_is_committed_and_silence_does_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNCOMMITTED_SECONDS", 2)

    async def converse(service):
        async with aclosing(Recognition(service.streams)) as recognition:
            live = Session(InputBuffer(recognition), False, lambda stream: True)
            [event async for event in live.update(update(turn_detection=None)["session"], "created")]
            answers = []
            for samples in (silence(5), synthesise(SENTENCE)):
                message = json.dumps({"type": APPEND, "audio": base64.b64encode(at_24_khz(samples)).decode()})
                answers.append([event async for event in live.answers(message) if event["type"] != DELTA])
            return answers

    with (
        closing(open_store(f"sqlite:///{tmp_path}/profiles.sqlite3")) as store,
        closing(SpeechService(ScriptedRecogniser(), store)) as service,
    ):
        after_silence, (*_, completed, error) = asyncio.run(converse(service))
    assert (after_silence, error["error"]["code"]) == ([], "audio_too_long")
    assert completed["transcript"] == "The children walked to the river in"  # its first two seconds


def test_the_beta_form_and_a_browsers_subprotocol(server):
    options = {"additional_headers": {"OpenAI-Beta": "realtime=v1"}, "subprotocols": ["realtime"]}
    settings = {"input_audio_format": "g711_ulaw", "turn_detection": None}
    with open_socket(server, "/v1/realtime?intent=transcription", **options) as socket:
        socket.send(json.dumps({"type": "transcription_session.update", "session": settings}))
        created, updated = events_until(socket, "transcription_session.updated")
        socket.send(json.dumps({"type": "input_audio_buffer.commit"}))
        committed, filed, _ = events_until(socket, COMPLETED)
    assert (filed["type"], filed["item"]["id"]) == ("conversation.item.created", committed["item_id"])
    assert created["session"]["input_audio_format"] == "pcm16"
    assert {name: updated["session"][name] for name in settings} == settings
    assert (socket.subprotocol, created["type"]) == ("realtime", "transcription_session.created")
    shown = updated["session"]["audio"]["input"]
    assert (shown["format"], shown["turn_detection"]) == ({"type": "audio/pcmu"}, None)


def test_a_session_that_cannot_open_says_why(server):
    with open_socket(server, "/v1/realtime?model=idiolect:nobody&learn=false") as socket:
        (event,) = events_until(socket)
    assert (event["error"]["code"], socket.close_code) == ("unknown_speaker", 1008)


def test_an_idle_session_gets_its_text_and_a_close_that_clients_retry(impatient_server):
    audio = base64.b64encode(at_24_khz(tightly_cut(synthesise(SENTENCE)))).decode()
    with open_socket(impatient_server, "/v1/realtime") as socket:
        socket.send(json.dumps({"type": APPEND, "audio": audio}))
        last = events_until(socket)[-1]
    assert last["transcript"] == SENTENCE
    assert socket.close_reason.startswith("idle_timeout")


@pytest.mark.parametrize(
    ("stable", "final", "whole"),
    [
        (["", "call me", "call me at"], "Call me at noon.", "call me at noon."),
        (["at seven oh five"], "At 7:05 tomorrow.", "at seven oh five tomorrow."),
        (["Ask Mr.", "Ask Mr. Smith if I"], "Ask Mr. Smith if I may.", "Ask Mr. Smith if I may."),
        (["Gate B twelve"], "Gate B12 is open.", "Gate B twelve is open."),
        (["wreck a nice"], "Recognise speech.", "wreck a nice speech."),
        ([], "Yes.", "Yes."),
    ],
)
def test_deltas_only_append_and_repeat_no_word(stable, final, whole):
    item = Item()
    sent = [item.delta_of_partial(Partial(f"{text} more", text)) for text in stable]
    words = tuple(Word(word, 0, 1, 1) for word in final.split())
    assert "".join([*sent, item.delta_of_final(Final(final, 0, 1, 1, words, ()))]) == whole
    assert (item.delta_of_partial(Partial("and so", "and")), item.text) == (" and", final)


def test_no_value_in_an_update_ends_the_session(server):
    fields = ["format", "format.rate", "transcription", "turn_detection", "turn_detection.threshold"]
    fields += [f"transcription.{name}" for name in ("model", "language", "languages", "prompt", "keywords")]
    values = ['"\\ud800"', '["\\ud800", ""]', '"idiolect:\\ud800"', "NaN", "1e999", "null", "[[]]", "{}"]
    values += ['{"a":' * depth + "1" + "}" * depth for depth in range(880, 1000, 15)]
    with open_socket(server, "/v1/realtime") as socket:
        socket.recv(timeout=60)
        for field, value in product(fields, values):
            for name in reversed(f"session.audio.input.{field}".split(".")):
                value = f'{{"{name}": {value}}}'
            socket.send('{"type": "session.update", ' + value[1:])
            answer = json.loads(socket.recv(timeout=60))
            assert answer["type"] == "session.updated" or answer["error"]["type"] == "invalid_request_error"


def test_another_kind_of_turn_detection_keeps_no_silence_of_the_last():
    config = Config()
    for turns in ({"silence_duration_ms": 350}, {"type": "semantic_vad"}, {"eagerness": "low"}):
        config = config.updated({"audio": {"input": {"turn_detection": turns}}})
    assert config.turn_detection.silence(None) == 2


@pytest.mark.parametrize(("turns", "finds_turns"), [({}, False), ({"turn_detection": {}}, True)])
def test_a_switch_to_a_model_that_commits_ends_the_finding_of_turns_unless_it_is_asked_for(
    turns, finds_turns
):
    config = Config().updated(update(turn_detection={"type": "server_vad"})["session"])
    for given in ({"transcription": {"model": "gpt-live-transcribe"}, **turns}, {"format": {"rate": 16000}}):
        config = config.updated(update(**given)["session"])
        assert (config.turn_detection is not None) == finds_turns


def test_a_ping_is_answered_before_the_audio_ahead_of_it_is_recognised(server):
    audio = base64.b64encode(at_24_khz(synthesise(SENTENCE))).decode()
    with (
        open_socket(server, "/v1/realtime?model=gpt-live-transcribe") as socket,
        held(SENTENCE) as is_reached,
    ):
        for _ in range(60):
            socket.send(json.dumps({"type": APPEND, "audio": audio}))
            socket.send(json.dumps({"type": "input_audio_buffer.commit"}))
        assert socket.ping().wait(120)
        wait_until(is_reached)


def test_reading_ahead_stops_at_its_limit_and_keeps_the_order(monkeypatch):
    monkeypatch.setattr(limits, "READ_AHEAD_BYTES", 25_000)
    sent = []

    async def receive():
        sent.append(f"{len(sent):10000}")
        return {"type": "websocket.receive", "text": sent[-1]}

    async def take_five():
        async with reading_ahead(receive) as take:
            for number in range(5):
                assert (await take())["text"] == sent[number]
                assert len(sent) <= number + 4

    asyncio.run(take_five())
