import asyncio
import itertools
import threading

import pytest

from idiolect_client import Adaptation, AsyncClient, ClientError, Final, NoMatch, Notice, Partial
from tests.service.calls import GRAMMAR, OTHER_SENTENCE, SENTENCE, ok, path_of, silence
from tests.service.relay import Relay
from tests.speech import pcm, synthesise, wav


def test_events_come_while_the_audio_goes_on(client, speaker):
    heard = threading.Event()

    def microphone():
        yield pcm(synthesise(SENTENCE)) + pcm(silence(2))
        assert heard.wait(60)
        yield pcm(synthesise(OTHER_SENTENCE))

    events = []
    for event in client.stream(microphone(), speaker=speaker):
        events.append(event)
        if isinstance(event, Final):
            heard.set()
    assert {type(event) for event in events} == {Partial, Final, Adaptation}
    first, second = (event.text for event in events if isinstance(event, Final))
    assert first == SENTENCE
    assert second == OTHER_SENTENCE


def test_a_stream_goes_on_after_its_connection_breaks(connect, server):
    first, second = pcm(synthesise(SENTENCE)) + pcm(silence(2)), pcm(synthesise(OTHER_SENTENCE))
    finals, has_broken = [], threading.Event()

    def microphone():
        yield first + second[:40_000]
        assert has_broken.wait(60)
        yield second[40_000:]

    with Relay(server.port) as relay:
        for event in connect(relay.port).stream(microphone(), resume_for=60):
            if isinstance(event, Final):
                finals.append(event.text)
            elif finals and not has_broken.is_set():
                relay.cut()
                has_broken.set()
    assert relay.connections == 2
    assert finals == [SENTENCE, OTHER_SENTENCE]


def test_a_stream_gives_up_once_its_time_to_resume_is_over(connect, server):
    with Relay(server.port) as relay:
        events = connect(relay.port).stream(pcm(synthesise(SENTENCE)) * 100, resume_for=0.01)
        next(events)
    with pytest.raises(ClientError, match="No server answers"):
        list(events)


def test_a_file_is_streamed_under_a_grammar(connect, real_server, tmp_path):
    client = connect(real_server.port)
    (tmp_path / "a.wav").write_bytes(wav(synthesise(SENTENCE)))
    assert isinstance(list(client.stream(tmp_path / "a.wav", grammar=GRAMMAR))[-1], NoMatch)


@pytest.mark.parametrize(
    ("audio", "options", "code"),
    [
        (b"", {"speaker": "nobody", "learn": False}, "unknown_speaker"),
        (b"", {"speaker": "nobody", "learn": False, "phrases": ["a"]}, "unknown_speaker"),
        (b"", {"grammar": "public <a> = <b>;"}, "bad_grammar"),
        (b"OggS\0" + bytes(99), {}, "bad_audio"),
    ],
)
def test_an_error_that_ends_the_stream_is_raised(connect, real_server, audio, options, code):
    with pytest.raises(ClientError) as error:
        list(connect(real_server.port).stream(audio, **options))
    assert error.value.code == code


def test_a_lost_speaker_is_only_a_notice(client, server, speaker):
    def microphone():
        ok(server.http.delete(path_of(speaker)))
        yield pcm(synthesise(SENTENCE))

    notice, *_, final = client.stream(microphone(), speaker=speaker)
    assert (type(notice), notice.code) == (Notice, "unknown_speaker")
    assert final.text == SENTENCE


def test_a_sources_failure_is_raised_after_its_words(client):
    def microphone():
        yield pcm(synthesise(SENTENCE))
        raise OSError("unplugged")

    events = client.stream(microphone())
    assert next(event.text for event in events if isinstance(event, Final)) == SENTENCE
    with pytest.raises(OSError, match="unplugged"):
        list(events)


def test_closing_the_iterator_lets_go_of_an_endless_source(client):
    released = threading.Event()

    def microphone():
        try:
            yield pcm(synthesise(SENTENCE))
            for _ in itertools.takewhile(lambda _: not released.wait(0.1), range(600)):
                yield pcm(silence(0.1))
        finally:
            released.set()

    events = client.stream(microphone())
    assert isinstance(next(events), Partial)
    events.close()
    client.health()  # lets an event loop run
    assert released.wait(30)


def test_a_misspelled_option_is_refused(client):
    with pytest.raises(TypeError, match="gramar"):
        list(client.stream(b"", gramar=GRAMMAR))
    with pytest.raises(TypeError, match="gramar"):
        client.transcribe(b"", gramar=GRAMMAR)


def test_the_async_client_takes_async_sources(server):
    async def microphone():
        yield pcm(synthesise(SENTENCE))

    async def texts():
        pipe = asyncio.StreamReader()
        pipe.feed_data(pcm(silence(3)) + pcm(synthesise(SENTENCE)))
        pipe.feed_eof()
        async with AsyncClient(f"http://127.0.0.1:{server.port}") as client:
            streams = [client.stream(microphone()), client.stream(pipe)]
            return [event.text for stream in streams async for event in stream if isinstance(event, Final)]

    assert asyncio.run(texts()) == [SENTENCE, SENTENCE]
