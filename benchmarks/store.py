"""Lookups and listing among many speakers in Redis, and the memory that a speaker takes there.

It starts its own Redis on loopback. So that the crowd fits in memory, only 100 of its profiles are full-size.
The others have three Gaussians, and the same keys and index entries as any speaker.
"""

import argparse
import random
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from statistics import median
from typing import Any

import numpy as np
import redis
from rich.progress import track

from idiolect_engine import Lesson, Profile, Recogniser
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.lesson import SegmentCounts
from idiolect_engine.adaptation.memo import Memo as UtteranceMemo
from idiolect_engine.units import FRAME_RATE
from idiolect_service.profiles.receipts import note_of
from idiolect_service.stores import Memo, Receipt, Step, Store, Summary, now_in_milliseconds, open_store
from idiolect_service.stores.transfer import Parcel, deliver

FEW = 100
SIZED_SPEAKERS = 20
UTTERANCE_SECONDS = 5
UTTERANCES = 20
RECEIPTS = 20


@contextmanager
def own_redis() -> Iterator[tuple[Store, Any]]:
    if not (program := shutil.which("redis-server") or shutil.which("valkey-server")):
        raise SystemExit("This benchmark needs redis-server or valkey-server on the PATH.")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url, settings = f"redis://127.0.0.1:{port}", ["--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([program, *settings], cwd=folder, stdout=subprocess.PIPE, text=True) as process,
        closing(open_store(url)) as store,
        redis.Redis.from_url(url) as client,
    ):
        try:
            if not any("Ready to accept" in line for line in process.stdout or ()):
                raise SystemExit("Redis did not start.")
            yield store, client
        finally:
            process.kill()


def id_of(number: int) -> str:
    return f"speaker-{number:07}"


def advance(store: Store, speaker: str, profile: Profile, step: Step, **options: Any) -> None:
    def next_version(stored: Any) -> Profile:
        return replace(profile, version=stored.profile.version + 1 if stored else 1)

    store.update(speaker, next_version, step, **options)


def fill(store: Store, count: int, profile: Profile) -> list[str]:
    """Gives the ids of the full-size ones, which are spread evenly."""
    full_size = [id_of(number * count // FEW) for number in range(FEW)]
    for speaker in full_size:
        advance(store, speaker, profile, Step("enrolment"))
    advance(store, "small", replace(profile, statistics=Statistics.empty(3, 2, 1)), Step("enrolment"))
    dossier = store.dossier("small")
    assert dossier
    store.delete("small")
    for number in track(range(count), "Filling", transient=True):
        summary = Summary(id_of(number), profile.model_id, 1, 0.0)
        if summary.speaker not in full_size:
            deliver(Parcel(store.namespace, summary, dossier), store, overwrite=False)
    return full_size


def calls_on(store: Store, count: int, profile: Profile) -> dict[str, Callable[[], object]]:
    full_size, choice = fill(store, count, profile), random.Random(0)
    return {
        "Check any speaker's revision": lambda: store.revision(id_of(choice.randrange(count))),
        "Load a full-size profile": lambda: store.load(choice.choice(full_size)),
        "List a page of 50, from anywhere": lambda: store.page(id_of(choice.randrange(count - 50)), 50),
    }


def seconds_of(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def lookups(profile: Profile, count: int, rounds: int) -> None:
    with own_redis() as (small, _), own_redis() as (large, _):
        few, many = calls_on(small, FEW, profile), calls_on(large, count, profile)
        print(
            f"| Median of {rounds:,} calls | {FEW} speakers | {count:,} speakers | Ratio |\n|---|---|---|---|"
        )
        for name in few:
            # They take turns, so that a slow spell of the machine falls on both.
            times = [(seconds_of(few[name]), seconds_of(many[name])) for _ in range(rounds)]
            base, crowded = map(median, zip(*times, strict=True))
            print(f"| {name} | {base * 1e3:.2f} ms | {crowded * 1e3:.2f} ms | {crowded / base:.2f} |")
        listed: list[str] = []
        while page := large.page(listed[-1] if listed else "", 1000):
            listed += [summary.speaker for summary in page]
        if listed != [id_of(number) for number in range(count)]:
            raise SystemExit("The pages did not give each speaker once, in order.")
        print(f"\nPages of 1,000 gave each of the {len(listed):,} speakers once, in order.\n")


def memory(profile: Profile) -> None:
    frames = np.zeros((int(UTTERANCE_SECONDS * FRAME_RATE), profile.statistics.sums.shape[1]), np.float32)
    memo = UtteranceMemo(profile.model_id, frames, np.zeros(len(frames), np.int32), "", 0.0).to_bytes()
    note = note_of(Lesson(profile.model_id, profile.statistics, SegmentCounts()), "0" * 64)
    speakers = [id_of(number) for number in range(SIZED_SPEAKERS)]
    with own_redis() as (store, client):

        def used() -> int:
            report = client.info("memory")
            return report["used_memory"] - report["mem_clients_normal"]

        def growth(change: Callable[[str], None]) -> float:
            before = used()
            for speaker in speakers:
                change(speaker)
            time.sleep(1.5)  # Redis counts its clients' buffers once a second
            return (used() - before) / len(speakers)

        def keep_memos(speaker: str) -> None:
            memos = [Memo(f"{n:032}", memo, now_in_milliseconds() + 3_600_000) for n in range(UTTERANCES)]
            store.keep(speaker, store.revision(speaker).partition(":")[0], memos)

        def keep_receipts(speaker: str) -> None:
            dossier = store.dossier(speaker)
            assert dossier
            receipts = {f"{number:036}": Receipt(1, note) for number in range(RECEIPTS)}
            summary = replace(Summary.of(speaker, profile), version=1)
            deliver(
                Parcel(store.namespace, summary, replace(dossier, receipts=receipts)), store, overwrite=True
            )

        for _ in range(2):  # the scripts and buffers are no speaker's
            advance(store, "first", profile, Step("enrolment"))
        time.sleep(1.5)
        alone = growth(lambda speaker: advance(store, speaker, profile, Step("enrolment")))
        receipts = growth(keep_receipts)
        memos = growth(keep_memos)
        dossier, report = store.dossier(speakers[0]), client.info()
    assert dossier
    print(f"Redis {report['redis_version']} with {report['mem_allocator']}.")
    print(f"A profile is {len(dossier.profile):,} bytes.\n\n| In Redis's memory | Bytes |\n|---|---|")
    print(f"| A speaker with no earlier versions | {alone:,.0f} |")
    print(f"| Memos of a second of speech | {memos / UTTERANCES / UTTERANCE_SECONDS:,.0f} |")
    print(f"| A receipt | {receipts / RECEIPTS:,.0f} |")
    overhead = report["used_memory_rss"] / report["used_memory"]
    print(f"\nResident memory was {overhead:.2f} times the memory used.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speakers", type=int, default=100_000, help=f"in the crowd; at least {FEW}")
    parser.add_argument("--rounds", type=int, default=1000, help="calls of each kind")
    parser.add_argument("--model", default="base", help="whose profiles are measured")
    parser.add_argument("--only", choices=("lookups", "memory"))
    options = parser.parse_args()
    if options.speakers < FEW or options.rounds < 1:
        parser.error(f"--speakers must be at least {FEW}, and --rounds at least 1")
    # Statistics are stored dense, so a blank profile is as large as any without words or text.
    profile = Recogniser(options.model, second_pass=False).new_profile()
    if options.only != "memory":
        lookups(profile, options.speakers, options.rounds)
    if options.only != "lookups":
        memory(profile)


if __name__ == "__main__":
    main()
