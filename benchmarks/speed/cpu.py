"""faster-whisper's CPU time over ours, and the most that it could be with today's encoders."""

import time
import timeit
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.clips import Clip, read_clips
from benchmarks.everyday_clips import everyday_clips
from benchmarks.intervals import print_table
from benchmarks.ledger import Ledger
from benchmarks.systems import Transcriber, as_file, faster_whisper
from benchmarks.tuning import recogniser
from benchmarks.turns import take_turns
from idiolect_engine.onnx_session import open_session
from idiolect_engine.scoring import total
from idiolect_engine.whisper.graph_builder import GraphBuilder
from idiolect_engine.whisper.session import Session

WEIGHTS_A_LAYER = 12  # times the width squared


class Pair(NamedTuple):
    peer: str
    ours: str
    stride: int = 0  # over the read sentences; 0 for the long recordings


PAIRS = (
    Pair("base", "small", 3),
    Pair("base", "base", 3),
    Pair("large", "large", 12),
    Pair("small", "small"),
    Pair("base", "base"),
)


def peak_rate() -> float:
    """Multiplications a second in int8, of a product that fits the cache."""
    rows, width = 480, 768
    graph = GraphBuilder({"encoder.conv1.bias": np.zeros(width, np.float32)}, False)
    x = graph.input("x", np.float32, [rows, width])
    graph.output("y", graph.product(x, np.ones((width, width), np.float32)))
    session = open_session(graph.model("peak").SerializeToString(), threads=1)
    run = partial(session.run, None, {"x": np.ones((rows, width), np.float32)})
    return rows * width**2 / min(timeit.repeat(run, timer=time.process_time, repeat=500, number=1))


def multiplications(transcribe: Transcriber, clip: Clip) -> int:
    """In the encoders' layers: by their weights, and in attention."""
    counts, run = list[int](), Session.run

    def counted(session: Session, outputs: Sequence[str] | None, inputs: dict[str, Any]) -> list[Any]:
        if "bias" in inputs:
            pasts = (own.shape for name, own in inputs.items() if name.startswith("past_key"))
            keys = len(inputs["bias"])
            counts.extend(
                (keys - past) * width * (WEIGHTS_A_LAYER * width + 2 * keys) for past, width in pasts
            )
        return run(session, outputs, inputs)

    with patch.object(Session, "run", counted):
        transcribe(clip.samples)
    return sum(counts)


def _ours(model: str) -> Transcriber:
    return as_file(recogniser(model))


def _row(pair: Pair, clips: list[Clip], ledger: Ledger, peak: float) -> list[object]:
    name = f"`{pair.ours}`"
    systems: dict[str, Callable[[], Transcriber]] = {
        f"{pair.peer}{', batched' * is_batched}": partial(faster_whisper, pair.peer, 5, is_batched=is_batched)
        for is_batched in {False, not pair.stride}
    }
    heard = take_turns(ledger, systems | {name: partial(_ours, pair.ours)}, clips)
    peer = min(systems, key=lambda own: heard[own].cpu)
    counts = (
        ledger.get(f"{clip.id} {name} products", partial(multiplications, _ours(pair.ours), clip))
        for clip in clips
    )
    ratios = (f"{heard[peer].cpu / seconds:.1f}" for seconds in (heard[name].cpu, sum(counts) / peak))
    rates = (f"{100 * total(heard[own].tallies).rate:.1f}" for own in (name, peer))
    return [f"{len(clips)} {'utterances' if pair.stride else 'recordings'}", peer, name, *ratios, *rates]


def cpu(options: Namespace) -> None:
    read, long = (
        read_clips(options.speech, options.half),
        everyday_clips(options.speech, options.half, "long"),
    )
    peak = peak_rate()
    rows = [
        _row(pair, read[:: pair.stride] if pair.stride else long, Ledger(options.work, f"speed {pair}"), peak)
        for pair in PAIRS
    ]
    header = ["Speech", "faster-whisper", "Ours", "Its CPU over ours", "Limit", "Our WER", "Its WER"]
    print_table(f"With a peak of {peak / 1e9:.0f} billion multiplications a second", header, rows)
