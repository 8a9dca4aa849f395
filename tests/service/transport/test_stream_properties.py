"""Whatever a client sends on a websocket, the replies keep to the protocol and the server lives."""

import json
from contextlib import suppress
from itertools import pairwise
from uuid import uuid4

from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from idiolect_engine.errors import IdiolectError
from idiolect_engine.language_model.jsgf import parse_jsgf
from idiolect_service.protocols.vosk.requests import Config, Message
from tests.engine.audio.forms import riff
from tests.service.calls import END, events_until, of_type, ok, open_stream, silence
from tests.speech import pcm, synthesise

SPEECH, PAUSE = "<speech>", "<pause>"  # these keep a failing example short enough to read
EOF = '{"eof": 1}'
PASSING_ERRORS = {"bad_message"}

# Shrinking would replay hundreds of streams.
seeded = settings(
    max_examples=40, deadline=None, derandomize=True, database=None, phases=[Phase.explicit, Phase.generate]
)
values = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
phrases = st.lists(
    st.text(max_size=8) | st.text('ab1$ "\\<>[]/;|', max_size=8) | st.just("[unk]"), max_size=3
)
audio = st.sampled_from([SPEECH, SPEECH, PAUSE, b"", riff(b""), b"OggS\0" + bytes(40)]) | st.binary(
    max_size=99
)
grammars = st.sampled_from(["", "public <a> = good morning | no;", "public <a> = (;"])
configs = st.fixed_dictionaries(
    {"type": st.just("config")}, optional={"phrases": phrases | values, "grammar": grammars | values}
)
junk = st.text(max_size=9) | st.dictionaries(st.sampled_from(["type", "config", "eof"]), values).map(
    json.dumps
)
queries = st.sampled_from(
    [{}] * 6 + [{"nbest": 3}, {"encoding": "f32le"}, {"channels": 2}, {"sample_rate": 1}, {"nbest": "x"}]
)
vosk_configs = st.dictionaries(
    st.sampled_from(["sample_rate", "words", "max_alternatives"]), values, max_size=1
)
vosk_configs |= st.fixed_dictionaries({"phrase_list": phrases | values})


def send_all(socket, messages):
    sounds = {SPEECH: pcm(synthesise("Good morning.")), PAUSE: pcm(silence(1))}
    with suppress(ConnectionClosed):
        for message in messages:
            socket.send(sounds.get(message, message))


def is_audio(message):
    return isinstance(message, bytes) or message in (SPEECH, PAUSE)


@seeded
@given(queries, st.booleans(), st.lists(st.one_of(audio, audio, configs.map(json.dumps), junk), max_size=6))
@example({}, True, [SPEECH, PAUSE, '{"type": "config"}', SPEECH, END, SPEECH])
def test_any_stream_gives_ordered_events_and_then_done_or_an_error(real_server, query, learns, messages):
    with open_stream(real_server, **query, speaker=uuid4().hex if learns else "") as socket:
        send_all(socket, [*messages, END])
        events = events_until(socket)
    kinds, (*earlier, last) = [event["type"] for event in events], events

    assert (last["type"], socket.close_code) in (("done", 1000), ("error", 1003), ("error", 1008)), last
    assert kinds == ["error"] or (kinds[0], kinds.count("ready")) == ("ready", 1)
    assert "done" not in kinds[:-1]
    assert {error["code"] for error in of_type(earlier, "error")} <= PASSING_ERRORS
    assert all(before == "final" for before, kind in pairwise(kinds) if kind == "adapted")
    assert all(partial["text"].startswith(partial["stable"]) for partial in of_type(events, "partial"))
    words = [word for final in of_type(events, "final") for word in final["words"]]
    times = [time for word in words for time in (word["start"], word["end"])]
    assert times == sorted(times)
    versions = [event["profile_version"] for event in of_type(events, "adapted")]
    assert versions == sorted(set(versions))
    if last["type"] == "done":
        # Each text message is answered, and no words are left on show.
        texts = [
            message for message in [*messages, END][: [*messages, END].index(END)] if not is_audio(message)
        ]
        assert kinds.count("configured") + kinds.count("error") == len(texts)
        shown = [event for event in events if event["type"] in ("partial", "final", "no_match")]
        assert not shown or shown[-1]["type"] != "partial" or not shown[-1]["text"]
    ok(real_server.http.get("/readyz"))


@settings(seeded, max_examples=25)
@given(
    vosk_configs, st.lists(st.one_of(audio, audio, st.just('{"reset": 1}'), st.text(max_size=9)), max_size=4)
)
def test_any_vosk_stream_gets_a_reply_for_each_frame_or_a_reason(real_server, config, messages):
    with connect(f"ws://127.0.0.1:{real_server.port}/vosk", proxy=None, max_queue=None) as socket:
        send_all(socket, [json.dumps({"config": {"sample_rate": 16000} | config}), *messages, EOF])
        replies = []
        with suppress(ConnectionClosed):
            while True:
                replies.append(json.loads(socket.recv(timeout=120)))
    assert all(reply.keys() & {"partial", "text", "alternatives"} for reply in replies)
    if socket.close_code == 1000:
        assert len(replies) == len(messages) + 1
        assert "partial" not in replies[-1]
    else:
        assert socket.close_code in (1003, 1008)
        assert socket.close_reason.startswith("bad_")
        assert len(replies) <= len(messages)
    ok(real_server.http.get("/readyz"))


@settings(seeded, max_examples=300)
@given(vosk_configs.map(lambda config: json.dumps({"config": config})) | junk)
def test_any_vosk_message_gives_a_sound_grammar_or_our_own_error(text):
    try:
        grammar = Config().updated(Message.parse(text).config or {}).options().get("grammar")
    except IdiolectError:
        return
    assert grammar is None or parse_jsgf(grammar).arcs
