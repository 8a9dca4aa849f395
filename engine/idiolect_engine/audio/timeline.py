"""Keeps a track's audio at the times that a player shows, with silence where the track has none."""

from collections.abc import Iterator

import numpy as np

from idiolect_engine.audio.inbox import Block
from idiolect_engine.audio.pcm import check_shape
from idiolect_engine.units import Seconds

LEAST_GAP: Seconds = 0.2  # timestamps are rounded, and a browser's waver
LONGEST_GAP: Seconds = 3600.0
# Broadcasts and live streams set their clocks anew, so there a longer jump is no pause. As in FFmpeg's tools.
LONGEST_BROADCAST_GAP: Seconds = 10.0
MOST_SILENCE: Seconds = 6 * 3600.0  # in all, since a gap costs a file no bytes


class Timeline:
    """`start` and `end` are the timestamps of the whole file, pictures included."""

    def __init__(
        self, start: Seconds | None, end: Seconds, longest_start: Seconds, longest_gap: Seconds
    ) -> None:
        self._due = start  # the timestamp that the audio so far has reached
        self._expected = start  # the one that would follow straight on from the last block's
        self._end, self._longest, self._longest_later = end, longest_start, longest_gap
        self._silence_left = MOST_SILENCE

    def placed(self, block: Block, time: Seconds | None) -> Iterator[Block]:
        """The block, after any silence that its timestamp calls for."""
        channels, frames = block.samples.shape
        check_shape(block.rate, channels)
        if time is not None:
            missing = round(self._gap_before(time) * block.rate)
            for done in range(0, missing, block.rate):
                yield Block(np.zeros((channels, min(block.rate, missing - done)), np.float32), block.rate)
        yield block
        self._longest = self._longest_later
        if self._due is not None and self._expected is not None:
            self._due += frames / block.rate
            self._expected += frames / block.rate

    def _gap_before(self, time: Seconds) -> Seconds:
        due, expected, self._expected = self._due, self._expected, time
        if due is None or expected is None or abs(time - due) > self._longest:
            self._due = time
            return 0.0
        # A clock that merely runs fast must not chop up the speech, so the gap has to open at once.
        is_gap = time - due >= LEAST_GAP and time - expected >= LEAST_GAP / 2
        if not is_gap or time > self._end or time - due > self._silence_left:
            return 0.0
        self._due = time
        self._silence_left -= time - due
        return time - due
