"""The tasks for the cepstral model: what each speaker enrols on, and what they are tested on."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benchmarks.data import Half, dev_speakers, first_seconds
from idiolect_engine import read_audio
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.units import Samples

TASKS = ("fsdd", "an4", "voxforge", "librispeech-other")
DIGITS = "public <digit> = zero | one | two | three | four | five | six | seven | eight | nine;"
ENROL_SECONDS = 30
TEST_SECONDS = 190  # of a speaker; `voxforge` needs all that it has for 3,000 words
AN4_TESTED = 2  # rows at a time


@dataclass(frozen=True, eq=False)
class Recording:
    text: str
    samples: Samples


@dataclass(frozen=True, eq=False)
class Sitting:
    enrolment: list[Recording]
    test: list[Recording]


@dataclass(frozen=True, eq=False)
class Task:
    grammar: str | None
    sittings: list[Sitting]


def _splits(name: str, rows: list[Row]) -> list[tuple[list[Row], list[Row]]]:
    if name == "an4":  # so few rows that each is tested, by enrolling on the others
        return [
            (rows[at + AN4_TESTED :] + rows[:at], rows[at : at + AN4_TESTED])
            for at in range(0, len(rows), AN4_TESTED)
        ]
    if name == "fsdd":  # take by take, so that the first rows hold every digit
        rows = sorted(rows, key=lambda row: int(row.id.split("_")[-1]))
    enrolment = first_seconds(rows, ENROL_SECONDS)
    said = {row.text for row in enrolment if name != "fsdd"}
    test = [row for row in rows[len(enrolment) :] if row.text not in said]
    if name != "voxforge":
        test = first_seconds(test, TEST_SECONDS)
    return [(enrolment, test)] if test else []


def word_loop(manifest: Path) -> str:
    """Any sequence of the words of the training rows."""
    rows = [row for row in read_manifest(manifest) if row.role == "train"]
    words = sorted({word for row in rows for word in row.text.split()})
    return f"public <words> = ({' | '.join(words)})+;"


@cache
def _recording(row: Row) -> Recording:
    return Recording(row.text, read_audio(row.path))


@cache
def load_task(speech: Path, name: str, half: Half) -> Task:
    sittings = [
        Sitting([_recording(row) for row in enrolment], [_recording(row) for row in test])
        for rows in dev_speakers(speech, name, half).values()
        for enrolment, test in _splits(name, rows)
    ]
    grammars = {"fsdd": DIGITS, "an4": word_loop(speech / "an4" / "manifest.tsv")}
    return Task(grammars.get(name), sittings)
