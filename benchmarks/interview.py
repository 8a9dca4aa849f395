"""A long recording made of dev speech, with subtitles that have the faults of real ones.

No dev speaker has an hour. So several take the part of the host in turn, and one more is the guest.
"""

import random
import textwrap
import wave
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import numpy as np
import pysubs2

from benchmarks.data import Half, dev_speakers, first_seconds
from benchmarks.enrolments import UQM_TUNE
from idiolect_engine import read_audio
from idiolect_engine.evaluation import by_speaker
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Samples, Seconds

HOST, GUEST = "ADA", "BOB"
GUEST_SHARE = 0.12  # of the turns
PAUSES: tuple[Seconds, ...] = (0.0, 0.1, 0.3, 0.6, 1.0, 2.5)  # besides the silence that the clips have
LATE: Seconds = 4.0
DRIFT = 25 / 23.976  # subtitles for another frame rate
EDITED_SHARE = 0.02  # of the words: dropped, replaced or added
MISSING_SHARE = UNSAID_SHARE = 0.03  # of the turns
LOUD_WITHIN_DB = 25  # of a clip's loud frames, to count as speech


@dataclass(frozen=True, eq=False)
class Clip:
    kind: str  # its corpus, or GUEST
    row: Row
    start: int  # frames into the recording
    is_speech: np.ndarray  # by frame


@dataclass(frozen=True)
class Interview:
    audio: Path
    subtitles: str
    clips: list[Clip]
    edits: int


def interview(speech: Path, half: Half, seconds: Seconds, audio: Path) -> Interview:
    """Writes the recording to `audio`."""
    chance, subtitles, clips = random.Random(0), pysubs2.SSAFile(), list[Clip]()
    unsaid = [row.text for rows in dev_speakers(speech, "voxforge", half).values() for row in rows]
    frame, edits, named = 0, 0, ""
    with wave.open(str(audio), "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        for kind, row in _turns(speech, half, seconds, chance):
            samples = read_audio(row.path)
            samples = np.pad(samples, (0, round(chance.choice(PAUSES) * SAMPLE_RATE)))
            samples = samples[: len(samples) // FRAME_SAMPLES * FRAME_SAMPLES]
            file.writeframes((np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes())
            clips.append(Clip(kind, row, frame, _is_speech(samples)))
            frame += len(clips[-1].is_speech)
            if chance.random() < MISSING_SHARE:
                continue
            words, count = _edited(row.text.split(), unsaid, chance)
            words += chance.choice(unsaid).split() if chance.random() < UNSAID_SHARE else []
            words += ["[music]"] if chance.random() < UNSAID_SHARE else []
            name = GUEST if kind == GUEST else HOST
            words, named, edits = [f"{name}:"] * (name != named) + words, name, edits + count
            subtitles += _cues(" ".join(words), clips[-1].start, frame)
    return Interview(audio, subtitles.to_string("srt"), clips, edits)


def _turns(speech: Path, half: Half, seconds: Seconds, chance: random.Random) -> Iterator[tuple[str, Row]]:
    parts = by_speaker(read_manifest(speech / "uqm" / "manifest.tsv"))
    acted = [rows for name, rows in parts.items() if (name in UQM_TUNE) == (half == "tune")]
    *readers, guest = sorted(dev_speakers(speech, "librispeech-other", half).values(), key=len)[
        -len(acted) - 1 :
    ]
    replies = cycle(guest)
    for pair in zip(acted, readers, strict=True):
        for corpus, rows in zip(("uqm", "librispeech-other"), pair, strict=True):
            for row in first_seconds(rows, 0.85 * seconds / (2 * len(acted))):
                yield corpus, row
                if chance.random() < GUEST_SHARE:
                    yield GUEST, next(replies)


def _is_speech(samples: Samples) -> np.ndarray:
    power = np.square(samples.reshape(-1, FRAME_SAMPLES)).mean(axis=1)
    return np.asarray(power > np.percentile(power, 95) * 10 ** (-LOUD_WITHIN_DB / 10))


def _edited(words: list[str], others: list[str], chance: random.Random) -> tuple[list[str], int]:
    edited, count = [], 0
    for word in words:
        if chance.random() < EDITED_SHARE:
            other = chance.choice(chance.choice(others).split())
            edited += chance.choice([[], [other], [word, other]])
            count += 1
        else:
            edited.append(word)
    return edited, count


def _cues(text: str, start: int, end: int) -> list[pysubs2.SSAEvent]:
    lines = textwrap.wrap(text, 42, break_on_hyphens=False)
    texts = [r"\N".join(lines[at : at + 2]) for at in range(0, len(lines), 2)]
    times = 1000 * (LATE + DRIFT * np.linspace(start, end, len(texts) + 1) * FRAME_SAMPLES / SAMPLE_RATE)
    return [pysubs2.SSAEvent(int(times[at]), int(times[at + 1]), text=own) for at, own in enumerate(texts)]
