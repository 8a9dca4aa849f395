"""Dev speakers set up for adaptation: rows to learn from, and different sentences to be tested on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from rich.progress import track

from benchmarks.data import Half, dev_speakers, duration, first_seconds
from benchmarks.encoded_rows import EncodedRow, encode_row
from benchmarks.ledger import Ledger
from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.errors import MismatchError
from idiolect_engine.scoring import Tally, tally
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.vocabulary import Vocabulary

ENROL_SECONDS = 300
TEST_SECONDS = 150
LEAST_TEST_SECONDS = 40


@dataclass(frozen=True, eq=False)
class Speaker:
    name: str
    enrolment: list[EncodedRow]
    test: list[EncodedRow]


def load_speakers(
    shared: SharedModels, speech: Path, half: Half, work: Path, most: int | None = None
) -> list[Speaker]:
    """Those with five minutes to enrol on."""
    speakers: list[Speaker] = []
    for corpus in ("voxforge", "librispeech-other"):
        for name, rows in track(
            dev_speakers(speech, corpus, half).items(), f"Encoding {corpus}", transient=True
        ):
            if sum(map(duration, rows)) >= ENROL_SECONDS + LEAST_TEST_SECONDS and len(speakers) != most:
                enrolment = first_seconds(rows, ENROL_SECONDS)
                said = {row.text for row in enrolment}
                test = first_seconds([row for row in rows if row.text not in said], TEST_SECONDS)
                encoded = [
                    [encode_row(shared, row, work, streamed=own is test) for row in own]
                    for own in (enrolment, test)
                ]
                speakers.append(Speaker(name, *encoded))
    return speakers


def enrolled(
    shared: SharedModels,
    speaker: Speaker,
    teacher: Teacher | None = None,
    texts: Iterable[str] | None = None,
) -> Profile:
    """As enrolment would make it, a row at a time. With its own `teacher`, no text is refused whole."""
    adapted = AdaptedModels.of(shared, None)
    for encoded, text in zip(
        speaker.enrolment, texts or [encoded.row.text for encoded in speaker.enrolment], strict=True
    ):
        scores, tokens = adapted.mixtures.state_scores(encoded.whole), spoken_tokens(text)
        try:
            alignment = teacher.align(scores, tokens) if teacher else adapted.teacher.match(scores, tokens)
        except MismatchError:
            continue
        if alignment:
            used = teacher or adapted.teacher
            supervision = used.supervise(encoded.whole, tokens, alignment, adapted.mixtures)
            if used.revision:
                supervision = used.revision(used, supervision, adapted.profile.statistics)
            lesson = Lesson(
                shared.model.id, used.count(encoded.whole, supervision.shares), supervision.segments, text
            )
            adapted = adapted.with_profile(adapted.profile.learn(lesson))
    return adapted.profile


def voice_only(profile: Profile) -> Profile:
    return replace(profile, vocabulary=Vocabulary())


def first_pass_errors(
    shared: SharedModels,
    speakers: list[Speaker],
    ledger: Ledger,
    condition: str,
    profile_of: Callable[[Speaker], Profile | None],
) -> list[Tally]:
    def texts(speaker: Speaker) -> list[str]:
        adapted = AdaptedModels.of(shared, profile_of(speaker))
        return [encoded.first_pass(adapted) for encoded in speaker.test]

    found = []
    for speaker in track(speakers, condition, transient=True):
        heard = ledger.get(f"{condition}/{speaker.name}", lambda: texts(speaker))  # noqa: B023 (called at once)
        found += [tally(own.row.text, text) for own, text in zip(speaker.test, heard, strict=True)]
    return found
