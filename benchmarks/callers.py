"""People who talk to a server at the pace of speech, and how long each waits for a final."""

import asyncio
import json
import math
import random
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed

from idiolect_engine.audio.decode import read_audio
from idiolect_engine.audio.segmenter import LIVE_PAUSE, Segmenter
from idiolect_engine.audio.voice_activity import VoiceActivity
from idiolect_engine.manifest import Row
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds

FRAME: Seconds = 0.1
GAP: Seconds = 1.0  # between recordings
STAGGER: Seconds = 4.0  # callers begin to speak within this, so that they do not all pause together
LATE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Utterance:
    start: Seconds
    end: Seconds
    endpoint: Seconds  # when its pause has lasted long enough for a server to know that it is over


def utterances_in(samples: Samples) -> list[Utterance]:
    segmenter, ended = Segmenter(LIVE_PAUSE), []
    for chunk in VoiceActivity().feed(samples):
        segmenter.push(chunk)
        if segmenter.is_open and (segmenter.has_paused or segmenter.is_full):
            counts = 0, segmenter.spoken_length, len(segmenter.samples)
            ended.append(Utterance(*((segmenter.start + count) / SAMPLE_RATE for count in counts)))
            segmenter.release(segmenter.spoken_length)
    return ended


def pcm(samples: Samples) -> bytes:
    return (np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()


class Track:
    """What one caller says. It runs on past `seconds`, so that the last finals come under the same load."""

    def __init__(self, rows: Sequence[Row], seed: int, seconds: Seconds, run_on: Seconds) -> None:
        rng, length = random.Random(seed), round((seconds + run_on) * SAMPLE_RATE)
        pieces = [np.zeros(round(rng.uniform(0, STAGGER) * SAMPLE_RATE), np.float32)]
        while sum(map(len, pieces)) < length:
            pieces += [read_audio(rng.choice(rows).path), np.zeros(round(GAP * SAMPLE_RATE), np.float32)]
        self.audio = pcm(np.concatenate(pieces)[:length])
        self.phase = rng.uniform(0, FRAME)
        heard = np.frombuffer(self.audio, "<i2") / np.float32(32768)
        self.utterances = [one for one in utterances_in(heard) if one.endpoint <= seconds]


@dataclass
class Trial:
    """Callers at once. With `gives_up` they hang up as soon as too many finals have been late."""

    tracks: Sequence[Track]
    limit: Seconds
    gives_up: bool = True
    waits: dict[Utterance, Seconds] = field(default_factory=dict)  # from the endpoint to the final
    refused: int = 0
    dropped: int = 0
    partials: int = 0
    seconds_sent: Seconds = 0.0
    server_cpu: Seconds = 0.0

    @property
    def is_in_time(self) -> bool:
        return bool(self.waits) and self._late() <= LATE_SHARE * len(self.waits)

    @property
    def is_held(self) -> bool:
        return self.is_in_time and not self.refused and not self.dropped

    @property
    def cost(self) -> float:
        """The cores that one stream keeps busy."""
        return self.server_cpu / self.seconds_sent

    def percentile(self, percent: float) -> Seconds:
        waits = list(self.waits.values()) or [math.nan]
        return float(np.percentile(waits, percent, method="inverted_cdf"))

    async def run(self, urls: Sequence[str]) -> None:
        await asyncio.gather(*map(self._call, urls, self.tracks))

    def _late(self) -> int:
        return sum(wait >= self.limit for wait in self.waits.values())

    def _is_lost(self) -> bool:
        return self._late() > LATE_SHARE * sum(len(track.utterances) for track in self.tracks)

    async def _call(self, url: str, track: Track) -> None:
        async with connect(url, proxy=None, compression=None, ping_interval=None, max_queue=None) as socket:
            if (event := json.loads(await socket.recv())).get("code") == "over_capacity":
                self.refused += 1
                return
            began = time.monotonic() + track.phase
            speaking = asyncio.create_task(self._speak(socket, track, began))
            with suppress(ConnectionClosed):
                async for message in socket:
                    if (event := json.loads(message))["type"] == "final":
                        self._note(track, (event["start"] + event["end"]) / 2, time.monotonic() - began)
                    self.partials += event["type"] == "partial"
            await speaking
            self.dropped += event["type"] != "done"

    async def _speak(self, socket: ClientConnection, track: Track, began: Seconds) -> None:
        size = 2 * round(FRAME * SAMPLE_RATE)
        with suppress(ConnectionClosed):
            for count, start in enumerate(range(0, len(track.audio), size), 1):
                if self.gives_up and self._is_lost():
                    break
                await asyncio.sleep(began + count * FRAME - time.monotonic())
                await socket.send(track.audio[start : start + size])
                self.seconds_sent += FRAME
            await socket.send(json.dumps({"type": "end"}))

    def _note(self, track: Track, spoken_at: Seconds, now: Seconds) -> None:
        """From when the endpoint's frame was due, so a server gains nothing by slowing its client down."""
        for utterance in track.utterances:
            due = math.ceil(utterance.endpoint / FRAME) * FRAME
            # A final before its endpoint is of a part only: cut by the decoder, or by hanging up.
            if utterance.start <= spoken_at < utterance.end and now >= due:
                self.waits[utterance] = now - due
