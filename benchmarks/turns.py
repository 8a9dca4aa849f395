"""Systems hear each clip in turn, so that a slow spell of the machine falls on them alike."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from rich.progress import track

from benchmarks.clips import Clip
from benchmarks.everyday_clips import everyday_tally
from benchmarks.ledger import Ledger
from benchmarks.systems import Transcriber
from idiolect_engine.scoring import Tally
from idiolect_engine.units import SAMPLE_RATE


class Heard(NamedTuple):
    tallies: list[Tally]  # of each clip
    cpu: float


def take_turns(
    ledger: Ledger, systems: Mapping[str, Callable[[], Transcriber]], clips: Sequence[Clip]
) -> dict[str, Heard]:
    @cache
    def warm(system: str) -> Transcriber:
        transcribe = systems[system]()
        transcribe(clips[0].samples[: 3 * SAMPLE_RATE])
        return transcribe

    def timed(system: str, clip: Clip) -> dict[str, Any]:
        transcribe = warm(system)
        started = time.process_time()
        return {"text": transcribe(clip.samples), "cpu": time.process_time() - started}

    turns = [
        {system: ledger.get(f"{clip.id} {system}", partial(timed, system, clip)) for system in systems}
        for clip in track(clips, transient=True)
    ]
    return {
        system: Heard(
            [everyday_tally(clip, turn[system]["text"]) for clip, turn in zip(clips, turns, strict=True)],
            sum(turn[system]["cpu"] for turn in turns),
        )
        for system in systems
    }
