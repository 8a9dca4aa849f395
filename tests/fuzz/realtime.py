"""A Realtime client's events, one on each line, sent to a session with a real model and store."""

import asyncio
import base64
import json
import tempfile
from contextlib import aclosing
from functools import cache
from pathlib import Path

from idiolect_service.errors import MessageError
from idiolect_service.protocols.realtime.buffer import InputBuffer
from idiolect_service.protocols.realtime.recognition import Recognition
from idiolect_service.protocols.realtime.session import APPEND, Session
from idiolect_service.speech.service import SpeechService
from tests.fuzz.harness import assert_clear
from tests.fuzz.models import recogniser, speech
from tests.fuzz.mutation import changed_bytes, changed_json, text
from tests.service.teaching import sqlite_store
from tests.speech import pcm

COMMIT = {"type": "input_audio_buffer.commit"}
MODELS = ["idiolect", "idiolect:ada", "gpt-4o-transcribe:ada", "gpt-realtime-whisper", "idiolect:"]


def generate(random):
    return b"\n".join(message(random) for _ in range(random.randint(1, 6)))


def message(random):
    event = proper_event(random) | {"event_id": "event_1"}
    for _ in range(random.choice([0, 1, 1, 2])):
        event = changed_json(random, event)
    written = json.dumps(event).encode()
    match random.randrange(30):
        case 0:
            return changed_bytes(random, written)
        case 1:
            depth = random.choice([100, 300, 900, 990, 100_000])
            nest = random.choice([b"[" * depth + b"]" * depth, b'{"a":' * depth + b"1" + b"}" * depth])
            return written.replace(random.choice([b'"event_1"', b'"en"', b'"pcm16"', b"0.5"]), nest)
    return written


def proper_event(random):
    transcription = {
        "model": random.choice(
            [*MODELS, f"idiolect:{text(random)}"] if random.random() < 0.3 else MODELS[:2]
        ),
        "language": "en",
        "languages": ["de", "en"],
        "prompt": text(random),
        "keywords": [text(random)],
    }
    turns = {
        "type": random.choice(["server_vad", "semantic_vad"]),
        "threshold": random.choice([0.5, 0.5, 0, 1]),
        "prefix_padding_ms": 300,
        "silence_duration_ms": random.choice([None, 0, 200]),
        "eagerness": "high",
    }
    turns, include = random.choice([turns, turns, None]), ["item.input_audio_transcription.logprobs"]
    match random.randrange(8):
        case 0 | 1 | 2:
            kind, rate = random.choice(["pcm", "pcm", "pcmu", "pcma"]), random.choice([16_000, 8000, 44_101])
            given = {"format": {"type": f"audio/{kind}", "rate": rate}, "transcription": transcription}
            session = {"type": "transcription", "audio": {"input": given | {"turn_detection": turns}}}
            return {"type": "session.update", "session": session | {"include": include}}
        case 3:
            session = {"input_audio_format": "pcm16", "input_audio_transcription": transcription}
            session |= {"turn_detection": turns, "include": include}
            return {"type": "transcription_session.update", "session": session}
        case 4 | 5:
            audio = random.choice([pcm(speech()), b"RIFF", b"OggS", b"\xff" * 4001, b""])
            return {"type": APPEND, "audio": base64.b64encode(audio[random.randrange(2) :]).decode()}
    return random.choice([COMMIT, {"type": "input_audio_buffer.clear"}])


@cache
def opened():
    folder = tempfile.TemporaryDirectory()
    store = sqlite_store(Path(folder.name, "profiles.sqlite3"))
    return SpeechService(recogniser(), store), store, folder


def close():
    service, store, folder = opened()
    service.close()
    store.close()
    folder.cleanup()
    opened.cache_clear()


def read(data):
    """A session outlasts a refusal, so the first one is raised only at its end."""
    commits = [json.dumps(COMMIT)] * 2  # the first may be refused, for audio that ends inside its header
    *answers, last = asyncio.run(converse([*data.decode(errors="replace").split("\n"), *commits]))
    assert last["type"].endswith("transcription.completed")
    json.dumps(answers, allow_nan=False)
    errors = [answer["error"] for answer in answers if answer["type"] == "error"]
    for error in errors:
        assert error["type"] == "invalid_request_error", error
        assert_clear(error["message"])
    if errors:
        raise MessageError(errors[0]["message"])
    return lambda: None


async def converse(messages):
    async with aclosing(Recognition(opened()[0].streams)) as recognition:
        session = Session(InputBuffer(recognition), True, lambda live: True)
        answers = [answer async for answer in session.update({}, "session.created")]
        for sent in messages:
            answers += [answer async for answer in session.answers(sent)]
        return answers
