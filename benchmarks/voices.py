"""How well speakers are told apart and named, and what that costs."""

import tempfile
import time
import wave
from argparse import Namespace
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.conversations import CORPORA, Spoken, in_room, interview, levelled, people
from benchmarks.data import duration, first_seconds
from benchmarks.intervals import print_table, share, wer
from benchmarks.ledger import Ledger
from benchmarks.memory import peak_bytes
from benchmarks.options import parse
from idiolect_engine import Final, Person, Recogniser, VoicePrint, read_audio
from idiolect_engine.audio.rereading import rereadable
from idiolect_engine.errors import MismatchError
from idiolect_engine.manifest import Row
from idiolect_engine.scoring import tally
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_engine.voices.diarisation import Diarisation, diarised
from idiolect_engine.voices.prints import print_in, whose
from idiolect_engine.voices.speech import stretches

INTERVIEWS, INTERVIEW_SECONDS = 60, 120
TRANSCRIBED = 2  # of them
ADULTS = CORPORA[:3]
MEETINGS = {
    "tune": ["sample", "trn00", "trn01", "trn02", "trn03", "trn04"],
    "report": ["trn05", "trn06", "trn07", "trn08", "trn09"],
}
COLLAR, TICKS = 0.25, 100  # seconds on each side; in a second
FAMILIES, FAMILY, COMMANDS = 500, 5, 8
COMMAND_SAMPLES = 2 * SAMPLE_RATE
TEST_SECONDS = 40


@cache
def _recogniser(model: str) -> Recogniser:
    return Recogniser(model)


def _diarised(audio: Samples | Path) -> Diarisation:
    with rereadable(audio) as source:
        return diarised(source)


def _finals(model: str, *given: object, **options: object) -> list[Final]:
    return [own for own in _recogniser(model).transcribe(*given, **options) if isinstance(own, Final)]  # type: ignore[arg-type]


def _matched(pairs: Sequence[tuple[str, str]]) -> int:
    """How many agree, once the labels are given to the speakers in the best way."""
    sides = [np.unique([pair[side] for pair in pairs], return_inverse=True)[1].astype(int) for side in (0, 1)]
    counts = np.zeros([side.max(initial=0) + 1 for side in sides])
    np.add.at(counts, tuple(sides), 1)
    return int(counts[linear_sum_assignment(-counts)].sum())


def _interview(options: Namespace, number: int) -> tuple[Samples, list[Spoken]]:
    everyone = people(options.speech, options.half, 40, CORPORA if number % 2 else ADULTS)
    return interview(everyone, 2 + number % 3, INTERVIEW_SECONDS, np.random.default_rng(number))


def interviews(options: Namespace, ledger: Ledger) -> None:
    """With no recogniser, a row's words are taken to be evenly spread."""

    def outcome(number: int) -> list[int]:
        samples, spoken = _interview(options, number)
        (track,) = _diarised(samples).tracks
        pairs = [
            (name, track.turns[np.searchsorted(track.cuts, middle * SAMPLE_RATE)].label)
            for name, start, end, text in spoken
            for middle in np.linspace(start, end, 2 * len(text.split()) + 1)[1::2]
        ]
        return [_matched(pairs), len(pairs), len({label for _, label in pairs}) == len(dict(pairs))]

    right, words, counted = zip(
        *(ledger.get(f"interview {at}", partial(outcome, at)) for at in range(INTERVIEWS)), strict=True
    )
    row = [INTERVIEWS, share(right, words), f"{sum(counted)}"]
    print_table("Built interviews", ["Interviews", "Words with the right speaker, %", "Right counts"], [row])


