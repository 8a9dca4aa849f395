"""What teaching gains each speaker, and what it costs. Each is taught as a server would, gate included."""

import json
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.data import duration, first_seconds
from benchmarks.enrolments import Voice, voices
from benchmarks.intervals import print_table, relative_cut
from benchmarks.ledger import Ledger
from benchmarks.memory import peak_bytes
from benchmarks.options import parse
from benchmarks.systems import Transcriber, as_file, faster_whisper
from benchmarks.turns import Heard, take_turns
from benchmarks.word_filters import DEFAULT, FILTERS
from idiolect_engine import Final, IdiolectError, Lesson, Profile, Recogniser, Recording, read_audio
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.scoring import total

recogniser = cache(Recogniser)


class System(NamedTuple):
    model: str
    minutes: int = 0  # of the speech that taught it
    is_dictated: bool = False  # so that there is no text
    is_peer: bool = False
    filter: str = DEFAULT

    @property
    def name(self) -> str:
        if self.is_peer:
            return f"faster-whisper {self.model.replace('large', 'turbo')}"
        way = "dictated" if self.is_dictated else "read"
        way += "" if self.filter == DEFAULT else f", filter: {self.filter}"
        return f"`{self.model}`, {self.minutes} min {way}" if self.minutes else f"`{self.model}`"


MODELS = ("base", "small", "large")
PLAIN, TUNED, ONE_MINUTE = System("small"), System("small", 5), System("small", 1)
PLOTTED = [*(System(model, is_peer=True) for model in MODELS), *map(System, MODELS), System("base", 5), TUNED]
EVERY_SYSTEM = [*PLOTTED, ONE_MINUTE, System("small", 10, is_dictated=True), System("large", 5)]
# All voices with all systems would take days of CPU. These were chosen before any was tuned.
SAMPLE = {
    "thraddash": PLOTTED,
    "mycon": [*PLOTTED, System("small", 10, is_dictated=True), System("large", 5)],
    "yehat": [PLAIN, TUNED],
    "grid1": [PLAIN, TUNED],
    "1585": [PLAIN, TUNED],
    "2506": [PLAIN, ONE_MINUTE],  # these three lost most to a gate that counted errors
    "1650": [PLAIN, ONE_MINUTE],
    "116": [PLAIN, ONE_MINUTE],
}


def _has_taught(final: Final) -> bool:
    return Memo.from_bytes(final.memo).has_taught


def _learned(system: System, voice: Voice) -> tuple[Profile, list[Recording]]:
    """With what a server would keep."""
    model, kept = recogniser(system.model), []
    profile = model.new_profile()
    for row in first_seconds([*voice.enrolment, *voice.spare], 60 * system.minutes):
        samples = read_audio(row.path)
        if system.is_dictated:
            for event in model.transcribe(samples, profile, learn=True, keep_audio=True, trust_rate=True):
                if isinstance(event, Lesson):
                    profile = profile.learn(event)
                elif isinstance(event, Final) and event.samples is not None and _has_taught(event):
                    kept.append(Recording(event.samples, None))
        else:
            with suppress(IdiolectError):
                profile = profile.learn(model.enrol(samples, row.text, profile, trust_rate=True))
                kept.append(Recording(samples, row.text))
    return profile, kept


def _teach(system: System, voice: Voice, path: Path) -> None:
    """In a process of its own, whose peak of memory is then the tuning's."""
    profile, kept = _learned(system, voice)
    started, saved = time.process_time(), path.with_suffix(".checkpoint")

    def save(checkpoint: bytes) -> None:
        saved.write_bytes(checkpoint)

    with FILTERS[system.filter]():
        verdict = recogniser(system.model).tune(
            kept,
            profile,
            checkpoint=saved.read_bytes() if saved.exists() else None,
            on_checkpoint=save,
        )
    path.write_bytes((profile.with_adapter(verdict.adapter) if verdict.adapter else profile).to_bytes())
    facts = {
        "is_adopted": verdict.adapter is not None,
        "message": verdict.message,
        "seconds": sum(map(duration, first_seconds([*voice.enrolment, *voice.spare], 60 * system.minutes))),
        "cpu": time.process_time() - started,
        "gigabytes": peak_bytes() / 1e9,
    }
    path.with_suffix(".json").write_text(json.dumps(facts))


def taught(system: System, voice: Voice, work: Path) -> tuple[Profile, dict[str, Any]]:
    path = work / "profiles" / "-".join(map(str, (voice.name, *system)))
    if not path.with_suffix(".json").exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(_teach, system, voice, path).result()
    return Profile.from_bytes(path.read_bytes()), json.loads(path.with_suffix(".json").read_text())


