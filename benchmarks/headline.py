"""The README's tables, at the default settings and on one thread.

All systems hear each clip in turn, so that a slow spell of the machine falls on them alike.
"""

import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import compress, groupby
from typing import Any

from rich.progress import track

from benchmarks.clips import Clip, long_clip, read_clips
from benchmarks.enrolments import Voice, voices
from benchmarks.everyday_clips import STRIDES, everyday_clips, everyday_tally
from benchmarks.intervals import error_ratio, print_table, relative_cut, wer
from benchmarks.ledger import Ledger
from benchmarks.options import parse
from benchmarks.systems import Transcriber, as_file, as_stream, faster_whisper
from idiolect_engine import IdiolectError, Recogniser, Recording, read_audio
from idiolect_engine.scoring import Tally, total
from idiolect_engine.units import SAMPLE_RATE

PEER, FILE, STREAM = "faster-whisper base", "`base`, a file", "`base`, a live stream"

recogniser = cache(Recogniser)


SYSTEMS: dict[str, Callable[[], Transcriber]] = {
    PEER: lambda: faster_whisper("base", beam=5),
    FILE: lambda: as_file(recogniser("base")),
    STREAM: lambda: as_stream(recogniser("base")),
    "`base`, a live stream with no second pass": lambda: as_stream(Recogniser("base", second_pass=False)),
    "`tiny`, a file": lambda: as_file(recogniser("tiny")),
    "`small`, a file": lambda: as_file(recogniser("small")),
}


def _compare(title: str, heard: list[Clip], systems: list[str], options: Namespace) -> None:
    @cache
    def warm(system: str) -> Transcriber:
        transcribe = SYSTEMS[system]()
        transcribe(heard[0].samples[: 3 * SAMPLE_RATE])
        return transcribe

    def timed(system: str, clip: Clip) -> dict[str, Any]:
        transcribe = warm(system)
        started = time.process_time()
        return {"text": transcribe(clip.samples), "cpu": time.process_time() - started}

    def take_turns(clip: Clip) -> dict[str, Any]:
        return {system: timed(system, clip) for system in systems}

    ledger = Ledger(options.work, f"headline {title}")
    turns = [ledger.get(clip.id, partial(take_turns, clip)) for clip in track(heard, title, transient=True)]
    cpu = {system: sum(turn[system]["cpu"] for turn in turns) for system in systems}
    errors = {
        system: [everyday_tally(clip, turn[system]["text"]) for clip, turn in zip(heard, turns, strict=True)]
        for system in systems
    }
    rows = [
        [system, wer(own), error_ratio(errors[PEER], own), f"{cpu[system] / cpu[PEER]:.2f}"]
        for system, own in errors.items()
    ]
    seconds = sum(len(clip.samples) for clip in heard) / SAMPLE_RATE
    speakers = len({(clip.corpus, clip.speaker) for clip in heard})
    print_table(
        f"{title}: {len(heard)} clips, {total(errors[PEER]).words} words, {speakers} speakers. "
        f"The peer took {cpu[PEER]:.0f} s of CPU for their {seconds:.0f} s.",
        ["System", "WER", "Errors over the peer's", "CPU over the peer's"],
        rows,
    )
    rows = []
    for corpus in dict.fromkeys(clip.corpus for clip in heard):
        parts = [total(compress(own, (clip.corpus == corpus for clip in heard))) for own in errors.values()]
        rows.append([f"`{corpus}`", parts[0].words, *(f"{100 * part.rate:.1f}" for part in parts)])
    print_table("WER by corpus", ["Corpus", "Words", *systems], rows)


def read(options: Namespace) -> None:
    _compare(
        "Read speech",
        read_clips(options.speech, options.half)[:: 1 if options.whole else 2],
        list(SYSTEMS),
        options,
    )


def everyday(options: Namespace) -> None:
    corpora = (everyday_clips(options.speech, options.half, name) for name in STRIDES if name != "long")
    heard = [clip for own in corpora for clip in own[:: 1 if options.whole else 3]]
    _compare("Everyday speech", heard, [PEER, FILE, STREAM], options)


def long(options: Namespace) -> None:
    heard = [*everyday_clips(options.speech, options.half, "long"), long_clip(options.speech, options.half)]
    _compare("Long recordings", heard, [PEER, FILE, STREAM], options)


def _enrol_and_tune(voice: Voice) -> dict[str, Any]:
    base, kept = recogniser("base"), []
    enrolled = base.new_profile()
    for row in voice.enrolment:
        samples = read_audio(row.path)
        with suppress(IdiolectError):  # a server would refuse this recording, and not keep it
            enrolled = enrolled.learn(base.enrol(samples, row.text, enrolled))
            kept.append(Recording(samples, row.text))
    started = time.process_time()
    adapter = base.tune(kept, enrolled).adapter
    cpu = time.process_time() - started
    profiles = None, enrolled.with_adapter(adapter) if adapter else enrolled
    texts = [[as_file(base, profile)(clip.samples) for clip in voice.test] for profile in profiles]
    return {"texts": texts, "is_adopted": adapter is not None, "cpu": cpu}


def tuning(options: Namespace) -> None:
    """Unless all are wanted, the first speaker of each corpus, so that nobody is picked for their result."""
    everyone = sorted(voices(options.speech, options.half), key=lambda voice: (voice.corpus, voice.name))
    firsts = [next(own) for _, own in groupby(everyone, lambda voice: voice.corpus)]
    ledger, rows = Ledger(options.work, "headline tuning"), []
    pooled: tuple[list[Tally], list[Tally]] = [], []
    for voice in everyone if options.whole else firsts:
        trial = ledger.get(voice.name, partial(_enrol_and_tune, voice))
        plain, tuned = map(voice.tallies, trial["texts"])
        facts = "yes" if trial["is_adopted"] else "no", f"{trial['cpu']:.0f}"
        rows.append([f"`{voice.corpus}` {voice.name}", *_gain(plain, tuned), *facts])
        if voice.corpus != "grid":  # its commands gain so much that they would hide the others
            pooled = pooled[0] + plain, pooled[1] + tuned
    rows.append(["All but `grid`", *_gain(*pooled), "", ""])
    header = ["Speaker", "Words", "No profile", "Tuned", "Cut", "Adapter adopted", "CPU s of the tuning"]
    print_table("WER after five minutes of reading", header, rows)


def _gain(plain: list[Tally], tuned: list[Tally]) -> list[object]:
    return [total(plain).words, wer(plain), wer(tuned), relative_cut(plain, tuned)]


TABLES = {"read": read, "everyday": everyday, "tuning": tuning, "long": long}

if __name__ == "__main__":
    chosen = parse(
        __doc__, list(TABLES), switches={"--whole": "every clip and speaker, for about four times the CPU"}
    )
    for table in chosen.only:
        TABLES[table](chosen)
