"""Plays standard input to a Pipecat pipeline in real time, and prints the texts that come out."""

import asyncio
import json
import sys

import numpy as np
from pipecat.audio.vad.silero import SileroVADAnalyzer
from pipecat.frames.frames import (
    ErrorFrame,
    InputAudioRawFrame,
    InterimTranscriptionFrame,
    TranscriptionFrame,
)
from pipecat.pipeline.pipeline import Pipeline
from pipecat.processors.audio.vad_processor import VADProcessor
from pipecat.services.openai.stt import OpenAIRealtimeSTTService
from pipecat.tests.utils import SleepFrame, run_test
from soxr import resample

FRAME_SAMPLES = 320
LAST_TEXT_SECONDS = 5


async def main(address, key, choices):
    model = {"model": choices.pop("model")} if "model" in choices else {}
    service = OpenAIRealtimeSTTService(
        api_key=key,
        base_url=f"ws://{address}/v1/realtime",
        settings=OpenAIRealtimeSTTService.Settings(**model),
        **choices,
    )
    detector = [] if "turn_detection" in choices else [VADProcessor(vad_analyzer=SileroVADAnalyzer())]
    samples = resample(np.frombuffer(sys.stdin.buffer.read(), "<i2"), 24000, 16000)
    frames = []
    for start in range(0, len(samples), FRAME_SAMPLES):
        frames += [
            InputAudioRawFrame(samples[start : start + FRAME_SAMPLES].tobytes(), 16000, 1),
            SleepFrame(sleep=0.02),
        ]
    frames.append(SleepFrame(sleep=LAST_TEXT_SECONDS))
    down, up = await run_test(Pipeline([*detector, service]), frames_to_send=frames, start_timeout=60)
    assert not [frame.error for frame in up if isinstance(frame, ErrorFrame)]
    kinds = {"finals": TranscriptionFrame, "interims": InterimTranscriptionFrame}
    print(
        json.dumps(
            {name: [frame.text for frame in down if type(frame) is kind] for name, kind in kinds.items()}
        )
    )


asyncio.run(main(sys.argv[1], sys.argv[2], json.loads(sys.argv[3])))
