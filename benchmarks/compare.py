"""Idiolect beside faster-whisper and PocketSphinx, with no profile, on one thread each."""

from argparse import Namespace

import numpy as np

from benchmarks.accuracy import transcripts
from benchmarks.clips import SECONDS_PER_SPEAKER, Clip, clips
from benchmarks.cost import measure, own_process
from benchmarks.intervals import error_ratio, print_table, wer
from benchmarks.latency import measure_latency, megabytes_per_stream
from benchmarks.options import parse
from benchmarks.plots import wer_against_cpu
from benchmarks.systems import SYSTEMS
from idiolect_engine.scoring import Tally, tally, total
from idiolect_engine.units import SAMPLE_RATE

GREEDY, BEAM, SMALL = (
    "faster-whisper base, greedy",
    "faster-whisper base, beam 5",
    "faster-whisper small, greedy",
)
PEER = {
    "Idiolect base, streamed first pass": "PocketSphinx",
    "Idiolect small": SMALL,
}  # for the others, GREEDY
TIMED_CLIPS = 12
LATENCY_CLIPS = 12


def errors(system: str, condition: str, heard: list[Clip], options: Namespace) -> list[Tally]:
    texts = transcripts(system, condition, heard, options.work)
    return [tally(clip.text, text) for clip, text in zip(heard, texts, strict=True)]


def accuracy(options: Namespace) -> None:
    everything = clips(options.speech, options.half, "clean")
    full = [system for system in SYSTEMS if "small" not in system]
    # The small models are slow enough to make the whole run several times as long.
    for title, heard, systems in (
        ("WER, %", everything, full),
        ("WER, %, on every third utterance", everything[::3], [SMALL, "Idiolect small", "Idiolect base"]),
    ):
        rows = []
        for system in systems:
            own, peer = (errors(name, "clean", heard, options) for name in (system, PEER.get(system, GREEDY)))
            by_corpus = [
                wer([each for each, clip in zip(own, heard, strict=True) if clip.corpus == corpus])
                for corpus in SECONDS_PER_SPEAKER
            ]
            rows.append(
                [
                    system,
                    *by_corpus,
                    wer(own),
                    error_ratio(peer, own) if system.startswith("Idiolect") else "",
                ]
            )
        header = ["System", *SECONDS_PER_SPEAKER, "All", "Errors, over the peer's"]
        print_table(f"{title}: {len(heard)} utterances, {total(own).words} words", header, rows)


def robustness(options: Namespace) -> None:
    rows = []
    for condition in ("noisy", "telephone"):
        heard = clips(options.speech, options.half, condition)
        peer, own = (errors(system, condition, heard, options) for system in (GREEDY, "Idiolect base"))
        rows.append([condition, total(own).words, wer(peer), wer(own), error_ratio(peer, own)])
    print_table("WER, %", ["Condition", "Words", GREEDY, "Idiolect base", "Ratio"], rows)


def cost(options: Namespace) -> None:
    everything = clips(options.speech, options.half, "clean")
    heard = everything[:: len(everything) // TIMED_CLIPS]
    seconds = sum(len(clip.samples) for clip in heard) / SAMPLE_RATE
    costs = measure(list(SYSTEMS), heard)
    cpu = {system: sum(own.cpu_seconds) / seconds for system, own in costs.items()}
    rows = [
        [
            system,
            f"{cpu[system]:.3f}",
            f"{cpu[system] / cpu[PEER.get(system, GREEDY)]:.2f}" if "Idiolect" in system else "",
            f"{own.peak_megabytes:.0f}",
        ]
        for system, own in costs.items()
    ]
    print_table(
        f"{len(heard)} utterances, {seconds:.0f} s",
        ["System", "CPU s per s", "Over the peer's", "Peak MB"],
        rows,
    )
    if options.plots:
        rates = {
            system: 100 * total(errors(system, "clean", everything[::3], options)).rate for system in SYSTEMS
        }
        wer_against_cpu(
            {system: (cpu[system], rates[system]) for system in SYSTEMS},
            options.plots / "wer-against-cpu.png",
        )


def long_recording(options: Namespace) -> None:
    (clip,) = clips(options.speech, options.half, "long")
    seconds = len(clip.samples) / SAMPLE_RATE
    rows = [
        [
            system,
            f"{100 * tally(clip.text, own.texts[0]).rate:.1f}",
            f"{own.cpu_seconds[0] / seconds:.3f}",
            f"{own.peak_megabytes:.0f}",
        ]
        for system, own in measure([BEAM, "Idiolect base"], [clip]).items()
    ]
    print_table(f"One recording of {seconds:.0f} s", ["System", "WER, %", "CPU s per s", "Peak MB"], rows)


def latency(options: Namespace) -> None:
    everything = clips(options.speech, options.half, "clean")
    heard = sorted(everything, key=lambda clip: abs(len(clip.samples) - 5 * SAMPLE_RATE))[:LATENCY_CLIPS]
    with own_process() as process:
        found = process.submit(measure_latency, heard, GREEDY).result()
    with own_process() as process:
        longest = max(everything, key=lambda clip: len(clip.samples)).samples
        per_stream = process.submit(megabytes_per_stream, longest[: 12 * SAMPLE_RATE]).result()
    own, peer = np.median(found.final_seconds), np.median(found.peer_seconds)
    rows = [
        [
            "From the end of a 5 s utterance to its final, median",
            f"{own:.2f} s, {own / peer:.2f} of faster-whisper's {peer:.2f} s",
        ],
        [
            f"From a word's end to its first partial, median of {len(found.word_delays)}",
            f"{1000 * np.median(found.word_delays):.0f} ms of audio",
        ],
        ["Memory of each open stream", f"{per_stream:.0f} MB"],
    ]
    print_table("Live", ["What", "Idiolect base"], rows)


TABLES = {
    "accuracy": accuracy,
    "robustness": robustness,
    "cost": cost,
    "long": long_recording,
    "latency": latency,
}

if __name__ == "__main__":
    chosen = parse(__doc__, list(TABLES))
    for table in chosen.only:
        TABLES[table](chosen)
