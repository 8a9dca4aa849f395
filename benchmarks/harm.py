"""What an hour of the wrong audio does to a profile."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np

from benchmarks.clips import clips
from benchmarks.intervals import print_table
from benchmarks.ledger import Ledger
from benchmarks.speakers import Speaker, first_pass_errors
from idiolect_engine import Lesson, Profile, Recogniser
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.language.spoken import spoken_tokens
from idiolect_engine.language.vocabulary import Vocabulary
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.shared_models import SharedModels
from idiolect_engine.scoring import total
from idiolect_engine.units import FRAME_RATE, SAMPLE_RATE

HOUR = 3600
WAYS = {"In one stream": True, "A new stream for each utterance": False}


def after_another_voice(shared: SharedModels, profile: Profile, other: Speaker, one_stream: bool) -> Profile:
    """The other speaker's enrolment rows, over and over, as if recognised without an error."""
    adapted, seconds = AdaptedModels(shared, replace(profile, vocabulary=Vocabulary())), 0.0
    for encoded in cycle(other.enrolment):
        adapted = adapted if one_stream else AdaptedModels(shared, adapted.profile)
        adapted.learn_unsupervised(
            encoded.whole, spoken_tokens(encoded.row.text), np.full(len(encoded.whole), NOT_LEARNED, np.int32)
        )
        if (seconds := seconds + len(encoded.whole) / FRAME_RATE) >= HOUR:
            break
    return replace(adapted.profile, vocabulary=profile.vocabulary)


def harm_table(
    shared: SharedModels, speakers: list[Speaker], profiles: dict[str, Profile], ledger: Ledger
) -> None:
    def rate(speaker: Speaker, condition: str, profile_of: Callable[[Speaker], Profile]) -> str:
        return f"{100 * total(first_pass_errors(shared, [speaker], ledger, condition, profile_of)).rate:.1f}"

    def spoilt(other: Speaker, way: str, speaker: Speaker) -> Profile:
        before = profiles[speaker.name]
        after = after_another_voice(shared, before, other, WAYS[way])
        ledger.get(f"{way}, seconds/{speaker.name}", lambda: after.enrolled_seconds - before.enrolled_seconds)
        return after

    rows = []
    for speaker, other in zip(speakers, np.roll(np.array(speakers), 1), strict=True):
        rows.append([speaker.name, rate(speaker, "voice and words, 300 s", lambda own: profiles[own.name])])
        for way in WAYS:
            after = rate(speaker, way, partial(spoilt, other, way))
            rows[-1].append(f"{after} ({ledger.entries[f'{way}, seconds/{speaker.name}']:.0f} s)")
    title = "An hour of another voice: first-pass WER, %, and the seconds learned"
    print_table(title, ["Speaker", "Before", *WAYS], rows)


def seconds_learned_from_noise(speech: Path, profile: Profile) -> float:
    """An hour of the noise clips, with 5 s of silence after each."""
    noises = cycle(clips(speech, "report", "no speech"))
    audio = (np.pad(next(noises).samples, (0, 5 * SAMPLE_RATE)) for _ in range(HOUR // 10))
    return sum(
        event.accepted_seconds
        for event in Recogniser().transcribe(audio, profile, learn=True)
        if isinstance(event, Lesson)
    )
