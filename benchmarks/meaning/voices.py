"""Real speech at another pace or pitch, or after hiss."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import av
import numpy as np

from idiolect_engine.units import SAMPLE_RATE, Samples

HISS_SECONDS = 180
HISS_DEVIATION = 8 / 32768


def filtered(samples: Samples, *filters: str) -> Samples:
    """Through FFmpeg's filters, each given as "name=arguments"."""
    graph = av.filter.Graph()
    source = graph.add_abuffer(
        sample_rate=SAMPLE_RATE, format="flt", layout="mono", time_base=Fraction(1, SAMPLE_RATE)
    )
    nodes = [graph.add(*own.split("=", 1)) for own in (*filters, "aformat=flt", "abuffersink")]
    graph.link_nodes(source, *nodes).configure()
    frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
    frame.sample_rate, frame.pts = SAMPLE_RATE, 0
    graph.push(frame)
    graph.push(None)
    pieces = []
    while True:
        try:
            pieces.append(graph.pull().to_ndarray()[0])  # type: ignore[attr-defined]
        except EOFError:
            return np.concatenate(pieces)


def at_pace(pace: float, samples: Samples) -> Samples:
    return filtered(samples, f"atempo={pace}")


def octave_up(samples: Samples) -> Samples:
    return filtered(samples, f"asetrate={2 * SAMPLE_RATE}", f"aresample={SAMPLE_RATE}", "atempo=0.5")


def after_hiss(samples: Samples) -> Samples:
    hiss = np.random.default_rng(0).normal(0, HISS_DEVIATION, HISS_SECONDS * SAMPLE_RATE)
    return np.concatenate([hiss, samples], dtype=np.float32)


CHANGES: dict[str, Callable[[Samples], Samples]] = {
    "Half the pace": partial(at_pace, 0.5),
    "1.5 times the pace": partial(at_pace, 1.5),
    "Twice the pace": partial(at_pace, 2.0),
    "An octave up": octave_up,
    "After hiss": after_hiss,
}
