"""What a live stream costs on this machine."""

import time
import timeit
from collections.abc import Callable

import numpy as np

from idiolect_engine.recognition.stream import Stream
from idiolect_engine.trainer.replay import replay_examples
from idiolect_engine.units import SAMPLE_RATE

TIMED_SECONDS = 6  # a usual utterance
RUNS = 2  # the first also pays for what is loaded on first use


def stream_cost(open_stream: Callable[[], Stream]) -> float:
    """In CPU time and not by the clock, which other programs would sway."""
    speech = np.concatenate([example.samples for example in replay_examples()])[: TIMED_SECONDS * SAMPLE_RATE]

    def run() -> None:
        stream = open_stream()
        stream.trust_rate()
        stream.feed(speech)
        stream.finish()

    return min(timeit.repeat(run, timer=time.process_time, repeat=RUNS, number=1)) / TIMED_SECONDS
