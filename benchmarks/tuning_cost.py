"""What a tuning costs a running server, and what an adapter adds to recognition."""

import argparse
import asyncio
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from benchmarks import servers
from benchmarks.callers import Track, Trial
from benchmarks.clips import utterance_rows
from benchmarks.data import SPEECH, duration
from benchmarks.intervals import print_table
from benchmarks.tuning_trials import Voice, voices
from idiolect_client import Client
from idiolect_engine import Profile, Recogniser
from idiolect_engine.units import Samples
from idiolect_service.transport.capacity import default_max_streams

SPEAKER = "tuned"
CALL_SECONDS = 60


def _tuning_cost(server: servers.Server, client: Client, seconds: float) -> None:
    cpu = peak = 0.0

    def watch(_: object) -> None:
        nonlocal cpu, peak
        for child in server.process.children():
            with suppress(psutil.NoSuchProcess):
                cpu, peak = max(cpu, sum(child.cpu_times()[:2])), max(peak, child.memory_info().rss)

    tuning = client.tune(SPEAKER, on_progress=watch)
    row = [tuning.state, f"{seconds:.0f}", f"{cpu / seconds:.2f}", f"{peak / 1e9:.2f}"]
    print_table("The tuning's process", ["Outcome", "Enrolled s", "CPU s per enrolled s", "Most GB"], [row])


def _latency(server: servers.Server, client: Client, speech: Path, streams: int) -> None:
    """The same callers, without a tuning and with one that lasts past their end."""
    rows = [row for _, row in utterance_rows(speech, "report")]
    tracks, found = [Track(rows, seed, CALL_SECONDS, run_on=1.5) for seed in range(streams)], []
    for is_tuning in (False, True):
        name = client.start_tuning(SPEAKER).id if is_tuning else None
        trial = Trial(tracks, limit=1.5, gives_up=False)
        asyncio.run(trial.run([server.stream_url] * streams))
        state = client.tuning(SPEAKER, name).state if name else "none"
        found.append([state, len(trial.waits), *(f"{trial.percentile(own):.2f} s" for own in (50, 95))])
    print_table(f"The wait for a final, with {streams} streams", ["Tuning", "Finals", "Median", "95%"], found)


def _recognition_cost(model: str, voice: Voice, tuned: Profile) -> None:
    recogniser = Recogniser(model)

    def as_file(samples: Samples, profile: Profile) -> object:
        return list(recogniser.transcribe(samples, profile))

    def as_stream(samples: Samples, profile: Profile) -> object:
        stream = recogniser.open_stream(profile, rewrite_partials=False)
        return stream.feed(samples) + stream.finish()

    rows, profiles = [], (replace(tuned, adapter=None), tuned)
    for name, recognise in (("Files", as_file), ("Streams", as_stream)):
        recognise(voice.test[0].samples, tuned)
        cpu = [0.0, 0.0]
        for turn, clip in enumerate(voice.test):
            for which in (turn % 2, 1 - turn % 2):
                started = time.process_time()
                recognise(clip.samples, profiles[which])
                cpu[which] += time.process_time() - started
        rows.append([name, f"{cpu[1] / cpu[0]:.2f}"])
    size = len(tuned.to_bytes()) - len(profiles[0].to_bytes())
    print_table(f"CPU with an adapter of {size / 1e6:.2f} MB, over that without", ["", "Ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speech", type=Path, default=SPEECH, help="folder of corpora")
    parser.add_argument("--model", default="base")
    parser.add_argument("--speaker", default="1630", help="of the tuning half; one whose adapter is adopted")
    options = parser.parse_args()
    (voice,) = (one for one in voices(options.speech, "tune") if one.name == options.speaker)
    capacity = default_max_streams(options.model)
    with servers.idiolect(options.model, capacity) as server, Client(server.url, api_key="") as client:
        client.set_settings(SPEAKER, keep_recordings=True)
        for row in voice.enrolment:
            client.enrol(SPEAKER, row.path, row.text)
        _tuning_cost(server, client, sum(map(duration, voice.enrolment)))
        tuned = Profile.from_bytes(client.export_profile(SPEAKER))
        _latency(server, client, options.speech, capacity // 2)
    _recognition_cost(options.model, voice, tuned)


if __name__ == "__main__":
    main()
