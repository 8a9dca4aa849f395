"""The audio that every system hears, condition by condition."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.data import Half, dev_speakers, first_seconds
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.units import Samples
from training.augment import add_noise, telephone

SECONDS_PER_SPEAKER = {"librispeech-other": 80, "voxforge": 45, "speechocean762": 25}
NOISE_SNR_DB = 10
LONG_SECONDS = 600
CONDITIONS = ("clean", "noisy", "telephone", "long", "no speech")


@dataclass(frozen=True, eq=False)
class Clip:
    id: str
    corpus: str
    text: str
    samples: Samples


def utterance_rows(speech: Path, half: Half) -> list[tuple[str, Row]]:
    return [
        (corpus, row)
        for corpus, seconds in SECONDS_PER_SPEAKER.items()
        for rows in dev_speakers(speech, corpus, half).values()
        for row in first_seconds(rows, seconds)
    ]


def _recording(corpus: str, rows: list[Row]) -> Clip:
    samples = np.concatenate([read_audio(row.path) for row in rows])
    return Clip(f"long-{corpus}", corpus, " ".join(row.text for row in rows), samples)


def noise_clips(speech: Path, half: Half) -> list[Clip]:
    return clips(speech, half, "no speech")[half == "tune" :: 2]


def clips(speech: Path, half: Half, condition: str) -> list[Clip]:
    noises = read_manifest(speech / "esc10" / "manifest.tsv")
    if condition == "no speech":
        return [Clip(row.id, "esc10", "", read_audio(row.path)) for row in noises]
    if condition == "long":
        speakers = dev_speakers(speech, "librispeech-other", half).values()
        share = LONG_SECONDS / len(speakers)
        return [
            _recording(
                "librispeech-other",
                [row for rows in speakers for row in first_seconds(rows[::-1], share)[::-1]],
            )
        ]
    chosen = utterance_rows(speech, half)
    found = []
    for index, (corpus, row) in enumerate(chosen if condition == "clean" else chosen[::3]):
        samples = read_audio(row.path)
        if condition == "noisy":
            samples = add_noise(samples, read_audio(noises[index % len(noises)].path), NOISE_SNR_DB)
        elif condition == "telephone":
            samples = telephone(samples)
        found.append(Clip(row.id, corpus, row.text, samples.astype(np.float32)))
    return found
