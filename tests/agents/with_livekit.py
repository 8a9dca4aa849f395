"""Plays standard input to LiveKit's speech stream in real time, and prints the texts of its two turns."""

import asyncio
import json
import sys

from livekit import rtc
from livekit.agents.stt import SpeechEventType
from livekit.agents.utils import http_context
from livekit.plugins import openai

FRAME_BYTES = 960


async def play(stream, audio):
    for start in range(0, len(audio) - FRAME_BYTES, FRAME_BYTES):
        stream.push_frame(rtc.AudioFrame(audio[start : start + FRAME_BYTES], 24000, 1, FRAME_BYTES // 2))
        await asyncio.sleep(0.02)


async def main(address, key, choices):
    heard = {"finals": [], "interims": []}
    names = {SpeechEventType.FINAL_TRANSCRIPT: "finals", SpeechEventType.INTERIM_TRANSCRIPT: "interims"}
    async with (
        http_context.open(),
        openai.STT(base_url=f"http://{address}/v1", api_key=key, use_realtime=True, **choices) as service,
        service.stream() as stream,
    ):
        playing = asyncio.create_task(play(stream, sys.stdin.buffer.read()))
        async for event in stream:
            if event.type in names:
                heard[names[event.type]].append(event.alternatives[0].text)
            if len(heard["finals"]) == 2:
                break
        await playing
    print(json.dumps(heard))


asyncio.run(main(sys.argv[1], sys.argv[2], json.loads(sys.argv[3])))
