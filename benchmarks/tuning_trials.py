"""Dev speakers who enrol and are tuned as users would be, and the text that they then get."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.clips import Clip
from benchmarks.data import Half, dev_speakers, duration, first_seconds
from benchmarks.everyday_clips import everyday_tally
from benchmarks.ledger import Ledger
from idiolect_engine import IdiolectError, Profile, Recogniser, Recording, read_audio
from idiolect_engine.audio.opus import encode_opus
from idiolect_engine.evaluation import by_speaker, text_of
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.scoring import Tally, normalised_words
from idiolect_engine.text.vocabulary import sentences_of
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds
from training.faults import with_wrong_words

ENROL_SECONDS = 300
TEST_SECONDS = 240
LEAST_TEST_SECONDS = 100
UQM_TUNE = ("starbase", "yehat", "spathi", "supox")
WRONG_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Voice:
    corpus: str
    name: str
    enrolment: list[Row]
    test_rows: list[Row]

    @cached_property
    def test(self) -> list[Clip]:
        return [Clip(row.id, self.corpus, row.text, read_audio(row.path)) for row in self.test_rows]

    def tallies(self, texts: Sequence[str]) -> list[Tally]:
        return [everyday_tally(clip, text) for clip, text in zip(self.test, texts, strict=True)]


def _sentences(row: Row) -> set[tuple[str, ...]]:
    found = [tuple(normalised_words(sentence)) for sentence in sentences_of(row.text)]
    return {words for words in found if len(words) > 2} or set(found)


def _voice(corpus: str, name: str, enrolment: list[Row], others: list[Row]) -> Voice:
    said = set().union(*map(_sentences, enrolment))
    return Voice(
        corpus,
        name,
        enrolment,
        first_seconds((row for row in others if not _sentences(row) & said), TEST_SECONDS),
    )


def voices(speech: Path, half: Half) -> list[Voice]:
    """Those with five minutes to enrol, and other sentences to be tested on."""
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


def _spoilt(texts: list[str]) -> list[str]:
    """A tenth are wrong: in turn another recording's text, and one with words changed."""
    vocabulary, rng, spoilt = " ".join(texts).split(), np.random.default_rng(0), list(texts)
    for turn, at in enumerate(rng.choice(len(texts), math.ceil(WRONG_SHARE * len(texts)), replace=False)):
        spoilt[at] = with_wrong_words(texts[at], vocabulary, rng) if turn % 2 else texts[at - 1]
    return spoilt


TEXTS: dict[str, Callable[[list[str]], Sequence[str | None]]] = {
    "true": list,
    "wrong": _spoilt,
    "none": lambda texts: [None] * len(texts),
}


class Trials:
    """Each result is kept, under a name for each speaker, so that runs can share the speakers out."""

    def __init__(self, model: str, work: Path) -> None:
        self.recogniser, self._folder = Recogniser(model), work / f"tuning-{Path(model).stem}"
        self._ledger = cache(lambda name: Ledger(self._folder, name))

    def heard(self, voice: Voice, condition: str, transcribe: Callable[[Samples], str]) -> list[Tally]:
        texts = self._ledger(voice.name).get(
            condition, lambda: [transcribe(clip.samples) for clip in voice.test]
        )
        return voice.tallies(texts)

    def errors(self, voice: Voice, condition: str, profile: Profile | None) -> list[Tally]:
        return self.heard(
            voice, condition, lambda samples: text_of(self.recogniser.transcribe(samples, profile))
        )

    def tuned(self, voice: Voice, seconds: Seconds, texts: str = "true") -> tuple[Profile, dict[str, Any]]:
        """The profile, with an adapter if the gate took one, and the facts of its tuning."""
        file = self._folder / f"{voice.name}-{seconds:g}-{texts}.idiolect"
        facts = self._ledger(voice.name).get(file.stem, lambda: self._tune(voice, seconds, texts, file))
        return Profile.from_bytes(file.read_bytes()), facts

    def enrolled_again(self, voice: Voice, tuned: Profile) -> Profile:
        """From nothing but its adapter."""
        profile = replace(self.recogniser.new_profile(), adapter=tuned.adapter)
        for row in voice.enrolment:
            with suppress(IdiolectError):
                profile = profile.learn(self.recogniser.enrol(read_audio(row.path), row.text, profile))
        return profile

    def _tune(self, voice: Voice, seconds: Seconds, texts: str, file: Path) -> dict[str, Any]:
        rows, profile, kept, offered = (
            first_seconds(voice.enrolment, seconds),
            self.recogniser.new_profile(),
            [],
            0.0,
        )
        for row, text in zip(rows, TEXTS[texts]([row.text for row in rows]), strict=True):
            audio = read_audio(row.path)
            offered += len(audio) / SAMPLE_RATE
            with suppress(IdiolectError):
                if text is not None:
                    profile = profile.learn(self.recogniser.enrol(audio, text, profile))
                kept.append(Recording(read_audio(encode_opus(audio)), text))
        started = time.process_time()
        verdict = self.recogniser.tune(kept, profile)
        cpu = time.process_time() - started
        file.write_bytes(replace(profile, adapter=verdict.adapter).to_bytes())
        return {"seconds": offered, "cpu": cpu, "refused": len(rows) - len(kept), **asdict(verdict.held_out)}
