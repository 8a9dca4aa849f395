import asyncio
import io
import json

import av
import openai
import pytest

from idiolect_engine.errors import AudioError, ProfileError
from idiolect_engine.results import Final
from idiolect_service.errors import StoreError
from idiolect_service.outcomes import Utterance
from idiolect_service.protocols.openai.errors import status_and_body
from idiolect_service.protocols.openai.formats import events
from tests.service.calls import (
    OTHER_SENTENCE,
    SENTENCE,
    exported,
    ok,
    set_words,
    silence,
    transcribe,
    two_utterances,
)
from tests.speech import synthesise, wav


@pytest.fixture
def client(server):
    """Strict, so that the SDK checks every reply against its own types."""
    with openai.OpenAI(
        base_url=f"http://127.0.0.1:{server.port}/v1",
        api_key="unused",
        http_client=openai.DefaultHttpxClient(trust_env=False),
        _strict_response_validation=True,
    ) as sdk:
        yield sdk


def create(client, audio=None, model="whisper-1", **fields):
    audio = wav(synthesise(SENTENCE)) if audio is None else audio
    return client.audio.transcriptions.create(file=("speech.wav", audio), model=model, **fields)


def test_json_and_text_are_what_the_native_route_gives(server, client):
    text = ok(transcribe(server))["text"]
    assert text == SENTENCE
    assert create(client, language="en-GB", temperature=0.2, chunking_strategy="auto").text == text
    assert create(client, response_format="text") == f"{text}\n"


def test_verbose_json_has_segments_words_and_the_whole_duration(client):
    samples = two_utterances()
    reply = create(
        client, wav(samples), response_format="verbose_json", timestamp_granularities=["word", "segment"]
    )
    assert (reply.duration, reply.language) == (len(samples) / 16000, "english")
    assert [segment.id for segment in reply.segments] == [0, 1]
    assert "".join(segment.text for segment in reply.segments).strip() == reply.text
    assert all(-1 < segment.avg_logprob <= 0 for segment in reply.segments)
    assert [word.word for word in reply.words] == [word.strip(".,") for word in reply.text.split()]
    assert (reply.words[0].start, reply.words[-1].end) == (reply.segments[0].start, reply.segments[1].end)


@pytest.mark.parametrize(("name", "demuxer"), [("srt", "srt"), ("vtt", "webvtt")])
def test_ffmpeg_reads_the_subtitles(client, name, demuxer):
    with av.open(io.BytesIO(create(client, response_format=name).encode()), format=demuxer) as subtitles:
        (cue,) = (packet for packet in subtitles.demux() if packet.size)
        assert bytes(cue).decode().split() == SENTENCE.split()
        assert 0.1 < cue.pts * cue.time_base < 0.6


def test_deltas_add_up_to_the_text(client):
    *deltas, done = create(client, wav(two_utterances()), stream=True)
    assert [delta.type for delta in deltas] == ["transcript.text.delta"] * 2
    assert (done.type, done.text) == ("transcript.text.done", "".join(delta.delta for delta in deltas))
    assert done.text == f"{SENTENCE} {OTHER_SENTENCE}"


def test_silence_is_empty_in_a_file_over_the_limit_for_documents(client):
    assert create(client, wav(silence(12), 8000) + bytes(3_000_000), response_format="vtt") == "WEBVTT\n\n"
    assert [event.text for event in create(client, wav(silence(1)), stream=True)] == [""]


@pytest.mark.parametrize(
    "hint",
    [
        {"prompt": "We met at the RiVeR that day. 你好 🙂"},
        {"keywords": ["...", "RiVeR"]},
        {"extra_body": {"hotwords": "Okonkwo RiVeR"}},
    ],
)
def test_a_hint_sets_the_spelling_of_its_terms_alone(client, hint):
    assert create(client, **hint).text == SENTENCE.replace("river", "RiVeR")


def test_a_speaker_is_a_model_and_is_not_changed(server, client, speaker):
    speaker = f"{speaker}/a: é"
    ok(set_words(server, speaker, "RIVER"))
    before, model = exported(server, speaker), f"idiolect:{speaker}"
    assert {"idiolect", model} <= {listed.id for listed in client.models.list()}
    assert client.models.retrieve(model).id == model
    assert create(client, model=model).text == SENTENCE.replace("river", "RIVER")
    assert exported(server, speaker) == before
    with pytest.raises(openai.NotFoundError):
        client.models.retrieve(f"{model}2")


