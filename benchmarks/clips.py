"""The audio that every system hears: read sentences, a long recording, and noises."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from benchmarks.data import Half, dev_speakers, first_seconds
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.units import Samples

SECONDS_PER_SPEAKER = {"librispeech-other": 80, "voxforge": 45, "speechocean762": 25}
LONG_SECONDS = 600


@dataclass(frozen=True, eq=False)
class Clip:
    id: str
    corpus: str
    text: str
    samples: Samples
    speaker: str = ""


def utterance_rows(speech: Path, half: Half) -> list[tuple[str, Row]]:
    return [
        (corpus, row)
        for corpus, seconds in SECONDS_PER_SPEAKER.items()
        for rows in dev_speakers(speech, corpus, half).values()
        for row in first_seconds(rows, seconds)
    ]


def read_clips(speech: Path, half: Half) -> list[Clip]:
    rows = utterance_rows(speech, half)
    return [Clip(row.id, corpus, row.text, read_audio(row.path), row.speaker) for corpus, row in rows]


def long_clip(speech: Path, half: Half) -> Clip:
    """The last rows of each reader, joined into one recording."""
    corpus = "librispeech-other"
    speakers = dev_speakers(speech, corpus, half).values()
    rows = [row for own in speakers for row in first_seconds(own[::-1], LONG_SECONDS / len(speakers))[::-1]]
    samples = np.concatenate([read_audio(row.path) for row in rows])
    return Clip(f"long-{corpus}", corpus, " ".join(row.text for row in rows), samples)


def noise_clips(speech: Path, half: Half) -> list[Clip]:
    rows = read_manifest(speech / "esc10" / "manifest.tsv")[half == "tune" :: 2]
    return [Clip(row.id, "esc10", "", read_audio(row.path)) for row in rows]


def clips(speech: Path, half: Half, condition: Literal["clean"]) -> list[Clip]:
    return read_clips(speech, half)
