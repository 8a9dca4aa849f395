"""Whether a dictation that is broken again and again gives the text of an unbroken one."""

import json
import random
import socket
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import Any, Literal
from urllib.parse import urlencode

import numpy as np
import soxr
from rapidfuzz.distance import Levenshtein
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import ClientConnection, connect

from benchmarks import options, servers
from benchmarks.clips import long_clip
from idiolect_engine.units import SAMPLE_RATE, Samples

Cause = Literal["network", "stop", "kill"]
CAUSES: tuple[Cause, ...] = ("network", "stop", "kill")
SECONDS = 120
RATE = 44_100  # a browser's, and no multiple of the engine's
FRAME_BYTES = 32 * 1024


def _events(stream: ClientConnection, until: str | None = None) -> list[dict[str, Any]]:
    events: list[dict[str, Any]] = []
    with suppress(ConnectionClosed):
        while not events or events[-1]["type"] != until:
            events.append(json.loads(stream.recv()))
    return events


def dictated(
    url: str, samples: Samples, causes: Sequence[Cause], chance: random.Random, **query: Any
) -> list[str]:
    """The finals' texts, with a break of each cause at a random sample.

    A server that is to be stopped or killed is started for that, so the stream also moves between servers.
    """
    audio = (np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()
    ends = [*sorted(chance.sample(range(len(samples)), len(causes))), len(samples)]
    texts = []
    point: dict[str, Any] = {"sample": 0, "token": ""}
    for end, cause in zip(ends, [*causes, None], strict=True):
        with ExitStack() as stack:
            doomed = stack.enter_context(servers.idiolect("base", 4)) if cause in ("stop", "kill") else None
            address = f"{doomed.stream_url if doomed else url}?{urlencode({'resumable': True, **query})}"
            stream = stack.enter_context(connect(address, proxy=None, max_queue=None, ping_interval=None))
            stream.send(json.dumps({"type": "config", "resume": point["token"]}))
            unfinished = audio[2 * point["sample"] : 2 * end]
            for start in range(0, len(unfinished), FRAME_BYTES):
                stream.send(unfinished[start : start + FRAME_BYTES])
            # The refusal of an unknown message shows that all the audio before it has been heard.
            stream.send(json.dumps({"type": "unknown" if cause else "end"}))
            events = _events(stream, "error")
            if doomed and cause == "stop":
                doomed.process.terminate()
                events += _events(stream)
            elif cause:
                doomed.process.kill() if doomed else stream.socket.shutdown(socket.SHUT_RDWR)
                del events[-chance.randint(1, 3) :]  # they were still on their way
        for event in events:
            if event["type"] == "final":
                texts.append(event["text"])
            point = event if event["type"] == "resume_point" else event.get("resume_point", point)
    return texts


def main() -> None:
    given = options.parse(__doc__, ["breaks"])
    samples = long_clip(given.speech, given.half).samples[: SECONDS * SAMPLE_RATE]
    samples, chance = soxr.resample(samples, SAMPLE_RATE, RATE), random.Random(0)
    print("| Punctuation | Breaks | Finals | Words | Words or marks that differ |\n|---|---|---|---|---|")
    with servers.idiolect("base", 4) as server:
        for punctuation in ("auto", "spoken"):
            causes = chance.sample(CAUSES * 10, 30)
            whole, broken = (
                dictated(server.stream_url, samples, own, chance, punctuation=punctuation, sample_rate=RATE)
                for own in ([], causes)
            )
            words, others = " ".join(whole).split(" "), " ".join(broken).split(" ")
            differing = Levenshtein.distance(words, others)
            print(
                f"| `{punctuation}` | {len(causes)} | {len(whole)} | {len(words)} | {differing} |", flush=True
            )


if __name__ == "__main__":
    main()
