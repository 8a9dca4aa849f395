"""Runs Whisper's encoder block by block, or over a whole utterance."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from idiolect_engine.units import FRAME_SAMPLES, Floats, Samples
from idiolect_engine.whisper import mel
from idiolect_engine.whisper.adapter import Factors
from idiolect_engine.whisper.economy import ECONOMIES, Economy, padded_positions, plain_economy
from idiolect_engine.whisper.merging import Rows, merged
from idiolect_engine.whisper.prepare import Whisper, load_weights, prepared, size_of
from idiolect_engine.whisper.session import Session, both_graphs
from idiolect_engine.whisper.sizes import shape_of

BLOCK_FRAMES = 28
LOOK_AHEAD_FRAMES = 16
MEMORY_FRAMES = 300  # how far back a block attends; bounds a stream's memory and its cost per block
# With no padding at all, the encoder takes frames of speech for its working state, and their sounds are lost.
BLOCK_ECONOMY = Economy(1, 4, {})
MEL_ROWS_PER_FRAME = FRAME_SAMPLES // mel.HOP


def frame_count(samples: Samples) -> int:
    return len(samples) // FRAME_SAMPLES


@dataclass(frozen=True, eq=False)
class Encoded:
    features: Floats  # [frames, features], for the head. There are none if its layers had merged frames
    states: Floats  # [rows, width], for Whisper's decoder
    log_multiplicity: Floats  # of each of the states: how many of the 30 s of frames it stands for


class EncoderInput(NamedTuple):
    """Frames of an utterance, and their padding. See `write_stage`."""

    mel: Floats
    rows: np.ndarray
    positions: np.ndarray
    bias: Floats  # [positions]
    peak: float  # of the utterance's spectrogram so far


def encoder_input(
    samples: Samples,
    economy: Economy | None = None,
    bands: int = mel.BANDS,
    done: int = 0,
    peak: float = -np.inf,
) -> EncoderInput:
    """For the frames after those that are `done`, which had this `peak`."""
    frames, first = frame_count(samples), max(done - 1, 0)  # the convolutions reach one frame back
    silent_row = frames + 3 - first  # the first that they cannot hear the audio from
    rows = mel.log_mel(samples, first * MEL_ROWS_PER_FRAME, (silent_row + 2) * MEL_ROWS_PER_FRAME, bands)
    positions, bias = (own[done:] for own in padded_positions(frames, economy or plain_economy(bands), bands))
    peak = max(peak, float(rows.max()))
    return EncoderInput(
        mel.scale_for_encoder(rows, peak), np.minimum(positions - first, silent_row), positions, bias, peak
    )


class Past(NamedTuple):
    """The rows of a stage that later frames attend to."""

    arrays: dict[str, Floats]  # its layers' keys and values, by their names as outputs
    positions: np.ndarray
    bias: Floats

    @property
    def inputs(self) -> dict[str, Floats]:
        return {f"past_{name}": own.astype(np.float32, copy=False) for name, own in self.arrays.items()}

    def within(self, start: int, end: int, dtype: type = np.float32) -> "Past":
        """A copy, so that the rest is freed. A row that ran on past the end stands for fewer frames."""
        rows = slice(*self.positions.searchsorted([start, end]))
        arrays: dict[str, Floats] = {name: own[rows].astype(dtype) for name, own in self.arrays.items()}
        lengths = np.diff(self.positions[rows], append=end)
        return Past(arrays, self.positions[rows], np.log(lengths, dtype=np.float32))


class Encoder:
    """Shared by all streams; holds no state of any. It runs in stages, and frames are merged after each."""

    def __init__(self, whisper: Whisper, threads: int = 1, *, has_head: bool = True) -> None:
        """One that `has_head` gives features, so all its layers keep every frame."""
        shape, economy = shape_of(size_of(whisper)), None if has_head else ECONOMIES.get(size_of(whisper))
        self._ends = sorted({*(economy.merges if economy else ()), shape.encoder_layers})
        folder = prepared(whisper, f"encoder-5-{'-'.join(map(str, self._ends))}", self._write)
        self.stages = [Session(folder, f"encoder{end}", threads) for end in self._ends]
        self.width, self.feature_size = shape.width, 2 * shape.width
        self.bands: int = next(entry.shape[1] for entry in self.stages[0].inputs if entry.name == "mel")
        self._economy = economy
        self.no_past = [self._no_past(stage) for stage in self.stages]

    def adapted(self, factors: Factors) -> Self:
        """An adapter was trained on every frame, and loses some of its gain on merged ones."""
        view = copy.copy(self)
        view.stages, view._economy = [stage.adapted(factors) for stage in self.stages], None
        return view

    def economy(self, is_english: bool, fineness: int = 1) -> Economy:
        return self._economy if self._economy and is_english else plain_economy(self.bands, fineness)

    def encode(self, samples: Samples, fineness: int = 1, *, is_english: bool = False) -> Encoded:
        """A whole utterance, of at most MAX_UTTERANCE_FRAMES."""
        economy = self.economy(is_english, fineness)
        features, rows, _ = self.run(encoder_input(samples, economy, self.bands), economy)
        return Encoded(features[: frame_count(samples)], rows.states, rows.bias)

    def run(
        self, audio: EncoderInput, economy: Economy, pasts: Sequence[Past] = ()
    ) -> tuple[Floats, Rows, list[Past]]:
        """The features, the states for the decoder, and any `pasts` with the new rows added."""
        features = np.zeros((len(audio.rows), 0), np.float32)
        rows, longer = Rows(features, audio.positions, audio.bias, np.ones_like(audio.bias)), []
        inputs = {"mel": audio.mel, "rows": audio.rows, "positions": audio.positions}
        for stage, end, past in zip(self.stages, self._ends, pasts or self.no_past, strict=True):
            bias = np.append(past.bias, rows.bias)
            names = ["states", *["features"] * (len(self.stages) == 1), *(past.arrays if pasts else ())]
            found = dict(zip(names, stage.run(names, inputs | past.inputs | {"bias": bias}), strict=True))
            rows, features = rows._replace(states=found.pop("states")), found.pop("features", features)
            longer.append(Past(found, np.append(past.positions, rows.positions), bias))
            if end in economy.merges:
                rows = merged(rows, economy.merges[end])
            inputs = {"earlier": rows.states}
        return features, rows, longer

    def _no_past(self, stage: Session) -> Past:
        names = [entry.name.removeprefix("past_") for entry in stage.inputs if entry.name.startswith("past_")]
        empty = np.zeros((0, self.width), np.float32)
        return Past(dict.fromkeys(names, empty), np.zeros(0, np.int64), empty[:, 0])

    def _write(self, whisper: Whisper, folder: Path) -> None:
        from idiolect_engine.whisper.encoder_graph import write_stage  # onnx is slow to import

        weights = load_weights(whisper)
        for start, end in pairwise([0, *self._ends]):
            for is_adaptable, path in both_graphs(folder, f"encoder{end}").items():
                write_stage(weights, range(start, end), is_adaptable, path)


class EncoderStream:
    """One utterance, encoded a block at a time.

    Each block is encoded together with the frames just after it. Their features are provisional:
    they are encoded again, with their own look-ahead, as part of the next block.
    """

    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        (self._past,) = encoder.no_past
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
        audio = encoder_input(samples, BLOCK_ECONOMY, self._encoder.bands, start, self._peak)
        features, _, (past,) = self._encoder.run(audio, BLOCK_ECONOMY, [self._past])
        settled = count if is_last else BLOCK_FRAMES
        self.frames_done, self._peak = start + settled, audio.peak
        self._past = past.within(self.frames_done - MEMORY_FRAMES, self.frames_done)
        return features[:settled], features[settled:count]
