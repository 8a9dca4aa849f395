"""How many live streams a server holds, beside an earlier commit on the same cores.

Callers read dev recordings without a break, in real time, over loopback. A load is held if 95% of the
finals come within the limit. The wait starts at the endpoint: when the pause that ends an utterance (0.8 s,
less in a long one) has been sent. Both servers have the same callers.
"""

import argparse
import asyncio
from collections.abc import Callable
from functools import cache

from benchmarks import servers
from benchmarks.callers import Track, Trial
from benchmarks.clips import utterance_rows
from benchmarks.intervals import print_table
from benchmarks.options import speech_parser
from idiolect_service.speech.workers import usable_cores

LIKELY_BUSY_SHARE = 0.85  # of the cores, at the most that is held: only where the search looks first
LEAST_STREAM_SECONDS = 320  # over all callers, for 40 finals: of a few, the 95th percentile is the worst
COLUMNS = (
    "Streams",
    "Refused",
    "Dropped",
    "Finals",
    "Median",
    "95%",
    "Partials a second",
    "CPU per audio second",
    "In time",
)


class Load:
    def __init__(self, options: argparse.Namespace) -> None:
        rows = [row for _, row in utterance_rows(options.speech, options.half)]
        self._track = cache(lambda seed, seconds: Track(rows, seed, seconds, run_on=options.limit))
        self._options = options

    def trial(self, server: servers.Server, streams: int) -> Trial:
        seconds = max(self._options.seconds, LEAST_STREAM_SECONDS / streams)
        trial = Trial([self._track(seed, seconds) for seed in range(streams)], self._options.limit)
        queries = [f"?speaker={streams}-{caller}" * self._options.learn for caller in range(streams)]
        before = server.cpu_seconds()
        asyncio.run(trial.run([server.stream_url + query for query in queries]))
        trial.server_cpu = server.cpu_seconds() - before
        return trial

    def most_held(self, name: str, server: servers.Server, near: int | None) -> int:
        trials = []

        def outcome(streams: int) -> tuple[bool, float]:
            trials.append(trial := self.trial(server, streams))
            return trial.is_held, trial.cost

        held = search(outcome, self._options.most_streams, near)
        print_table(name, COLUMNS, [_row(trial) for trial in trials])
        return held


def search(outcome: Callable[[int], tuple[bool, float]], most: int, near: int | None) -> int:
    """The most streams that are held. `outcome` also gives a stream's cost.

    It climbs by that cost until a load fails, or leaves `near` in doubling strides, and then halves the gap.
    """
    cores, held, failed, stride = usable_cores(), 0, most + 1, 1
    streams = near or cores
    while failed - held > 1:
        streams = min(max(streams, held + 1), failed - 1)
        is_held, cost = outcome(streams)
        held, failed = (streams, failed) if is_held else (held, streams)
        middle = (held + failed) // 2
        if near:
            streams = min(held + stride, middle) if is_held else max(failed - stride, middle)
            stride *= 2
        else:
            streams = middle if failed <= most else int(LIKELY_BUSY_SHARE * cores / cost)
    return held


def _row(trial: Trial) -> tuple[object, ...]:
    waits = (f"{trial.percentile(percent):.2f} s" for percent in (50, 95))
    counts = len(trial.tracks), trial.refused, trial.dropped, len(trial.waits)
    rates = f"{trial.partials / trial.seconds_sent:.2f}", f"{trial.cost:.3f} s"
    return *counts, *waits, *rates, "yes" if trial.is_in_time else "no"


def _options() -> argparse.Namespace:
    parser = speech_parser(__doc__)
    parser.add_argument("--model", default="base")
    parser.add_argument("--seconds", type=float, default=30, help="of each trial, at least")
    parser.add_argument("--limit", type=float, default=1.5, help="seconds from the endpoint to the final")
    parser.add_argument("--most-streams", type=int, default=200, help="where the search stops")
    parser.add_argument("--against", metavar="COMMIT", help="also try our server as it was then")
    parser.add_argument("--near", type=int, help="streams to try first on our server")
    parser.add_argument("--against-near", type=int, help="streams to try first on the earlier one")
    parser.add_argument("--learn", action="store_true", help="each of our streams also learns a new speaker")
    return parser.parse_args()


def main() -> None:
    options = _options()
    load, ours = Load(options), f"Idiolect {options.model}{', learning' * options.learn}"
    with servers.idiolect(options.model, max_streams=options.most_streams) as server:
        held = load.most_held(ours, server, near=options.near)
    print(f"\nOn {usable_cores()} cores, Idiolect holds {held} streams.")
    if options.against:
        with servers.idiolect_at(options.against, options.model, options.most_streams) as server:
            earlier = load.most_held(f"{ours}, at {options.against}", server, near=options.against_near)
        print(f"\nAt {options.against}, it held {earlier}.")


if __name__ == "__main__":
    main()
