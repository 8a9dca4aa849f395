"""The README's plot and tables, at the default settings and on one thread."""

from argparse import Namespace
from collections.abc import Callable
from itertools import compress

from benchmarks.clips import Clip, read_clips
from benchmarks.everyday_clips import STRIDES, everyday_clips
from benchmarks.intervals import print_table, relative_cut, wer
from benchmarks.ledger import Ledger
from benchmarks.options import parse
from benchmarks.plot import plot
from benchmarks.systems import Transcriber, as_file, as_stream, faster_whisper
from benchmarks.tuning import gains, recogniser
from benchmarks.turns import take_turns
from idiolect_engine.scoring import total
from idiolect_engine.units import SAMPLE_RATE

PEER, FILE, STREAM = "faster-whisper small", "`small`, a file", "`small`, a live stream"
SYSTEMS: dict[str, Callable[[], Transcriber]] = {
    PEER: lambda: faster_whisper("small", beam=5),
    FILE: lambda: as_file(recogniser("small")),
    STREAM: lambda: as_stream(recogniser("small")),
    "`base`, a file": lambda: as_file(recogniser("base")),
}


def _compare(title: str, heard: list[Clip], systems: list[str], options: Namespace) -> None:
    found = take_turns(
        Ledger(options.work, f"headline {title}"), {name: SYSTEMS[name] for name in systems}, heard
    )
    errors = {name: own.tallies for name, own in found.items()}
    cpu = {name: own.cpu for name, own in found.items()}
    rows = [
        [system, wer(own), relative_cut(errors[PEER], own), f"{cpu[system] / cpu[PEER]:.2f}"]
        for system, own in errors.items()
    ]
    seconds = sum(len(clip.samples) for clip in heard) / SAMPLE_RATE
    speakers = len({(clip.corpus, clip.speaker) for clip in heard})
    print_table(
        f"{title}: {len(heard)} clips, {total(errors[PEER]).words} words, {speakers} speakers. "
        f"The peer took {cpu[PEER]:.0f} s of CPU for their {seconds:.0f} s.",
        ["System", "WER", "Fewer errors than the peer", "CPU over the peer's"],
        rows,
    )
    rows = []
    for corpus in dict.fromkeys(clip.corpus for clip in heard):
        parts = [total(compress(own, (clip.corpus == corpus for clip in heard))) for own in errors.values()]
        rows.append([f"`{corpus}`", str(parts[0].words), *(f"{100 * part.rate:.1f}" for part in parts)])
    print_table("WER by corpus", ["Corpus", "Words", *systems], rows)


def read(options: Namespace) -> None:
    heard = read_clips(options.speech, options.half)[:: 1 if options.whole else 3]
    _compare("Read speech", heard, list(SYSTEMS), options)


def everyday(options: Namespace) -> None:
    corpora = (everyday_clips(options.speech, options.half, name) for name in STRIDES if name != "long")
    heard = [clip for own in corpora for clip in own[:: 1 if options.whole else 7]]
    _compare("Everyday speech", heard, [PEER, FILE], options)


def long(options: Namespace) -> None:
    _compare("Long recordings", everyday_clips(options.speech, options.half, "long"), [PEER, FILE], options)


TABLES = {"read": read, "everyday": everyday, "long": long, "tuning": gains, "plot": plot}

if __name__ == "__main__":
    chosen = parse(__doc__, list(TABLES), switches={"--whole": "every clip and speaker, which takes days"})
    for table in chosen.only:
        TABLES[table](chosen)
