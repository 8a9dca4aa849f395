"""A long file on two cores, beside the same file on one: the wait, the memory, and whether the texts agree.

Each run has a process of its own, which is kept to its cores. Loading the model is not timed.
"""

import os
import time
from statistics import median
from typing import NamedTuple

from benchmarks.clips import clips
from benchmarks.cost import own_process, peak_megabytes
from benchmarks.intervals import print_table
from benchmarks.options import speech_parser
from idiolect_engine import Final, Recogniser
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds

COLUMNS = ("Cores", "Wait", "Over one core's", "CPU", "Peak memory", "Same results")


class Run(NamedTuple):
    wait: Seconds
    cpu: Seconds
    megabytes: float
    finals: list[Final]


def run(model: str, samples: Samples, cores: int) -> Run:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    recogniser = Recogniser(model)
    list(recogniser.transcribe(samples[: 2 * SAMPLE_RATE]))  # to warm up
    started, cpu = time.perf_counter(), time.process_time()
    finals = [event for event in recogniser.transcribe(samples, cores=cores) if isinstance(event, Final)]
    return Run(time.perf_counter() - started, time.process_time() - cpu, peak_megabytes(), finals)


def _row(cores: int, runs: list[Run], on_one: list[Run]) -> tuple[object, ...]:
    wait = median(own.wait for own in runs)
    return (
        cores,
        f"{wait:.1f} s",
        f"{wait / median(own.wait for own in on_one):.2f}",
        f"{median(own.cpu for own in runs):.1f} s",
        f"{max(own.megabytes for own in runs):.0f} MB",
        "yes" if all(own.finals == on_one[0].finals for own in runs) else "no",
    )


def main() -> None:
    parser = speech_parser(__doc__)
    parser.add_argument("--model", default="base")
    parser.add_argument("--cores", type=int, default=2, help="to compare with one")
    parser.add_argument("--seconds", type=float, help="of the file, if not all its ten minutes")
    parser.add_argument("--repeats", type=int, default=2, help="of each run, in turns")
    options = parser.parse_args()
    (clip,) = clips(options.speech, options.half, "long")
    samples = clip.samples[: options.seconds and round(options.seconds * SAMPLE_RATE)]
    runs: dict[int, list[Run]] = {1: [], options.cores: []}
    for cores in [*runs] * options.repeats:
        with own_process() as process:
            runs[cores].append(process.submit(run, options.model, samples, cores).result())
    rows = [_row(cores, own, runs[1]) for cores, own in runs.items()]
    print_table(f"{options.model}, {len(samples) / SAMPLE_RATE:.0f} s of speech", COLUMNS, rows)


if __name__ == "__main__":
    main()
