"""What the service makes of the engine's results, in no protocol's terms."""

from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from dataclasses import dataclass, field

from idiolect_engine.adaptation.lesson import Coverage, HeldOut, SegmentCounts
from idiolect_engine.errors import IdiolectError
from idiolect_engine.languages import AUTO, ENGLISH
from idiolect_engine.results import AudioWarning, Edit, Final, NoMatch, Partial, ResumePoint
from idiolect_engine.text.joining import joined_text
from idiolect_engine.units import Seconds
from idiolect_service.errors import StoreError

Caveat = StoreError | AudioWarning  # what was done without the store, or is wrong with the audio


@dataclass(frozen=True)
class Utterance:
    final: Final
    profile_version: int | None  # None without a speaker

    @property
    def id(self) -> str:
        return self.final.id


@dataclass(frozen=True)
class Adaptation:
    """A lesson that the store holds."""

    profile_version: int
    accepted_seconds: Seconds
    segments: SegmentCounts
    held_out: HeldOut
    repeated: bool = False  # an earlier request with the same key stored it, not this one
    coverage: Coverage | None = None  # of an enrolment that was cut into pieces


@dataclass(frozen=True)
class TextAdded:
    profile_version: int
    sentences: int  # the text's distinct ones
    kept: int  # those that the profile had room for


@dataclass(frozen=True)
class FileLength:
    seconds: Seconds


@dataclass(frozen=True)
class FileResult:
    utterances: list[Utterance]
    no_matches: list[NoMatch]
    adaptation: Adaptation | None
    seconds: Seconds  # of the audio
    warnings: list[Caveat] = field(default_factory=list)
    asked_language: str = ENGLISH

    @property
    def language(self) -> str:
        """That of the most utterances."""
        found = [utterance.final.language for utterance in self.utterances]
        return max(
            found, key=found.count, default=ENGLISH if self.asked_language == AUTO else self.asked_language
        )

    @property
    def text(self) -> str:
        return joined_text(utterance.final.text for utterance in self.utterances)


FileStep = StoreError | FileLength | Utterance | FileResult
# Of a stream. An error is something that could not be stored; recognition goes on.
Event = Partial | Utterance | Edit | NoMatch | ResumePoint | Adaptation | AudioWarning | IdiolectError


async def outcome_of(
    steps: AsyncGenerator[float | Adaptation, None], on_progress: Callable[[float], None] = lambda share: None
) -> Adaptation:
    """The last step of an enrolment."""
    async with aclosing(steps):
        while not isinstance(step := await anext(steps), Adaptation):
            on_progress(step)
        return step
