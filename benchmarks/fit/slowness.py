"""Speech at its true rate, slowed, and at 22 or 24 kHz that is declared as 16."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import soxr

from benchmarks.clips import utterance_rows
from benchmarks.data import Half
from benchmarks.fit.watching import Example, watching
from idiolect_engine import Recogniser, read_audio
from idiolect_engine.audio.tempo import at_pace
from idiolect_engine.audio_checks.rate_check import SLIGHT_RATIO, slowness
from idiolect_engine.manifest import Row
from idiolect_engine.units import SAMPLE_RATE


def _examples(recogniser: Recogniser, row: Row, rate: int) -> list[Example]:
    audio, found = read_audio(row.path), list[Example]()
    ways = (
        (audio, False),
        (at_pace(audio, 1 / SLIGHT_RATIO), False),
        (soxr.resample(audio, SAMPLE_RATE, rate), True),
    )
    for samples, is_wrong in ways:
        with watching(recogniser, "slowness", is_neutral=True) as asked:
            slowness(recogniser._shared, samples[: 10 * SAMPLE_RATE])
        found += [(clues, is_wrong) for clues in asked[-1:]]
    return found


def jobs(recogniser: Recogniser, speech: Path, half: Half) -> dict[str, Callable[[], list[Example]]]:
    return {
        f"{row.speaker} {row.id}": partial(_examples, recogniser, row, (22_050, 24_000)[place % 2])
        for place, (_, row) in enumerate(utterance_rows(speech, half)[::3])
    }
