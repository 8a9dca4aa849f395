"""Dev speakers with speech to learn from, and other sentences to be tested on."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.clips import Clip
from benchmarks.data import Half, dev_speakers, duration, first_seconds
from idiolect_engine import read_audio
from idiolect_engine.evaluation import by_speaker
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.scoring import normalised_words
from idiolect_engine.text.vocabulary import sentences_of

ENROL_SECONDS = 300
TEST_SECONDS = 150
LEAST_TEST_SECONDS = 100
UQM_TUNE = ("starbase", "yehat", "spathi", "supox")


@dataclass(frozen=True, eq=False)
class Voice:
    corpus: str
    name: str
    enrolment: list[Row]
    test_rows: list[Row]
    spare: list[Row]  # the other rows that share no sentence with the test

    @cached_property
    def test(self) -> list[Clip]:
        return [Clip(row.id, self.corpus, row.text, read_audio(row.path)) for row in self.test_rows]


def _sentences(row: Row) -> set[tuple[str, ...]]:
    found = [tuple(normalised_words(sentence)) for sentence in sentences_of(row.text)]
    return {words for words in found if len(words) > 2} or set(found)


def _voice(corpus: str, name: str, enrolment: list[Row], others: list[Row]) -> Voice:
    said = set().union(*map(_sentences, enrolment))
    test = first_seconds((row for row in others if not _sentences(row) & said), TEST_SECONDS)
    tested = set().union(*map(_sentences, test))
    return Voice(corpus, name, enrolment, test, [row for row in others if not _sentences(row) & tested])


def voices(speech: Path, half: Half) -> list[Voice]:
    found = []
    for corpus in ("uqm", "commonvoice", "librispeech-other", "voxforge"):
        speakers = dev_speakers(speech, corpus, half)
        if corpus == "uqm":
            parts = by_speaker(read_manifest(speech / corpus / "manifest.tsv"))
            speakers = {name: rows for name, rows in parts.items() if (name in UQM_TUNE) == (half == "tune")}
        for name, rows in speakers.items():
            enrolment = first_seconds(rows, ENROL_SECONDS)
            found.append(_voice(corpus, name, enrolment, rows[len(enrolment) :]))
    # One speaker, whose halves have under six minutes each. So the test's half is never enrolled.
    commands, own = read_manifest(speech / "grid" / "manifest.tsv"), int(half == "tune")
    found.append(
        _voice("grid", "grid1", first_seconds(commands[1 - own :: 2], ENROL_SECONDS), commands[own::2])
    )
    return [voice for voice in found if sum(map(duration, voice.test_rows)) >= LEAST_TEST_SECONDS]