def transcribed(options: Namespace, ledger: Ledger) -> None:
    def outcome(number: int, diarise: bool) -> dict[str, object]:
        samples, spoken = _interview(options, number)
        _finals(options.model, samples[: 3 * SAMPLE_RATE], diarise=diarise)
        started = time.process_time()
        finals = _finals(options.model, samples, diarise=diarise)
        cpu, ends = time.process_time() - started, [own.end for own in spoken[:-1]]
        pairs = [
            (spoken[np.searchsorted(ends, word.start - 0.05)].speaker, final.speaker_label or "")
            for final in finals
            for word in final.words
        ]
        texts = [" ".join(own.text for own in side) for side in (spoken, finals)]
        return {"cpu": cpu, "texts": texts, "right": _matched(pairs), "words": len(pairs)}

    found = [
        [ledger.get(f"{options.model} {at} {own}", partial(outcome, at, own)) for own in (False, True)]
        for at in range(TRANSCRIBED)
    ]
    sides = list(zip(*found, strict=True))
    rows = [
        [
            name,
            f"{100 * sum(own['right'] for own in side) / sum(own['words'] for own in side):.1f}",
            wer([tally(*own["texts"]) for own in side]),
            f"{sum(own['cpu'] for own in side) / sum(own['cpu'] for own in sides[0]):.2f}",
        ]
        for name, side in zip(("Plain", "diarise"), sides, strict=True)
    ]
    print_table("Transcribed interviews", ["", "Words with the right speaker, %", "WER", "CPU"], rows)


def meetings(options: Namespace, ledger: Ledger) -> None:
    """Scored by the utterances that a caller gets, so a word that is not written is missed speech."""
    folder = options.speech.parent / "conversations"
    turns = [line.split() for line in (folder / "turns.rttm").read_text(encoding="utf-8").splitlines()]

    def spans(name: str) -> list[object]:
        finals = _finals(options.model, folder / f"{name}.opus", diarise=True)
        return [(final.speaker_label, final.start, final.end, final.text) for final in finals]

    rows = []
    for name in MEETINGS[options.half]:
        ticks = np.arange(0, len(read_audio(folder / f"{name}.opus")) / SAMPLE_RATE, 1 / TICKS)
        said, heard = np.full((2, len(ticks)), "", object)
        is_scored = np.ones(len(ticks), bool)
        for start, length, who in ((float(own[3]), float(own[4]), own[7]) for own in turns if own[1] == name):
            is_within = (start <= ticks) & (ticks < start + length)
            is_scored &= (
                ~(is_within & (said != ""))
                & (abs(ticks - start) > COLLAR)
                & (abs(ticks - start - length) > COLLAR)
            )
            said[is_within] = who
        for label, start, end, _ in ledger.get(f"{options.model} {name}", partial(spans, name)):
            heard[(start <= ticks) & (ticks < end)] = label
        pairs = list(zip(said[is_scored], heard[is_scored], strict=True))
        both = [pair for pair in pairs if all(pair)]
        speech, written = (sum(bool(pair[side]) for pair in pairs) for side in (0, 1))
        rows.append([speech, speech - len(both), written - len(both), len(both) - _matched(both)])
    table = [
        [name, f"{speech / TICKS:.0f}", *(f"{100 * own / speech:.1f}" for own in (*errors, sum(errors)))]
        for name, (speech, *errors) in zip(
            [*MEETINGS[options.half], "All"], [*rows, np.sum(rows, axis=0)], strict=True
        )
    ]
    print_table("Real meetings, %", ["", "Seconds scored", "Missed", "False", "Confused", "Error"], table)


