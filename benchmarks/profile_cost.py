"""What making and loading a profile cost, beside recognition of the same speech."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.intervals import print_table
from benchmarks.speakers import Speaker
from idiolect_engine import Profile, Recogniser, read_audio
from idiolect_engine.shared_models import SharedModels

TIMED_ROWS = 4  # of each speaker


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def cost_table(shared: SharedModels, speakers: list[Speaker], profiles: dict[str, Profile]) -> None:
    recogniser = Recogniser()

    def load(stored: bytes) -> None:
        """To where it is ready for the first word: the Gaussians derived, and the words in the tree."""
        shared.mixtures_for((profile := Profile.from_bytes(stored)).statistics)
        shared.dictation.personalised(profile.vocabulary)

    enrolling, finals, loads, sizes = [], [], [], []
    for speaker in speakers:
        stored, profile = profiles[speaker.name].to_bytes(), profiles[speaker.name]
        sizes.append(len(stored))
        loads.append(cpu_seconds(partial(load, stored)))
        list(recogniser.transcribe(read_audio(speaker.test[-1].row.path), profile))  # to fill its caches
        for encoded in speaker.test[:TIMED_ROWS]:
            audio = read_audio(encoded.row.path)
            enrolling.append(cpu_seconds(partial(recogniser.enrol, audio, encoded.row.text, profile)))
            finals.append(cpu_seconds(partial(list, recogniser.transcribe(audio, profile))))
    rows = [
        ["An enrolment's CPU, over transcribing the same audio", f"{sum(enrolling) / sum(finals):.2f}"],
        ["Loading a profile that is in no cache, over a final", f"{np.mean(loads) / np.mean(finals):.2f}"],
        ["The largest profile", f"{max(sizes) / 1000:.0f} kB"],
    ]
    print_table(f"Profiles of 300 s, on {len(finals)} utterances", ["What", "Measured"], rows)
