"""Fits the space in which voices are compared, to speakers who are each heard in many rooms."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator
from rich.progress import track
from safetensors.numpy import save_file
from scipy.linalg import eigh
from scipy.signal import butter, sosfilt

from benchmarks.data import first_seconds
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.evaluation import by_speaker
from idiolect_engine.manifest import Row
from idiolect_engine.units import SAMPLE_RATE, Floats, Samples
from idiolect_engine.voices.encoder import WINDOW_SAMPLES, embed, unit
from idiolect_engine.voices.space import FILE, Space
from idiolect_engine.voices.speech import stretches
from training.augment import add_noise, reverberate, shaped, synthetic_noise, telephone
from training.corpus import training_rows

LEAST_SECONDS, MOST_SECONDS = 5, 70  # of a speaker
LEAST_WINDOWS, MOST_WINDOWS = 12, 36
SPEEDS = (1.0, 0.9, 1.1)  # each makes another speaker
RIDGE = 0.3


def _elsewhere(window: np.ndarray, rng: Generator) -> np.ndarray:
    if rng.random() < 0.65:
        window = reverberate(window, rng)
    if rng.random() < 0.6:
        window = add_noise(window, synthetic_noise(len(window), rng), rng.uniform(12, 32))
    if rng.random() < 0.7:
        window = shaped(window, rng, 5, rng.uniform(-10, 8))
    if rng.random() < 0.2:
        band = butter(
            4, (rng.uniform(100, 350), rng.uniform(3200, 3900)), "bandpass", fs=SAMPLE_RATE, output="sos"
        )
        window = telephone(sosfilt(band, window))
    return window


def _speech(rows: list[Row]) -> Samples:
    spoken = [own for row in rows if (own := [one.samples for one in stretches([read_audio(row.path)])])]
    return np.concatenate([np.zeros(0), *(0.05 * own / own.std() for own in map(np.concatenate, spoken))])


def speakers_vectors(rows: list[Row]) -> Iterator[Floats]:
    rng = np.random.default_rng(0)
    for own in track(by_speaker(rows).values(), "Speakers", transient=True):
        speech = _speech(first_seconds([own[at] for at in rng.permutation(len(own))], MOST_SECONDS))
        for speed in SPEEDS if len(speech) >= LEAST_SECONDS * SAMPLE_RATE else ():
            samples = soxr.resample(speech, SAMPLE_RATE * speed, SAMPLE_RATE)
            count = np.clip(2 * len(samples) // WINDOW_SAMPLES, LEAST_WINDOWS, MOST_WINDOWS)
            starts = np.linspace(0, len(samples) - WINDOW_SAMPLES, count).astype(int)
            yield embed(np.array([_elsewhere(samples[at : at + WINDOW_SAMPLES], rng) for at in starts], "f"))


def fit(speakers: list[Floats]) -> Space:
    """Linear discriminant analysis. Its first axes would drown the rest, so they are damped."""
    means = np.array([own.mean(axis=0) for own in speakers])
    within = np.cov(np.concatenate([own - own.mean(axis=0) for own in speakers]).T)
    spreads, axes = eigh(np.cov(means.T), within + RIDGE * within.diagonal().mean() * np.eye(len(within)))
    mean, projection = means.mean(axis=0), axes / (1 + spreads) ** 0.25
    return Space(mean, projection, unit((means - mean) @ projection))


def main() -> None:
    parser = argparse.ArgumentParser("python -m training.voices", description=__doc__)
    parser.add_argument(
        "manifests", nargs="+", type=Path, help="rows whose role is `train` or empty are used"
    )
    parser.add_argument("--out", type=Path, default=FILE)
    options = parser.parse_args()
    fitted = fit(list(speakers_vectors(training_rows(options.manifests))))
    save_file({name: np.array(own, np.float16, order="C") for name, own in vars(fitted).items()}, options.out)


if __name__ == "__main__":
    main()
