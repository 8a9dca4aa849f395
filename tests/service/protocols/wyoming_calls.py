"""Wyoming as Home Assistant uses it."""

import asyncio
import re

from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.event import Event

from tests.service.calls import SENTENCE
from tests.speech import pcm, synthesise


def port_of(server):
    return int(re.search(r"Wyoming is on tcp://127\.0\.0\.1:(\d+)", server.log())[1])


def exchange(server, *messages):
    """As Home Assistant does: sends everything, and only then reads. Gives all events up to the close."""

    async def run():
        async with asyncio.timeout(120), AsyncTcpClient("127.0.0.1", port_of(server)) as client:
            for message in messages:
                await client.write_event(message if isinstance(message, Event) else message.event())
            events = []
            while event := await client.read_event():
                events.append(event)
            return events

    return asyncio.run(run())


def speech(data=None, form=(16000, 2, 1)):
    data = pcm(synthesise(SENTENCE)) if data is None else data
    chunks = [AudioChunk(*form, data[start : start + 2048]) for start in range(0, len(data), 2048)]
    return [AudioStart(*form), *chunks, AudioStop()]
