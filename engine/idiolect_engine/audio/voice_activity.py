"""Tells speech from silence and noise, so that the encoder runs on speech alone."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import onnxruntime

from idiolect_engine.audio.loudness import Loudness
from idiolect_engine.cache import cached_folder
from idiolect_engine.onnx_session import open_session
from idiolect_engine.units import SAMPLE_RATE, Floats, Samples

GRAPH = "silero-2.1.1-1"  # its folder in the cache; the last number changes with silero_graph.py
WINDOW_SAMPLES = 576
STATE_SHAPE = (1, 1, 128)
STATE_NUMBERS = 2 * STATE_SHAPE[-1] + 3
CHUNK_SAMPLES = 512
CONTEXT_SAMPLES = WINDOW_SAMPLES - CHUNK_SAMPLES
RUN_CHUNKS = 32  # in one call, at a fifth of the CPU of one at a time; longer runs save only a tenth more
# The detector misses quiet speech, so it hears the audio through a gain control.
TARGET_PEAK = 0.3
MAX_GAIN = 300.0
PEAK_DECAY = 0.5 ** (CHUNK_SAMPLES / SAMPLE_RATE / 5)  # halves in 5 s


class Chunk(NamedTuple):
    samples: Samples  # CHUNK_SAMPLES, or fewer at the end of a stream
    speech_probability: float  # by the model
    is_audible: bool = False  # by its loudness
    is_voiced: bool = False


@cache
def _session() -> onnxruntime.InferenceSession:
    return open_session(cached_folder(GRAPH, _write, "preparing voice activity") / "silero.onnx", threads=1)


def _write(folder: Path) -> None:
    from idiolect_engine.audio.silero_graph import silero_model  # onnx takes a second to import

    (folder / "silero.onnx").write_bytes(silero_model(WINDOW_SAMPLES, STATE_SHAPE))


class VoiceActivity:
    """Cuts one stream into chunks, and judges each."""

    def __init__(self, state: Floats | None = None) -> None:
        self._waiting = np.zeros(0, np.float32)
        self._context = np.zeros(CONTEXT_SAMPLES, np.float32)
        self._hidden = self._cell = np.zeros(STATE_SHAPE, np.float32)
        self._peak = 0.0
        self._loudness = Loudness()
        if state is not None:
            self._hidden, self._cell = state[:-3].reshape(2, *STATE_SHAPE)
            self._peak, self._loudness = float(state[-3]), Loudness(*state[-2:].tolist())

    @property
    def state(self) -> Floats:
        """For another detector to go on from. It holds no audio."""
        levels = [self._peak, self._loudness.background, self._loudness.periodic]
        return np.concatenate([self._hidden.ravel(), self._cell.ravel(), levels], dtype=np.float32)

    def feed(self, samples: Samples) -> list[Chunk]:
        """The chunks that these samples complete."""
        samples = np.concatenate([self._waiting, samples], dtype=np.float32)
        whole = len(samples) - len(samples) % CHUNK_SAMPLES
        chunks, self._waiting = samples[:whole].reshape(-1, CHUNK_SAMPLES), samples[whole:].copy()
        runs = (chunks[first : first + RUN_CHUNKS] for first in range(0, len(chunks), RUN_CHUNKS))
        return [
            Chunk(own, probability, *loudness)
            for run in runs
            for own, probability, loudness in zip(
                run, self._probabilities(run), self._loudness.judged(run), strict=True
            )
        ]

    def finish(self) -> list[Chunk]:
        """What is left. It is too short to open an utterance, and the tail of an open one covers it."""
        rest, self._waiting = self._waiting, self._waiting[:0]
        return [Chunk(rest, 0.0)] if len(rest) else []

    def restart(self) -> None:
        """Forgets what it has come to take for the background."""
        self._hidden = self._cell = np.zeros(STATE_SHAPE, np.float32)

    def _probabilities(self, chunks: Floats) -> list[float]:
        windows = np.empty((len(chunks), WINDOW_SAMPLES), np.float32)
        windows[:, CONTEXT_SAMPLES:] = chunks
        windows[0, :CONTEXT_SAMPLES] = self._context
        windows[1:, :CONTEXT_SAMPLES] = chunks[:-1, -CONTEXT_SAMPLES:]
        self._context = chunks[-1, -CONTEXT_SAMPLES:].copy()
        inputs = {"windows": windows * self._gains(chunks), "hidden": self._hidden, "cell": self._cell}
        probabilities, self._hidden, self._cell = _session().run(None, inputs)
        return [float(own) for own in probabilities.flat]

    def _gains(self, chunks: Floats) -> Floats:
        gains = []
        for peak in np.abs(chunks).max(axis=1).tolist():
            self._peak = max(self._peak * PEAK_DECAY, peak, TARGET_PEAK / MAX_GAIN)
            gains.append([max(TARGET_PEAK / self._peak, 1.0)])
        return np.array(gains, np.float32)