def _transcriber(system: System, voice: Voice, work: Path) -> Transcriber:
    if system.is_peer:
        return faster_whisper(system.model, beam=5)
    profile = taught(system, voice, work)[0] if system.minutes else None
    return as_file(recogniser(system.model), profile)


def heard_by(systems: Sequence[System], voice: Voice, work: Path) -> dict[str, Heard]:
    makers = {system.name: partial(_transcriber, system, voice, work) for system in systems}
    return take_turns(Ledger(work, f"tuning {voice.name}"), makers, voice.test)


def chosen_voices(options: Namespace) -> dict[Voice, list[System]]:
    """With the acted parts of the other half too, as hard voices are few. The docs mark those."""
    found = voices(options.speech, options.half)
    found += [
        voice for voice in voices(options.speech, "tune") if voice.corpus == "uqm" and options.half != "tune"
    ]
    if options.whole:
        return dict.fromkeys(found, EVERY_SYSTEM)
    return {voice: SAMPLE[name] for name in SAMPLE for voice in found if voice.name == name}


def _rate(heard: Heard) -> str:
    return f"{100 * total(heard.tallies).rate:.1f}"


def gains(options: Namespace) -> None:
    rows = []
    for voice, systems in chosen_voices(options).items():
        heard = heard_by(systems, voice, options.work)
        for system in (system for system in systems if system.minutes):
            plain, own = heard[System(system.model).name], heard[system.name]
            facts = taught(system, voice, options.work)[1]
            gain = (
                total(own.tallies).words,
                _rate(plain),
                _rate(own),
                relative_cut(plain.tallies, own.tallies),
            )
            cost = f"{facts['cpu'] / facts['seconds']:.2f}", f"{facts['gigabytes']:.1f}"
            rows.append(
                [
                    f"`{voice.corpus}` {voice.name}",
                    system.name,
                    *gain,
                    "yes" if facts["is_adopted"] else "no",
                    *cost,
                ]
            )
    header = ["Speaker", "Taught", "Words", "No profile", "Taught", "Cut", "Adopted", "CPU s a second", "GB"]
    print_table("WER after a tuning", header, rows)


def after_commands(options: Namespace) -> None:
    """The speaker of commands has no ordinary sentences, so others' stand in. That is a harder test."""
    chosen = chosen_voices(options)
    commands = next(voice for voice in chosen if voice.corpus == "grid")
    adapter = taught(TUNED, commands, options.work)[0].adapter
    blank = recogniser(TUNED.model).new_profile()
    system: dict[str, Callable[[], Transcriber]] = {
        "commands": lambda: as_file(
            recogniser(TUNED.model), blank.with_adapter(adapter) if adapter else blank
        )
    }
    plain, own = [], []
    for voice in (voice for voice in chosen if voice.corpus == "librispeech-other"):
        plain += heard_by([PLAIN], voice, options.work)[PLAIN.name].tallies
        own += take_turns(Ledger(options.work, f"tuning {voice.name}"), system, voice.test)[
            "commands"
        ].tallies
    row = [total(plain).words, *(_rate(Heard(one, 0)) for one in (plain, own)), relative_cut(plain, own)]
    print_table("Ordinary sentences after commands alone", ["Words", "No adapter", "With it", "Cut"], [row])


def filters(options: Namespace) -> None:
    """A choice, so it is made on tuning speakers. `base` learns from `small`, which costs a third as much."""
    systems = [System("base"), *(System("base", 5, is_dictated=True, filter=name) for name in FILTERS)]
    hard = [voice for voice in voices(options.speech, "tune") if voice.name in ("yehat", "spathi")]
    heard = [heard_by(systems, voice, options.work) for voice in hard]
    pooled = [[tally for own in heard for tally in own[system.name].tallies] for system in systems]
    rows = [
        [system.name, *(_rate(own[system.name]) for own in heard), relative_cut(pooled[0], tallies)]
        for system, tallies in zip(systems, pooled, strict=True)
    ]
    print_table("WER with each filter", ["System", *(voice.name for voice in hard), "Pooled cut"], rows)


TABLES = {"gains": gains, "commands": after_commands, "filters": filters}

if __name__ == "__main__":
    chosen = parse(__doc__, list(TABLES), switches={"--whole": "every speaker and system, which takes days"})
    for table in chosen.only:
        TABLES[table](chosen)
