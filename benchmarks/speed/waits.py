"""How long one speaker waits for a final on an idle server, beside faster-whisper's time for their audio."""

import json
import time
from argparse import Namespace
from functools import partial
from itertools import islice

import numpy as np
from websockets.sync.client import connect

from benchmarks import servers
from benchmarks.callers import FRAME, pcm, utterances_in
from benchmarks.data import dev_speakers, duration
from benchmarks.intervals import print_table
from benchmarks.ledger import Ledger
from benchmarks.realtime import spoken_part, timed
from benchmarks.systems import Transcriber, faster_whisper
from idiolect_engine import read_audio
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds

LENGTHS = (5, 12)  # seconds of speech, give or take one
CLIPS = 6  # of each
PAUSE = np.zeros(2 * SAMPLE_RATE, np.float32)


def _wait(url: str, samples: Samples, *, is_paused: bool) -> Seconds:
    """From the audio that completes the pause, or from an `end` that follows the last word."""
    if is_paused:
        samples = np.concatenate([samples, PAUSE])
        samples = samples[: round(utterances_in(samples)[-1].endpoint * SAMPLE_RATE)]
    size = round(FRAME * SAMPLE_RATE)
    with connect(url, proxy=None, max_queue=None) as socket:
        due = time.perf_counter()
        for piece in np.split(samples, range(size, len(samples), size)):
            due += len(piece) / SAMPLE_RATE
            time.sleep(max(due - time.perf_counter(), 0))
            socket.send(pcm(piece))
        if not is_paused:
            socket.send(json.dumps({"type": "end"}))
        while json.loads(socket.recv(60))["type"] != "final":
            pass
        return time.perf_counter() - due


def _measure(url: str, peer: Transcriber, samples: Samples) -> list[Seconds]:
    return [timed(peer, samples)[0], *(_wait(url, samples, is_paused=own) for own in (True, False))]


def _is_one_utterance(samples: Samples, seconds: Seconds) -> bool:
    is_as_long = abs(len(samples) / SAMPLE_RATE - seconds) < 1
    return is_as_long and len(utterances_in(np.concatenate([samples, PAUSE]))) == 1


def waits(options: Namespace) -> None:
    speakers = dev_speakers(options.speech, "librispeech-other", options.half).values()
    ledger, peer, lines = Ledger(options.work, "speed waits"), faster_whisper("small", 5), []
    with servers.idiolect("small", 2) as server:
        for seconds in LENGTHS:
            near = [[row for row in rows if 0 < duration(row) - seconds + 0.5 < 2] for rows in speakers]
            rows = sorted((at, row.id, row.path) for own in near for at, row in enumerate(own))
            clips = ((name, spoken_part(read_audio(path))) for _, name, path in rows)
            chosen = islice((one for one in clips if _is_one_utterance(one[1], seconds)), CLIPS)
            found = [
                ledger.get(name, partial(_measure, server.stream_url, peer, own)) for name, own in chosen
            ]
            theirs, *ours = np.median(found, axis=0)
            lines.append([seconds, len(found), *(f"{own / theirs:.3f} ({own:.3f} s)" for own in ours)])
    header = ["Seconds of speech", "Utterances", "After a pause", "After `end` at the last word"]
    print_table("The median wait with `small`, over faster-whisper small's time", header, lines)
