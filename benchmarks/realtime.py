"""How soon a Realtime client has its text, beside the time that faster-whisper needs for the same audio."""

import base64
import json
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soxr
from websockets.sync.client import ClientConnection, connect

from benchmarks import options, servers
from benchmarks.clips import SECONDS_PER_SPEAKER, Clip
from benchmarks.data import Half, dev_speakers, duration
from benchmarks.ledger import Ledger
from benchmarks.systems import Transcriber, faster_whisper
from idiolect_engine import read_audio
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, VoiceActivity
from idiolect_engine.scoring import tally, total
from idiolect_engine.units import SAMPLE_RATE, Samples

CLIPS = 120
SPOKEN_SECONDS = (2.5, 3.5)
RATE = 24_000
PIECE_SECONDS = 0.05
PACED_SECONDS = 0.8  # of speech. What comes before is sent at once and waited for, which only saves time
PEERS = {"faster-whisper base, greedy": 1, "faster-whisper base, beam 5": 5}


class Way(NamedTuple):
    model: str
    silence: float  # that follows the last word, before the client commits
    turns: dict[str, Any] | None = None


WAYS = {
    "A commit at the last word": Way("idiolect", 0),
    "The same, with a speaker who is learned": Way("idiolect:{speaker}", 0),
    "The server's turn, after 500 ms of silence": Way("idiolect", 2, {"silence_duration_ms": 500}),
}


def spoken_part(samples: Samples) -> Samples:
    """With a little before it and nothing after, which leaves the server no pause to work in."""
    voiced = np.flatnonzero([chunk.speech_probability > 0.3 for chunk in VoiceActivity().feed(samples)])
    return (
        samples[max(voiced[0] - 8, 0) * CHUNK_SAMPLES : (voiced[-1] + 1) * CHUNK_SAMPLES]
        if len(voiced)
        else samples[:0]
    )


def short_clips(speech: Path, half: Half) -> Iterator[tuple[str, Clip]]:
    """With their speakers, who take turns."""
    speakers = [
        rows for corpus in SECONDS_PER_SPEAKER for rows in dev_speakers(speech, corpus, half).values()
    ]
    candidates = [
        [row for row in rows if SPOKEN_SECONDS[0] < duration(row) < 2 * SPOKEN_SECONDS[0]]
        for rows in speakers
    ]
    for turn in range(max(map(len, candidates))):
        for row in (rows[turn] for rows in candidates if turn < len(rows)):
            samples = spoken_part(read_audio(row.path))
            if SPOKEN_SECONDS[0] <= len(samples) / SAMPLE_RATE <= SPOKEN_SECONDS[1]:
                yield row.speaker, Clip(row.id, "", row.text, samples)


def _receive(socket: ClientConnection, ending: str) -> dict[str, Any]:
    while not (event := json.loads(socket.recv()))["type"].endswith(ending):
        if event["type"] == "error":
            raise RuntimeError(event["error"]["message"])
    return dict(event)


def _append(socket: ClientConnection, data: bytes) -> None:
    socket.send(json.dumps({"type": "input_audio_buffer.append", "audio": base64.b64encode(data).decode()}))


def _update(socket: ClientConnection, **audio_input: Any) -> None:
    socket.send(json.dumps({"type": "session.update", "session": {"audio": {"input": audio_input}}}))


def ours(port: int, way: Way, speaker: str, samples: Samples) -> tuple[float, str]:
    """With the server's turns, the wait is counted from the audio that completes the silence."""
    padded = np.pad(soxr.resample(samples, SAMPLE_RATE, RATE), (0, round(way.silence * RATE)))
    data, piece = (np.clip(padded, -1, 1) * 32767).astype("<i2").tobytes(), round(2 * RATE * PIECE_SECONDS)
    paced_from = 2 * round((len(samples) / SAMPLE_RATE - PACED_SECONDS) * RATE)
    with connect(f"ws://127.0.0.1:{port}/v1/realtime", proxy=None, max_queue=None) as socket:
        _update(socket, turn_detection=None, transcription={"model": way.model.format(speaker=speaker)})
        _append(socket, data[:paced_from])
        _update(socket, turn_detection=way.turns)
        for _ in range(2):
            _receive(socket, "updated")
        began, ended = time.perf_counter(), 0.0
        for start in range(paced_from, len(data), piece):
            due = began + (min(start + piece, len(data)) - paced_from) / 2 / RATE
            while (left := due - time.perf_counter()) > 0:
                try:
                    event = json.loads(socket.recv(left))
                except TimeoutError:
                    break
                if event["type"].endswith("speech_stopped"):
                    ended = began + event["audio_end_ms"] / 1000 - paced_from / 2 / RATE
                if event["type"].endswith("completed"):
                    return time.perf_counter() - ended, event["transcript"]
            _append(socket, data[start : start + piece])
        committed = time.perf_counter()
        socket.send(json.dumps({"type": "input_audio_buffer.commit"}))
        text = _receive(socket, "completed")["transcript"]
        seconds = time.perf_counter() - committed
        _update(socket)  # its answer follows the learning, which must not run into the next measurement
        _receive(socket, "updated")
    return seconds, text


def timed(peer: Transcriber, samples: Samples) -> tuple[float, str]:
    began = time.perf_counter()
    text = peer(samples)
    return time.perf_counter() - began, text


def _measure(port: int, peers: dict[str, Transcriber], speaker: str, clip: Clip) -> dict[str, Any]:
    found = {name: timed(peer, clip.samples) for name, peer in peers.items()}
    return (
        {"text": clip.text}
        | found
        | {name: ours(port, way, speaker, clip.samples) for name, way in WAYS.items()}
    )


def main() -> None:
    given = options.parse(__doc__, ["commits"])
    ledger = Ledger(given.work, "realtime")
    peers = {name: faster_whisper("base", beam) for name, beam in PEERS.items()}
    rows = []
    with servers.idiolect("base", 4) as server:
        for number, (speaker, clip) in zip(range(CLIPS), short_clips(given.speech, given.half), strict=False):
            if number == 0:
                _measure(server.port, peers, "warm-up", clip)
            rows.append(ledger.get(clip.id, partial(_measure, server.port, peers, speaker, clip)))
    waits = {name: np.percentile([row[name][0] for row in rows], [50, 99]) for name in (*PEERS, *WAYS)}
    print(f"{len(rows)} utterances\n")
    print(f"| | Median | 99th percentile | Over greedy | Over beam 5 | WER |\n|{'---|' * 6}")
    for name, (median, worst) in waits.items():
        ratios = [" and ".join(f"{ratio:.2f}" for ratio in waits[name] / waits[peer]) for peer in PEERS]
        errors = total(tally(row["text"], row[name][1]) for row in rows).rate
        print(f"| {name} | {median:.3f} s | {worst:.3f} s | {' | '.join(ratios)} | {errors:.1%} |")


if __name__ == "__main__":
    main()
