"""Which utterances are taken for commands, and what a correction by voice teaches."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import Half, dev_speakers, first_seconds
from benchmarks.editing.cases import ALTERNATIVES, COMMANDS, LINE, NAMES, SENTENCES, Case, spelled
from benchmarks.editing.voices import Voice, voices
from benchmarks.ledger import Ledger
from idiolect_engine import Edit, Final, Profile, Recogniser, read_audio
from idiolect_engine.editing.editor import revision_of
from idiolect_engine.errors import MismatchError
from idiolect_engine.options import Revision
from idiolect_engine.units import SAMPLE_RATE, Samples

# Corpora of short utterances, which are the likeliest to be mistaken, with their minutes.
CORPORA = {"speechocean762": 15, "commonvoice": 12, "voxforge": 12, "uqm": 14, "an4": 3, "grid": 2, "fsdd": 2}
# An edit comes last, so that there is one to undo.
HISTORY = (Revision("a", "", None, tuple(ALTERNATIVES)), Revision("a", LINE, "typed"))


def heard(
    recogniser: Recogniser, samples: Samples, history: Sequence[Revision], profile: Profile | None = None
) -> list[Final | Edit]:
    stream = recogniser.open_stream(profile, editing=True, history=history, rewrite_partials=False)
    stream.trust_rate()
    events = []
    for second in np.array_split(np.pad(samples, (0, SAMPLE_RATE)), 4 * len(samples) // SAMPLE_RATE + 4):
        events += stream.feed(second)
        stream.drop_partials()
    return [event for event in events + stream.finish() if isinstance(event, Final | Edit)]


def _noted(recogniser: Recogniser, samples: Samples) -> list[list[Any]]:
    return [[asdict(own).get("command"), own.text] for own in heard(recogniser, samples, HISTORY)]


def _said(recogniser: Recogniser, ledger: Ledger, voice: Voice, text: str) -> list[list[Any]]:
    return list(ledger.get(f"{voice} {text}", lambda: _noted(recogniser, voice.say(text))))


def _is_obeyed(case: Case, events: list[list[Any]]) -> bool:
    """A pause may part "spell that" from its letters."""
    return (
        bool(events)
        and all(name == case.command for name, _ in events)
        and case.text in (None, events[-1][1])
    )


def commands(recogniser: Recogniser, ledger: Ledger, half: Half) -> None:
    tried, obeyed = Counter[str](), Counter[str]()
    for voice in voices(half):
        for case in COMMANDS:
            events = _said(recogniser, ledger, voice, case.said)
            rows = [voice.manner, f"{'Accented' if voice.accent else 'Unaccented'}: {case.command}"]
            tried.update(rows)
            obeyed.update(rows * _is_obeyed(case, events))
            if not _is_obeyed(case, events):
                print(f"Missed: {tuple(voice)} {case.said!r} gave {events}")
    for row in sorted(tried):
        print(f"| {row} | {obeyed[row]} of {tried[row]} |")


def sentences(recogniser: Recogniser, ledger: Ledger, half: Half) -> None:
    tried, taken = Counter[str](), Counter[str]()
    for voice in (own for own in voices(half) if own.pace >= 1):
        for kind, texts in SENTENCES[half].items():
            for text in texts:
                events, row = (
                    _said(recogniser, ledger, voice, text),
                    f"{kind}{', accented' * bool(voice.accent)}",
                )
                tried[row] += 1
                if any(name for name, _ in events):
                    taken[row] += 1
                    print(f"Taken: {tuple(voice)} {text!r} gave {events}")
    for row in sorted(tried):
        print(f"| {row} | {taken[row]} of {tried[row]} taken for a command |")


def corpora(recogniser: Recogniser, ledger: Ledger, half: Half, speech: Path) -> None:
    seconds = utterances = taken = 0.0
    for corpus, minutes in CORPORA.items():
        speakers = dev_speakers(speech, corpus, half).values()
        for row in first_seconds(
            (row for rows in zip_longest(*speakers) for row in rows if row), 60 * minutes
        ):
            events = ledger.get(f"{corpus} {row.path.name}", partial(_read, recogniser, row.path))
            seconds, utterances = seconds + (row.seconds or 0), utterances + len(events)
            for name in (name for name, _ in events if name):
                taken += 1
                print(f"Taken for {name}: {corpus} {row.text!r}")
    print(f"| {seconds / 60:.0f} minutes | {taken:.0f} of {utterances:.0f} utterances taken for a command |")


def _read(recogniser: Recogniser, path: Path) -> list[list[Any]]:
    return _noted(recogniser, read_audio(path))


def names(recogniser: Recogniser, ledger: Ledger, half: Half) -> None:
    totals = Counter[str]()
    for voice in (own for own in voices(half) if own.manner == "Plain"):
        for name, sound in NAMES.items():
            right = ledger.get(f"{voice} {name}", partial(_name_trial, recogniser, voice, name, sound))
            totals.update(["misheard", *right] if right is not None else [])
            print(f"{voice.name} {name}: {'right at once' if right is None else right}")
    print(f"Of {totals.pop('misheard', 0)} misheard names, right in the next sentence: {dict(totals)}")


def _name_trial(recogniser: Recogniser, voice: Voice, name: str, sound: str) -> list[str] | None:
    """The ways of mending after which the next sentence has the name. None if it needs no mending."""
    blank, right = recogniser.new_profile(), f"Please give the letter to {name} this evening."
    first = heard(recogniser, voice.say(right.replace(name, sound)), (), blank)[0]
    if name in first.text or not isinstance(first, Final):
        return None
    edit = heard(
        recogniser,
        voice.say(f"Spell that {spelled(name)}."),
        [revision_of(first.id, first.text, (), first.words)],
    )[-1]
    texts = {"unmended": "", "typed": right, "by voice": edit.taught if isinstance(edit, Edit) else ""}

    print(f"{first.text!r} became {edit.text!r}")

    def mended() -> Iterator[str]:
        for way, text in texts.items():
            try:
                profile = blank.learn(recogniser.correct(first.memo, text, blank)[0])
            except MismatchError:
                profile = blank
            following = heard(recogniser, voice.say(f"I will meet {sound} at the station."), (), profile)
            if re.search(rf"\b{name}\b", " ".join(own.text for own in following)):
                yield way

    return list(mended())
