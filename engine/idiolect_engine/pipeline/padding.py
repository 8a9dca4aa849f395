"""Silence around tightly cut speech. Whisper mishears a word that starts with the audio."""

from dataclasses import replace

import numpy as np

from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.units import FRAME_SAMPLES, MAX_UTTERANCE_FRAMES

LEAD_FRAMES = 15
TAIL_FRAMES = 5


def with_silence(segment: Segment) -> tuple[Segment, int, int]:
    """The padded segment, and the frames that were added before and after."""
    room = MAX_UTTERANCE_FRAMES - len(segment.samples) // FRAME_SAMPLES - TAIL_FRAMES
    lead = min(max(LEAD_FRAMES - segment.lead // FRAME_SAMPLES, 0), room)
    tail = 0 if segment.is_paused or segment.reach else TAIL_FRAMES
    samples = np.pad(segment.samples, (lead * FRAME_SAMPLES, tail * FRAME_SAMPLES))
    return replace(segment, samples=samples), lead, tail
