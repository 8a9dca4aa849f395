"""Runs Whisper's encoder block by block, or over a whole utterance."""

import copy
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from idiolect_engine.units import FRAME_SAMPLES, Floats, Samples
from idiolect_engine.whisper import mel
from idiolect_engine.whisper.adapter import Factors
from idiolect_engine.whisper.prepare import Whisper, load_weights, prepared
from idiolect_engine.whisper.session import Session, both_graphs

MAX_FRAMES = 1500  # Whisper has positions for 30 s
BLOCK_FRAMES = 28
LOOK_AHEAD_FRAMES = 16
MEMORY_FRAMES = 300  # how far back a block attends; bounds a stream's memory and its cost per block
DENSE_PADDING_FRAMES = 75
SPARSE_PADDING_FRAMES = 32
LAST_PADDING_FRAMES = 4
# The encoder of large-v3 and turbo keeps its working state in these frames, which show by their low norm.
# Without them it takes other frames for that, and the decoder repeats words or loses its place.
V3_REGISTERS = np.r_[537:540, 564:568, 970:974, 1453:1459]
MEL_ROWS_PER_FRAME = FRAME_SAMPLES // mel.HOP


def _write(whisper: Whisper, folder: Path) -> None:
    from idiolect_engine.whisper.encoder_graph import write_encoder  # onnx is slow to import

    weights = load_weights(whisper)
    for is_adaptable, path in both_graphs(folder, "encoder").items():
        write_encoder(weights, is_adaptable, path)


def frame_count(samples: Samples) -> int:
    return len(samples) // FRAME_SAMPLES


@dataclass(frozen=True, eq=False)
class Encoded:
    features: Floats  # [frames, features], for the head
    states: Floats  # [frames and padding, width], for Whisper's decoder
    log_multiplicity: Floats  # of each of the states: how many of the 30 s of frames it stands for


def padded_positions(frames: int, fineness: int = 1, bands: int = mel.BANDS) -> tuple[np.ndarray, Floats]:
    """The positions to encode, and the log of how many each stands for.

    Whisper was trained on audio padded to 30 s, and loops without that silence. But silent frames differ
    only in position, so a few can stand for the rest, if attention counts each as many times. The first
    and the last of them are unlike the others: without those, the decoder ends its text early.
    """
    is_v3 = bands != mel.BANDS
    near, sparse = fineness * DENSE_PADDING_FRAMES * (2 if is_v3 else 1), fineness * SPARSE_PADDING_FRAMES
    dense, last = frames + near, MAX_FRAMES - LAST_PADDING_FRAMES
    if last - dense < 2 * sparse:
        return np.arange(MAX_FRAMES), np.zeros(MAX_FRAMES, np.float32)
    registers = V3_REGISTERS[is_v3 & (dense <= V3_REGISTERS)]
    edges = frames + np.geomspace(near, last - frames, sparse + 1)
    middles = ((edges[1:] + edges[:-1]) / 2).astype(np.int64)
    is_free = ~np.isin(middles, registers)
    counts = np.diff(edges)[is_free]
    counts *= (last - dense - len(registers)) / counts.sum()
    positions = np.r_[:dense, middles[is_free], registers, last:MAX_FRAMES]
    bias = np.r_[np.zeros(dense), np.log(counts), np.zeros(len(registers) + LAST_PADDING_FRAMES)]
    return positions, bias.astype(np.float32)


class EncoderInput(NamedTuple):
    """A whole utterance and its padding. See `write_encoder`."""

    mel: Floats
    rows: np.ndarray
    positions: np.ndarray
    bias: Floats  # [positions]


def encoder_input(samples: Samples, fineness: int = 1, bands: int = mel.BANDS) -> EncoderInput:
    frames = frame_count(samples)
    silent_row = frames + 3  # the first that the convolutions cannot hear the audio from
    rows = mel.log_mel(samples, 0, (silent_row + 2) * MEL_ROWS_PER_FRAME, bands)
    positions, bias = padded_positions(frames, fineness, bands)
    scaled = mel.scale_for_encoder(rows, float(rows.max()))
    return EncoderInput(scaled, np.minimum(positions, silent_row), positions, bias)


class Encoder:
    """Shared by all streams; holds no state of any."""

    def __init__(self, whisper: Whisper, threads: int = 1) -> None:
        self.session = Session(prepared(whisper, "encoder-4", _write), "encoder", threads)
        pasts = [entry for entry in self.session.inputs if entry.name.startswith("past_")]
        self.no_past = {entry.name: np.zeros((1, 0, entry.shape[2]), np.float32) for entry in pasts}
        self.feature_size = 2 * pasts[0].shape[2]
        self.bands: int = next(entry.shape[1] for entry in self.session.inputs if entry.name == "mel")

    def adapted(self, factors: Factors) -> Self:
        view = copy.copy(self)
        view.session = self.session.adapted(factors)
        return view

    def encode(self, samples: Samples, fineness: int = 1) -> Encoded:
        """A whole utterance, of at most MAX_UTTERANCE_FRAMES. `fineness` multiplies the padding's frames."""
        audio = encoder_input(samples, fineness, self.bands)
        bias = np.tile(audio.bias, (1, 1, len(audio.bias), 1))
        features, states = self.session.run(
            ["features", "encoded"], audio._asdict() | {"bias": bias} | self.no_past
        )
        return Encoded(features[0, : frame_count(samples)], states[0], audio.bias)


class EncoderStream:
    """One utterance, encoded a block at a time.

    Each block is encoded together with the frames just after it. Their features are provisional:
    they are encoded again, with their own look-ahead, as part of the next block.
    """

    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._past = encoder.no_past
        self._peak = -np.inf
        self.frames_done = 0

    @property
    def samples_needed(self) -> int:
        """The utterance's length at which the next block can be encoded."""
        return (self.frames_done + BLOCK_FRAMES + LOOK_AHEAD_FRAMES) * FRAME_SAMPLES

    def next_block(self, samples: Samples) -> tuple[Floats, Floats]:
        """The next block's features and its look-ahead's, given the utterance from its start.

        If there are fewer than `samples_needed`, the utterance is over and all the rest is one block.
        """
        start = self.frames_done
        is_last = len(samples) < self.samples_needed
        samples = samples[: self.samples_needed]
        count = frame_count(samples) - start
        if count <= 0:
            nothing = np.zeros((0, self._encoder.feature_size), np.float32)
            return nothing, nothing
        context = min(start, 1)  # the convolutions reach one frame back
        rows = mel.log_mel(
            samples,
            (start - context) * MEL_ROWS_PER_FRAME,
            (count + context) * MEL_ROWS_PER_FRAME,
            self._encoder.bands,
        )
        self._peak = max(self._peak, float(rows.max()))
        features, *memory = self._encoder.session.run(
            ["features", *(name.removeprefix("past_") for name in self._past)],
            {
                "mel": mel.scale_for_encoder(rows, self._peak),
                "rows": np.arange(context, context + count),
                "positions": np.arange(start, start + count),
                "bias": np.zeros((1, 1, count, min(start, MEMORY_FRAMES) + count), np.float32),
                **self._past,
            },
        )
        self._past = {
            name: array[:, -(MEMORY_FRAMES + LOOK_AHEAD_FRAMES) : -LOOK_AHEAD_FRAMES]
            for name, array in zip(self._past, memory, strict=True)
        }
        settled = count if is_last else BLOCK_FRAMES
        self.frames_done += settled
        return features[0, :settled], features[0, settled:]
