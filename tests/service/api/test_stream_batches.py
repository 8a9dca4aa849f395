"""Audio that has queued up on a stream is taken in batches."""

import asyncio
from types import SimpleNamespace

import pytest

from idiolect_service.api import stream
from idiolect_service.api.stream import BATCH_BYTES, StreamPeer

LARGE = bytes(BATCH_BYTES)
QUEUED = [b"a", b"b", "config", b"c", LARGE, b"d", b"e"]


@pytest.mark.parametrize(
    ("is_raw", "expected"), [(True, [b"ab", "config", b"c", LARGE, b"de"]), (False, QUEUED)]
)
def test_only_raw_audio_is_joined_and_all_keeps_its_order(monkeypatch, is_raw, expected):
    monkeypatch.setattr(stream, "QUEUED_SECONDS", 60)
    sent = [
        {"type": "websocket.receive", "bytes" if isinstance(own, bytes) else "text": own} for own in QUEUED
    ]
    sent.append({"type": "websocket.disconnect"})

    async def receive():
        return sent.pop(0)

    async def messages():
        peer = StreamPeer(SimpleNamespace(receive=receive))
        return [own async for own in peer.messages(SimpleNamespace(is_raw=is_raw, next_write=None))]

    assert asyncio.run(messages()) == expected


def test_a_batch_does_not_wait_for_audio_that_is_yet_to_come():
    async def messages():
        socket = asyncio.Queue()
        messages = StreamPeer(SimpleNamespace(receive=socket.get)).messages(
            SimpleNamespace(is_raw=True, next_write=None)
        )
        for audio in (b"a", b"b"):
            socket.put_nowait({"type": "websocket.receive", "bytes": audio})
            yield await asyncio.wait_for(anext(own async for own in messages if own), 60)

    async def run():
        return [own async for own in messages()]

    assert asyncio.run(run()) == [b"a", b"b"]
