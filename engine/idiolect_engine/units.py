"""Rates, and the array types that the engine passes around."""

import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE = 16_000  # Hz, mono, everywhere inside the engine
FRAME_SAMPLES = 320  # one HMM frame: 20 ms
FRAME_RATE = SAMPLE_RATE // FRAME_SAMPLES
MAX_UTTERANCE_FRAMES = 29 * FRAME_RATE  # with its padding; Whisper takes 30 s and needs some silence

Seconds = float
Floats = NDArray[np.float32]
Ints = NDArray[np.int32]
Samples = Floats  # mono, at SAMPLE_RATE, full scale is 1.0
LONGEST_WHOLE_ENROLMENT: Seconds = 30.0  # a longer recording is cut into pieces