def _halves(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """A minute to be known by, or half of what there is, and the last of the rest."""
    first = first_seconds(rows, min(60, sum(map(duration, rows)) / 2))
    return first, first_seconds(rows[len(first) :][::-1], TEST_SECONDS)


def _heard(samples: Samples) -> Samples:
    return in_room(np.pad(samples, SAMPLE_RATE // 4))


def _commands(rows: list[Row]) -> Iterator[Samples]:
    speech = np.concatenate([own.samples for row in rows for own in stretches([levelled(row.path)])])
    for start in range(0, len(speech) - COMMAND_SAMPLES + 1, COMMAND_SAMPLES):
        yield _heard(speech[start : start + COMMAND_SAMPLES])


def families(options: Namespace, ledger: Ledger) -> None:
    """Five are drawn as a family, and five more as its guests."""
    table = []
    for title, corpora in {
        "Adults": ADULTS,
        "With learners of English, half of them children": CORPORA,
    }.items():
        halves = {
            name: _halves(rows) for name, rows in people(options.speech, options.half, 45, corpora).items()
        }
        prints = {
            name: VoicePrint.of(_heard(levelled(row.path)) for row in own)
            for name, (own, _) in halves.items()
        }
        commands = {
            name: [print_in([own]) for own in _commands(rows)][:COMMANDS]
            for name, (_, rows) in halves.items()
        }
        rng, own, guests = np.random.default_rng(0), [], []
        for _ in range(FAMILIES):
            drawn = [str(name) for name in rng.permutation(sorted(halves))[: 2 * FAMILY]]
            family = {name: prints[name] for name in drawn[:FAMILY]}
            for name in drawn:
                named = whose(commands[name][rng.integers(len(commands[name]))], family)
                if name in family:
                    own.append([named == name, named is None, named not in (name, None)])
                else:
                    guests.append(named is not None)
        table.append(
            [title, len(halves), *(f"{100 * one:.1f}" for one in (*np.mean(own, axis=0), np.mean(guests)))]
        )
    header = ["", "People", "Named rightly", "Not named", "Named wrongly", "Guests who get a name"]
    print_table("Commands of 2 s, %", header, table)


def identified(options: Namespace, ledger: Ledger) -> None:
    """One family, each of whom has enrolled their minute. A sentence is a request."""
    everyone = people(options.speech, options.half, 60 + TEST_SECONDS, ADULTS)
    halves = {name: _halves(rows) for name, rows in list(everyone.items())[::2][:FAMILY]}

    @cache
    def family() -> dict[str, Person]:
        recogniser, found = _recogniser(options.model), {}
        for name, (rows, _) in halves.items():
            profile, clips = recogniser.new_profile(), [_heard(levelled(row.path)) for row in rows]
            for row, clip in zip(rows, clips, strict=True):
                with suppress(MismatchError):
                    profile = profile.learn(recogniser.enrol(clip, row.text, profile, trust_rate=True))
            found[name] = Person(profile, VoicePrint.of(clips))
        return found

    def outcome(name: str, row: Row, identify: bool) -> list[object]:
        profile, started = None if identify else family()[name].profile, time.process_time()
        finals = _finals(
            options.model,
            _heard(levelled(row.path)),
            profile,
            people=family(),
            identify=identify,
            trust_rate=True,
        )
        is_named = all(final.speaker == name for final in finals)
        return [" ".join(final.text for final in finals), is_named, time.process_time() - started]

    tests = [(name, row) for name, (_, rows) in halves.items() for row in rows]
    found = [
        [
            ledger.get(f"{options.model} {row.id} {own}", partial(outcome, name, row, own))
            for own in (False, True)
        ]
        for name, row in tests
    ]
    rows = []
    for title, side in zip(("speaker", "identify"), zip(*found, strict=True), strict=True):
        tallies = [tally(row.text, text) for (_, row), (text, *_) in zip(tests, side, strict=True)]
        rows.append(
            [
                title,
                sum(own.words for own in tallies),
                wer(tallies),
                f"{sum(own[1] for own in side)} of {len(side)}",
            ]
        )
    print_table("A family's sentences", ["", "Words", "WER", "Identified"], rows)


def _cost(model: str, path: Path) -> list[float]:
    """In a process of its own, whose peak Linux knows."""
    _finals(model, np.zeros(SAMPLE_RATE, np.float32))
    started = time.process_time()
    count = len(_diarised(path).speakers)
    return [time.process_time() - started, peak_bytes() / 1024**2, count]


def length(options: Namespace, ledger: Ledger) -> None:
    """Of finding the turns, beside a loaded model. The longer recording is the shorter ten times over."""

    def outcome(times: int) -> list[float]:
        everyone = people(options.speech, options.half, 480, ADULTS)
        samples, _ = interview(everyone, 3, 18 * 60, np.random.default_rng(0))
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
            with wave.open(f"{folder}/long.wav", "wb") as file:
                file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
                for _ in range(times):
                    file.writeframes((samples.clip(-1, 1) * 32767).astype("<i2").tobytes())
            return pool.submit(_cost, options.model, Path(folder, "long.wav")).result()

    rows = [
        [18 * times, *map(round, ledger.get(f"length {times}", partial(outcome, times)))] for times in (1, 10)
    ]
    print_table("Long recordings of three people", ["Minutes", "CPU s", "Peak MB", "Speakers found"], rows)


TABLES = {own.__name__: own for own in (interviews, transcribed, meetings, families, identified, length)}


def main() -> None:
    options = parse(__doc__, list(TABLES), model="small")
    for name in options.only:
        TABLES[name](options, Ledger(options.work, "voices"))


if __name__ == "__main__":
    main()
