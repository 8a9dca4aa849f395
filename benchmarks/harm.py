"""What an hour of another voice does to a profile, and what the guards against it cost."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, permutations

import numpy as np

from benchmarks.encoded_rows import EncodedRow
from benchmarks.intervals import print_table
from benchmarks.ledger import Ledger
from benchmarks.options import parse
from benchmarks.speakers import Speaker, enrolled, load_speakers, voice_only
from idiolect_engine import Profile
from idiolect_engine.adaptation.drift import EnrolledVoice
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.errors import MismatchError
from idiolect_engine.recognition.learner import Learner
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.scoring import tally, total
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import FRAME_RATE, Seconds
from idiolect_service.profiles.drift import DriftCheck, is_check_due
from idiolect_service.stores import Step, Store, open_store

HOUR = 3600
WAYS = {"In one stream": True, "A new stream for each utterance": False}
SPEAKER = "speaker"


@dataclass(frozen=True)
class Overheard:
    profile: Profile
    seconds: Seconds  # that passed the test of a voice
    set_backs: int


def overhear(
    shared: SharedModels, profile: Profile, rows: Iterable[EncodedRow], one_stream: bool, patience: int
) -> Overheard:
    """As if recognised without an error, stored and checked. It ends after `patience` refusals in a row."""
    with tempfile.TemporaryDirectory() as folder, closing(open_store(f"sqlite:///{folder}/store")) as store:
        store.update(SPEAKER, lambda _: voice_only(profile), Step("enrolment"))
        check = DriftCheck(store, partial(EnrolledVoice.of, shared.model))
        learner, seconds, set_backs, refusals = None, 0.0, 0, 0
        for place, encoded in enumerate(rows):
            if not (learner and one_stream):
                known = learner.adapted.profile if learner else _stored(store)
                learner = Learner(AdaptedModels.of(shared, known), has_speaker=True)
            before, refusals = learner.adapted.profile.enrolled_seconds, refusals + 1
            for lesson in learner.learn(encoded.whole, spoken_tokens(encoded.row.text)):
                step = Step("stream", stream=f"stream {0 if one_stream else place}")
                store.update(SPEAKER, partial(lambda made, _: made, learner.adapted.profile), step)
                seconds, refusals = seconds + lesson.accepted_seconds, 0
                if is_check_due(before, lesson.accepted_seconds) and check.run(SPEAKER):
                    set_backs += 1
                    learner.use(_stored(store))
            if refusals > patience:
                break
        return Overheard(replace(_stored(store), vocabulary=profile.vocabulary), seconds, set_backs)


def _stored(store: Store) -> Profile:
    stored = store.load(SPEAKER)
    assert stored
    return stored.profile


def an_hour_of(rows: list[EncodedRow]) -> Iterator[EncodedRow]:
    seconds = 0.0
    for encoded in cycle(rows):
        yield encoded
        if (seconds := seconds + len(encoded.whole) / FRAME_RATE) >= HOUR:
            return


class Harm:
    def __init__(self, shared: SharedModels, speakers: list[Speaker], ledger: Ledger) -> None:
        self._shared, self._speakers, self._ledger = shared, speakers, ledger
        self._profiles = {speaker.name: enrolled(shared, speaker) for speaker in speakers}

    def all_pairs(self) -> None:
        """With what the speakers' own test rows meet."""
        columns = []
        for way, one_stream in WAYS.items():
            pairs = list(permutations(self._speakers, 2))
            rates, seconds, set_backs = np.array([self._after(*pair, way) for pair in pairs]).T
            rises = rates - [self._before(speaker) for speaker, _ in pairs]
            shares, own_set_backs = np.array([self._own(one, one_stream) for one in self._speakers]).T
            columns.append({
                "Pairs in which any of the other voice is learned": f"{(seconds > 0).sum()}",
                "Pairs in which over 100 s of it are": f"{(seconds > 100).sum()}",
                "Pairs that are set back": f"{(set_backs > 0).sum()}",
                "Pairs that end over 0.5 points worse": f"{(rises > 0.5).sum()}",
                "The worst pair, points": f"{rises.max():+.1f}",
                "A speaker's own speech that is learned": f"{shares.mean():.0%}",
                "The same, for the worst speaker": f"{shares.min():.0%}",
                "Speakers whom their own speech sets back": f"{(own_set_backs > 0).sum()}",
            })  # fmt: skip
        rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
        print_table(f"All {len(pairs)} pairs", ["", *WAYS], rows)

    def _rate(self, speaker: Speaker, profile: Profile) -> float:
        adapted = AdaptedModels.of(self._shared, profile)
        return 100 * total([tally(one.row.text, one.first_pass(adapted)) for one in speaker.test]).rate

    def _before(self, speaker: Speaker) -> float:
        rate = partial(self._rate, speaker, self._profiles[speaker.name])
        return float(self._ledger.get(f"before/{speaker.name}", rate))

    def _after(self, speaker: Speaker, other: Speaker, way: str) -> list[float]:
        """The other speaker's enrolment rows, over and over. If two rounds are refused, so are the rest."""

        def outcome() -> list[float]:
            rows, profile = other.enrolment, self._profiles[speaker.name]
            heard = overhear(self._shared, profile, an_hour_of(rows), WAYS[way], 2 * len(rows))
            rate = self._rate(speaker, heard.profile) if heard.seconds else self._before(speaker)
            return [rate, heard.seconds, heard.set_backs]

        return list(self._ledger.get(f"{way}/{speaker.name}/{other.name}", outcome))

    def _own(self, speaker: Speaker, one_stream: bool) -> list[float]:
        """The share of what the filters keep that is learned, and the set-backs."""

        def outcome() -> list[float]:
            profile = self._profiles[speaker.name]
            heard = overhear(self._shared, profile, speaker.test, one_stream, len(speaker.test))
            kept = sum(_filtered_seconds(self._shared, profile, encoded) for encoded in speaker.test)
            return [min(heard.seconds / kept, 1.0), heard.set_backs]

        return list(self._ledger.get(f"own, {one_stream}/{speaker.name}", outcome))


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
    Harm(shared, load_speakers(shared, options.speech, options.half, work), Ledger(work, "harm")).all_pairs()


if __name__ == "__main__":
    main()
