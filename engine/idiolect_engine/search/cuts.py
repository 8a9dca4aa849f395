"""Where to end an utterance whose speaker has not stopped."""

from collections.abc import Sequence
from itertools import pairwise

from idiolect_engine.search.lattice import WordSpan
from idiolect_engine.text.token import Token
from idiolect_engine.units import FRAME_RATE

LATEST_CUT_FRAMES = FRAME_RATE // 2  # before the end of what was heard


def cut_between_words(words: Sequence[WordSpan | Token], frames: int, reach: int) -> int:
    """A frame in the widest gap among the last `reach` of `frames`."""
    earliest, latest = frames - reach, frames - LATEST_CUT_FRAMES
    gaps = [(left.end, right.start) for left, right in pairwise(words)]
    gaps.append((words[-1].end if words else 0, frames))
    usable = [
        (max(start, earliest), min(end, latest)) for start, end in gaps if start <= latest and end >= earliest
    ]
    start, end = max(usable, key=lambda gap: (gap[1] - gap[0], gap[0]), default=(latest, latest))
    return (start + end) // 2