@pytest.mark.parametrize(
    ("fields", "status", "param", "code"),
    [
        ({"audio": b"not audio"}, 400, "file", "bad_audio"),
        ({"audio": b"not audio", "stream": True}, 400, "file", "bad_audio"),
        ({"model": "idiolect:nobody"}, 404, "model", "unknown_speaker"),
        ({"model": "idiolect:"}, 400, "model", "bad_request"),
        ({"language": "xx"}, 400, "language", "bad_request"),
        ({"response_format": "docx"}, 400, "response_format", "bad_request"),
        ({"extra_body": {"known_speaker_names": ["Ada"]}}, 400, "known_speaker_names", "bad_request"),
        ({"timestamp_granularities": ["word"]}, 400, "timestamp_granularities", "bad_request"),
        ({"model": "idiolect", "response_format": "srt", "stream": True}, 400, "stream", "bad_request"),
    ],
)
def test_errors_have_the_shape_that_the_sdk_reads(client, fields, status, param, code):
    with pytest.raises(openai.APIStatusError) as raised:
        create(client, **fields)
    error = raised.value
    assert (error.status_code, error.param, error.code) == (status, param, code)
    assert error.type == "invalid_request_error"
    assert error.body["message"]


@pytest.mark.parametrize(
    "body", [{"json": {}}, {"content": b"x", "headers": {"Content-Type": "multipart/form-data"}}]
)
def test_a_body_that_is_no_form_has_the_error_shape(server, body):
    response = server.http.post("/v1/audio/transcriptions", **body)
    assert (response.status_code, set(response.json()["error"])) == (
        400,
        {"message", "type", "param", "code"},
    )


def test_only_what_may_mend_has_a_status_that_sdks_retry():
    assert [status_and_body(kind("cause"))[0] for kind in (ProfileError, StoreError)] == [400, 503]


def test_a_failure_after_the_first_delta_is_an_error_event():
    async def failing():
        raise AudioError("The rest is damaged.")
        yield

    async def sent():
        first = Utterance(Final("Hello.", 0, 1, 1, (), ()), None)
        return [json.loads(event.removeprefix("data: ")) async for event in events(first, failing())]

    delta, failure = asyncio.run(sent())
    assert (delta["delta"], failure["error"]["message"]) == ("Hello.", "The rest is damaged.")


def test_one_of_openais_names_may_name_a_speaker_for_a_file_too(server, client, speaker):
    ok(set_words(server, speaker, "RIVER"))
    assert create(client, model=f"gpt-transcribe:{speaker}").text == SENTENCE.replace("river", "RIVER")
    with pytest.raises(openai.NotFoundError, match="nobody"):
        create(client, model="gpt-transcribe:nobody")


def test_a_list_of_languages_must_have_one_that_is_known(client):
    assert create(client, wav(silence(0.1)), languages=["xx", "en"]).text == ""
    with pytest.raises(openai.BadRequestError, match="no language 'xx'") as refused:
        create(client, languages=["xx"])
    assert refused.value.param == "languages"


def test_logprobs_come_when_they_are_asked_for(client):
    asked = {"model": "gpt-transcribe", "include": ["logprobs"]}
    reply, (delta, done) = create(client, **asked), create(client, stream=True, **asked)
    for one in (reply, delta, done):
        assert " ".join(word.token for word in one.logprobs) == reply.text == SENTENCE
        assert all(-3 < word.logprob <= 0 for word in one.logprobs)


def test_whisper_1_ignores_a_stream_that_cannot_be_given_and_its_successor_is_listed(server, client):
    def subtitles(model):
        fields = {"model": model, "stream": "true", "response_format": "srt"}
        return server.http.post(
            "/v1/audio/transcriptions", files={"file": wav(synthesise(SENTENCE))}, data=fields
        )

    assert subtitles("whisper-1").text.startswith("1\n00:00:00,")
    assert subtitles("gpt-transcribe").status_code == 400
    assert {"whisper-1", "gpt-transcribe"} <= {model.id for model in client.models.list()}
