"""What an active speaker takes in Redis, with their earlier versions.

Each speaker's own speech is learned an utterance at a time, as a stream learns it, and heard again from
the start when it runs out. It starts its own Redis on loopback.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from statistics import mean
from typing import Any

from benchmarks import options
from benchmarks.data import dev_speakers, first_seconds
from benchmarks.intervals import print_table
from benchmarks.store import own_redis
from idiolect_engine import Lesson, Profile, Recogniser, read_audio
from idiolect_engine.adaptation.profile import MEMORY_SECONDS
from idiolect_engine.manifest import Row
from idiolect_service.stores import Step, Store, Stored

SPEAKERS = 2  # of each corpus
SPEECH_SECONDS = 300
# The utterances in each stream, the streams, and the setting.
HABITS = {
    "One long stream": (40, 1, 10),
    "A stream for each utterance": (1, 40, 10),
    "Ten streams of 3 utterances": (3, 10, 10),
    "Ten streams of 20 utterances": (20, 10, 10),
    "The same, with `--keep-versions 3`": (20, 10, 3),
}


def lessons_of(recogniser: Recogniser, rows: list[Row]) -> Iterator[Lesson]:
    for row in first_seconds(rows, SPEECH_SECONDS):
        results = recogniser.transcribe(read_audio(row.path), recogniser.new_profile(), learn=True)
        if lessons := [result for result in results if isinstance(result, Lesson)]:
            yield sum(lessons[1:], lessons[0])


def after(lesson: Lesson, start: Profile, stored: Stored | None) -> Profile:
    return (stored.profile if stored else start).learn(lesson)


def bytes_of(
    store: Store, client: Any, start: Profile, lessons: list[Lesson], habit: str
) -> tuple[int, float]:
    """With the CPU seconds of an update."""
    utterances, streams, keep = HABITS[habit]
    store.keep_versions = keep
    client.flushall()
    started = time.process_time()
    for place, lesson in enumerate(islice(cycle(lessons), utterances * streams)):
        store.update("ada", partial(after, lesson, start), Step("stream", str(place // utterances)))
    seconds = (time.process_time() - started) / (utterances * streams)
    return sum(client.memory_usage(key, samples=0) for key in client.scan_iter()), seconds


def fading(profile: Profile, lessons: list[Lesson]) -> Profile:
    more = cycle(lessons)
    while profile.enrolled_seconds <= MEMORY_SECONDS:
        profile = profile.learn(next(more))
    return replace(profile, version=0)


def row_of(store: Store, client: Any, speakers: list[tuple[Profile, list[Lesson]]], habit: str) -> list[str]:
    sizes, cpu = zip(*(bytes_of(store, client, *speaker, habit) for speaker in speakers), strict=True)
    spread = f"{mean(sizes) / 1e6:.2f} ({min(sizes) / 1e6:.2f} to {max(sizes) / 1e6:.2f})"
    return [habit, spread, f"{1e3 * mean(cpu):.1f}"]


def main() -> None:
    chosen = options.parse(__doc__, ["storage"], model="base")
    recogniser = Recogniser(chosen.model, second_pass=False)
    speakers = [
        list(lessons_of(recogniser, rows))
        for corpus in ("voxforge", "librispeech-other", "commonvoice")
        for rows in sorted(dev_speakers(chosen.speech, corpus, chosen.half).values(), key=len)[-SPEAKERS:]
    ]
    blank = recogniser.new_profile()
    stages = {
        "Past 20 minutes of speech": [fading(blank, own) for own in speakers],
        "From nothing": [blank] * len(speakers),
    }
    with own_redis() as (store, client):
        for title, starts in stages.items():
            rows = [
                row_of(store, client, list(zip(starts, speakers, strict=True)), habit) for habit in HABITS
            ]
            header = ["Habit", "MB", "CPU of an update, ms"]
            print_table(f"{title}: the mean of {len(speakers)} speakers in Redis", header, rows)


if __name__ == "__main__":
    main()
