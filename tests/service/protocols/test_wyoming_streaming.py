"""A Wyoming port that streams its words and announces itself. The announcement stays on loopback."""

import asyncio
import uuid

import numpy as np
import pytest
import soxr
from wyoming.asr import Transcribe
from wyoming.audio import AudioChunk
from wyoming.client import AsyncTcpClient
from wyoming.info import Describe, Info
from zeroconf import ServiceBrowser, ServiceStateChange, Zeroconf

from idiolect_service.protocols.wyoming import discovery
from tests.service.calls import OTHER_SENTENCE, SENTENCE, exported, ok, set_words, silence
from tests.service.processes import ScriptedServer, failed_start, wait_until
from tests.service.protocols.wyoming_calls import exchange, port_of, speech
from tests.speech import pcm, synthesise


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wyoming")
    name = uuid.uuid4().hex  # test runs side by side share loopback, and a name in use is given a number
    options = ("--wyoming-port", "0", "--wyoming-streaming", "--wyoming-zeroconf", name)
    with ScriptedServer(f"sqlite:///{folder}/profiles.sqlite3", folder, *options) as running:
        running.name = f"{name}.{discovery.SERVICE}"
        yield running
    assert "Traceback" not in running.log()


def test_each_chunk_has_the_text_so_far_and_the_profile_is_only_read(server, speaker):
    ok(set_words(server, speaker, "WATER"))
    before = exported(server, speaker)
    audio = pcm(np.concatenate([synthesise(SENTENCE), silence(3), synthesise(OTHER_SENTENCE)]))
    request = Transcribe(name=f"idiolect:{speaker}", context={"turn": 2})
    info, start, *chunks, transcript, stop = exchange(server, Describe(), request, *speech(audio))
    assert Info.from_event(info).asr[0].supports_transcript_streaming
    assert (start.type, start.data["context"], stop.type) == (
        "transcript-start",
        {"turn": 2},
        "transcript-stop",
    )
    assert {chunk.type for chunk in chunks} == {"transcript-chunk"}
    texts = [chunk.data["text"] for chunk in chunks]
    assert transcript.data["text"] == texts[-1] == f"{SENTENCE} {OTHER_SENTENCE.replace('water', 'WATER')}"
    assert texts[1].startswith(texts[0])
    assert any(text.startswith(f"{SENTENCE} Please") for text in texts)
    assert exported(server, speaker) == before


def test_words_come_before_the_audio_ends(server):
    async def first_words():
        async with asyncio.timeout(120), AsyncTcpClient("127.0.0.1", port_of(server)) as client:
            for message in speech()[:-1]:
                await client.write_event(message.event())
            return [await client.read_event() for _ in range(2)][1].data["text"]

    assert SENTENCE.startswith(asyncio.run(first_words()))


def test_any_width_is_streamed_and_a_change_of_format_is_refused(server):
    samples = np.repeat(soxr.resample(synthesise(SENTENCE), 16000, 44100), 2)
    *_, transcript, _ = exchange(server, *speech((samples * 2**30).astype("<i4").tobytes(), (44100, 4, 2)))
    assert transcript.data["text"] == SENTENCE
    assert exchange(server, AudioChunk(8000, 2, 1, b"00"), *speech())[-1].data["code"] == "bad_audio"


def test_home_assistant_is_asked_for_plain_audio(server):
    async def program():
        async with AsyncTcpClient("127.0.0.1", port_of(server)) as client:
            await client.write_event(Describe().event())
            return Info.from_event(await client.read_event()).asr[0]

    asked = asyncio.run(program())
    assert (asked.prefers_auto_gain_enabled, asked.prefers_noise_reduction_enabled) == (False, False)


def test_it_is_found_by_zeroconf_until_it_stops(server):
    changes = []

    def note(zeroconf, service_type, name, state_change):
        changes.append((name, state_change))

    with Zeroconf(interfaces=["127.0.0.1"]) as zeroconf:
        ServiceBrowser(zeroconf, discovery.SERVICE, [note])
        wait_until(lambda: (server.name, ServiceStateChange.Added) in changes)
        found = zeroconf.get_service_info(discovery.SERVICE, server.name)
        assert (found.parsed_addresses(), found.port) == (["127.0.0.1"], port_of(server))
        server.process.terminate()
        wait_until(lambda: (server.name, ServiceStateChange.Removed) in changes)


def test_a_port_on_every_address_is_announced_with_that_of_the_route_to_the_group(monkeypatch):
    """Loopback stands in for the group, as a test machine may have no route to it."""
    monkeypatch.setattr(discovery, "MDNS_GROUP", ("127.0.0.1", 5353))
    announced = [discovery.announced_address(host) for host in ("0.0.0.0", "::", "192.0.2.7")]
    assert announced == ["127.0.0.1", "127.0.0.1", "192.0.2.7"]


def test_bad_options_are_named():
    assert "needs --wyoming-port" in failed_start("--wyoming-streaming")
    assert "no dot" in failed_start("--wyoming-port", "0", "--wyoming-zeroconf", "a.b")
