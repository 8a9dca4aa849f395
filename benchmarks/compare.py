"""Idiolect beside faster-whisper and PocketSphinx, with no profile, on one thread each."""

from argparse import Namespace

import numpy as np

from benchmarks.accuracy import transcripts
from benchmarks.clips import SECONDS_PER_SPEAKER, Clip, clips
from benchmarks.cost import measure, own_process
from benchmarks.data import dev_speakers
from benchmarks.intervals import error_ratio, print_table, wer
from benchmarks.latency import final_waits, measure_partials, megabytes_per_stream
from benchmarks.options import parse
from benchmarks.plots import wer_against_cpu
from benchmarks.systems import SYSTEMS
from idiolect_engine.audio.decode import read_audio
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
LATENCY_CLIPS = 20
LATENCY_SECONDS = (5, 12, 16)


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
    speakers = dev_speakers(options.speech, "librispeech-other", options.half)
    rows = [row for own in speakers.values() for row in own]
    groups = [
        [
            Clip(row.id, "", row.text, read_audio(row.path))
            for row in sorted(rows, key=lambda row: abs((row.seconds or 0) - seconds))[:LATENCY_CLIPS]
        ]
        for seconds in LATENCY_SECONDS
    ]
    with own_process() as process:
        ours, peers = (np.median(own, axis=1) for own in process.submit(final_waits, groups, GREEDY).result())
    table = [
        [f"{seconds} s", f"{own:.2f} s", f"{own / ours[0]:.2f}", f"{own / peer:.2f}"]
        for seconds, own, peer in zip(LATENCY_SECONDS, ours, peers, strict=True)
    ]
    print_table("The wait for a final", ["Utterance", "Median", "Over the first's", "Over the peer's"], table)
    with own_process() as process:
        per_stream = process.submit(megabytes_per_stream, groups[-1][0].samples[: 12 * SAMPLE_RATE]).result()
    print(f"Each open stream holds {per_stream:.0f} MB.")


def partials(options: Namespace) -> None:
    heard, rows = clips(options.speech, options.half, "clean")[::2], []
    for name, is_rewritten in (("Rewritten by Whisper", True), ("The first pass alone", False)):
        shown = measure_partials(heard, is_rewritten)
        finals, *others = (
            [tally(clip.text, text) for clip, text in zip(heard, texts, strict=True)]
            for texts in (shown.finals, shown.last_partials, shown.at_last_word)
        )
        cpu = shown.cpu_seconds * SAMPLE_RATE / sum(len(clip.samples) for clip in heard)
        delay = f"{1000 * np.median(shown.word_delays):.0f} ms"
        rows.append([name, *(error_ratio(finals, own) for own in others), delay, f"{cpu:.3f}"])
    header = ["Partials", "The last", "0.3 s after the last word", "A word's delay", "CPU s per s"]
    print_table(f"Errors, over the final's: {total(finals).words} words", header, rows)


TABLES = {
    "accuracy": accuracy,
    "robustness": robustness,
    "cost": cost,
    "long": long_recording,
    "latency": latency,
    "partials": partials,
}

if __name__ == "__main__":
    chosen = parse(__doc__, list(TABLES))
    for table in chosen.only:
        TABLES[table](chosen)
