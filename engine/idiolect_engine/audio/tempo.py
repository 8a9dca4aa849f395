"""Speech at another pace or pitch, with the other unchanged."""

from contextlib import suppress
from fractions import Fraction

import av
import numpy as np
import soxr

from idiolect_engine.units import SAMPLE_RATE, Samples

SLOWEST = 0.5  # that FFmpeg's filter takes


def at_pace(samples: Samples, pace: float) -> Samples:
    if pace < SLOWEST:
        return at_pace(at_pace(samples, SLOWEST), pace / SLOWEST)
    graph = av.filter.Graph()
    source = graph.add_abuffer(
        sample_rate=SAMPLE_RATE, format="flt", layout="mono", time_base=Fraction(1, SAMPLE_RATE)
    )
    graph.link_nodes(source, graph.add("atempo", str(pace)), graph.add("abuffersink")).configure()
    frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples[None]), format="flt", layout="mono")
    frame.sample_rate, frame.pts, pieces = SAMPLE_RATE, 0, [samples[:0]]
    graph.push(frame)
    graph.push(None)
    with suppress(EOFError):
        while isinstance(piece := graph.pull(), av.AudioFrame):
            pieces.append(piece.to_ndarray()[0])
    return np.concatenate(pieces)


def octave_down(samples: Samples) -> Samples:
    """Of the same length."""
    lowered = at_pace(soxr.resample(samples, SAMPLE_RATE, 2 * SAMPLE_RATE), 2)[: len(samples)]
    return np.pad(lowered, (0, len(samples) - len(lowered)))
