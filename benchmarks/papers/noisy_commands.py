"""Commands of three corpora, each with its grammar, in steady noise of three colours."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.io import wavfile

from benchmarks.data import Half, dev_speakers
from benchmarks.papers.tasks import load_task
from benchmarks.papers.trial import word_errors
from idiolect_engine import read_audio
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.scoring import Tally
from idiolect_engine.units import SAMPLE_RATE, Samples

NOISE_LEAD_SAMPLES = SAMPLE_RATE // 4  # the digits are cut so tight that the noise would never be heard alone
CORPORA = ("grid", "fsdd", "an4")
GRID = (
    "public <command> = (bin | lay | place | set) (blue | green | red | white) (at | by | in | with) "
    f"({' | '.join('abcdefghijklmnopqrstuvxyz')}) "
    "(zero | one | two | three | four | five | six | seven | eight | nine) (again | now | please | soon);"
)
COLOURS = {"white": 0.0, "pink": 1.0, "brown": 2.0}  # the power falls as the frequency to this
CORNER_HZ = 100.0  # flat below, or most of brown noise would lie under the lowest filter
LINE_HZ = 4000.0


class Command(NamedTuple):
    corpus: str
    speaker: str
    grammar: str
    text: str
    samples: Samples

    def errors(self, heard: str) -> Tally:
        return word_errors(self.text, heard, bool(self.grammar))


def in_noise(speech: Samples, snr_db: float, colour: str, seed: int, is_narrow: bool = False) -> Samples:
    """With noise alone at each end, which does not count in the ratio. A line cuts off its noise too."""
    padded = np.pad(speech, NOISE_LEAD_SAMPLES)
    size = 1 << (len(padded) - 1).bit_length()
    hertz = np.fft.rfftfreq(size, 1 / SAMPLE_RATE)
    gains = np.maximum(hertz, CORNER_HZ) ** (-COLOURS[colour] / 2) * ((hertz < LINE_HZ) | (not is_narrow))
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(seed).standard_normal(size)) * gains)
    noise *= speech.std() / noise.std() / 10 ** (snr_db / 20)
    return (padded + noise[: len(padded)]).astype(np.float32)


def in_own_noise(rows: list[Row], speaker: int, folder: Path) -> list[Row]:
    """Copies of one speaker's rows, all in one colour and at one of Aurora 4's ratios for training."""
    colour, snr_db = list(COLOURS)[speaker % len(COLOURS)], np.random.default_rng(speaker).uniform(10, 20)
    folder.mkdir(parents=True, exist_ok=True)
    copies = [replace(row, path=folder / f"{speaker}-{at}.wav", seconds=None) for at, row in enumerate(rows)]
    for at, (row, copy) in enumerate(zip(rows, copies, strict=True)):
        wavfile.write(
            copy.path, SAMPLE_RATE, in_noise(read_audio(row.path), snr_db, colour, 100 * speaker + at)
        )
    return copies


@cache
def clean_commands(speech: Path, half: Half, digit_stride: int = 3) -> list[Command]:
    """`grid` has one speaker, so its rows are halved. Of the many digits, every third will do."""
    rows = read_manifest(speech / "grid" / "manifest.tsv")[half == "tune" :: 2]
    found = [Command("grid", row.speaker, GRID, row.text, read_audio(row.path)) for row in rows]
    for corpus, stride in (("fsdd", digit_stride), ("an4", 1)):
        grammar = load_task(speech, corpus, half).grammar or ""
        rows = [row for own in dev_speakers(speech, corpus, half).values() for row in own[::stride]]
        found += [Command(corpus, row.speaker, grammar, row.text, read_audio(row.path)) for row in rows]
    return found


def commands(speech: Path, half: Half, snr_db: float | None, turn: int = 0) -> Iterator[Command]:
    """The colours take turns, so three turns put each command in each. No two noises have one seed."""
    clean = clean_commands(speech, half)
    for at, command in enumerate(clean):
        if snr_db is None:
            yield command
            continue
        colour, seed = list(COLOURS)[(at + turn) % len(COLOURS)], 2 * (turn * len(clean) + at)
        noisy = in_noise(command.samples, snr_db, colour, seed + (half == "tune"), command.corpus == "fsdd")
        yield command._replace(samples=noisy)
