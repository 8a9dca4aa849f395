"""What five minutes of another voice do to a profile, and what the guards against it cost."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.data import first_seconds
from benchmarks.encoded_rows import EncodedRow
from benchmarks.intervals import print_table
from benchmarks.ledger import Ledger
from benchmarks.options import parse
from benchmarks.speakers import Speaker, enrolled, load_speakers, voice_only
from idiolect_engine import Profile, VoicePrint, read_audio
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.errors import MismatchError
from idiolect_engine.recognition.learner import Learner
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.scoring import tally, total
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import FRAME_RATE, Seconds
from idiolect_engine.voices.prints import print_in

PRINT_SECONDS = 60
SPEAKERS = 5


class Way(NamedTuple):
    has_print: bool
    speaker_begins: bool  # with one sentence of their own


WAYS = {
    "With a voice print": Way(True, False),
    "No print, in the speaker's stream": Way(False, True),
    "No print, in a new stream": Way(False, False),
}


@cache
def _voice(path: Path) -> VoicePrint | None:
    return print_in([read_audio(path)])


class Harm:
    def __init__(self, shared: SharedModels, speakers: list[Speaker], ledger: Ledger) -> None:
        self._shared, self._speakers, self._ledger = shared, speakers, ledger
        self._profile = cache(partial(enrolled, shared))
        self._print = cache(self._print_of)

    def all_pairs(self) -> None:
        """With what the speakers' own test rows meet."""
        columns = []
        for way in WAYS:
            pairs = list(permutations(self._speakers, 2))
            rates, seconds = np.array([self._after(*pair, way) for pair in pairs]).T
            rises = rates - [self._before(speaker) for speaker, _ in pairs]
            shares = np.array([self._own(one, way) for one in self._speakers])
            columns.append({
                "Pairs in which any of the other voice is learned": f"{(seconds > 0).sum()}",
                "The most that is, seconds": f"{seconds.max():.0f}",
                "Pairs that end over 0.5 points worse": f"{(rises > 0.5).sum()}",
                "The worst pair, points": f"{rises.max():+.1f}",
                "A speaker's own speech that is learned": f"{shares.mean():.0%}",
                "The same, for the worst speaker": f"{shares.min():.0%}",
            })  # fmt: skip
        rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
        print_table(f"All {len(pairs)} pairs", ["", *WAYS], rows)

    def _print_of(self, speaker: Speaker) -> VoicePrint:
        rows = first_seconds([one.row for one in speaker.enrolment], PRINT_SECONDS)
        return VoicePrint.of(read_audio(row.path) for row in rows)

    def _overhear(self, speaker: Speaker, rows: Iterable[EncodedRow], way: Way) -> tuple[Profile, Seconds]:
        """As if recognised without an error. With the seconds that were learned."""
        profile, voice_print = self._profile(speaker), self._print(speaker) if way.has_print else None
        learner = Learner(
            AdaptedModels.of(self._shared, voice_only(profile)), has_speaker=True, voice_print=voice_print
        )

        def learned(one: EncodedRow) -> Seconds:
            lessons = learner.learn(one.whole, spoken_tokens(one.row.text), _voice(one.row.path))
            return sum(lesson.accepted_seconds for lesson in lessons)

        if way.speaker_begins:
            learned(speaker.enrolment[-1])
        seconds = sum(map(learned, rows))
        return replace(learner.adapted.profile, vocabulary=profile.vocabulary), seconds

    def _rate(self, speaker: Speaker, profile: Profile) -> float:
        adapted = AdaptedModels.of(self._shared, profile)
        return 100 * total([tally(one.row.text, one.first_pass(adapted)) for one in speaker.test]).rate

    def _before(self, speaker: Speaker) -> float:
        return float(
            self._ledger.get(f"before/{speaker.name}", lambda: self._rate(speaker, self._profile(speaker)))
        )

    def _after(self, speaker: Speaker, other: Speaker, way: str) -> list[float]:
        def outcome() -> list[float]:
            profile, seconds = self._overhear(speaker, other.enrolment, WAYS[way])
            return [self._rate(speaker, profile) if seconds else self._before(speaker), seconds]

        return list(self._ledger.get(f"{way}/{speaker.name}/{other.name}", outcome))

    def _own(self, speaker: Speaker, way: str) -> float:
        """The share of what the filters keep that is learned."""

        def outcome() -> float:
            kept = sum(_filtered_seconds(self._shared, self._profile(speaker), one) for one in speaker.test)
            return min(self._overhear(speaker, speaker.test, WAYS[way])[1] / kept, 1.0)

        return float(self._ledger.get(f"own, {way}/{speaker.name}", outcome))


def _filtered_seconds(shared: SharedModels, profile: Profile, encoded: EncodedRow) -> Seconds:
    adapted, frames = AdaptedModels.of(shared, voice_only(profile)), encoded.whole
    try:
        found = adapted.teacher.match(adapted.mixtures.state_scores(frames), spoken_tokens(encoded.row.text))
    except MismatchError:
        return 0.0
    return (
        float((adapted.teacher.select(frames, found, adapted.mixtures)[0] != NOT_LEARNED).sum()) / FRAME_RATE
    )


def main() -> None:
    options = parse(__doc__, ["pairs"])
    shared = load_models("base", second_pass=False, threads=1, method="auto")
    work = options.work / shared.model.id
    Harm(
        shared, load_speakers(shared, options.speech, options.half, work, SPEAKERS), Ledger(work, "guards")
    ).all_pairs()


if __name__ == "__main__":
    main()
