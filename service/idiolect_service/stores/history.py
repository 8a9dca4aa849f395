"""Which versions of a profile are kept, and which changes the current one holds."""

import secrets
from typing import Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.errors import ProfileError
from idiolect_engine.units import Seconds

RECENT_VERSIONS = 10  # by default: besides the current one, and as many runs
RUN_GAP_SECONDS = 600.0
MOST_JUMPS = 1000

Cause = Literal[
    "created", "enrolment", "stream", "transcription", "correction",
    "words", "text", "rollback", "reset", "import", "tuning",
]  # fmt: skip


class Step(NamedTuple):
    """Why a profile changes."""

    cause: Cause
    stream: str = ""  # the id of the stream that learned it
    restores: int | None = None  # the version that a rollback goes back to; 0 for a reset or an import


class Lineage(NamedTuple):
    """Stays the same for as long as a profile is only added to."""

    life: str
    since: int  # the version that the last rollback, reset or import made


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Version(_Frozen):
    number: int
    time: float  # Unix time
    cause: Cause
    enrolled_seconds: Seconds
    adapter: str = ""  # its id. It is stored once, however many versions have it.


class Run(_Frozen):
    """Changes that a user would undo together."""

    name: str
    before: int  # the version that its first change replaced
    time: float  # of its latest change


def _new_life() -> str:
    return secrets.token_hex(12)


class History(_Frozen):
    life: str = Field(
        default_factory=_new_life
    )  # version numbers come again after a delete, and this does not
    versions: tuple[Version, ...] = Field(min_length=1)  # those kept, oldest first
    runs: tuple[Run, ...] = ()  # the one that changed last is last
    around_enrolment: tuple[int, ...] = ()
    jumps: tuple[tuple[int, int], ...] = ()  # (the version made, the one restored), oldest first

    @classmethod
    def new(cls, now: float) -> Self:
        return cls(versions=(Version(number=0, time=now, cause="created", enrolled_seconds=0),))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Raises ProfileError."""
        try:
            stored = cls.model_validate_json(data)
        except ValidationError as error:
            raise ProfileError("The history is damaged.") from error
        # The second release changed these three, so that the first could share its Redis.
        runs = (run.model_copy(update={"name": run.name.removeprefix("+")}) for run in stored.runs)
        versions = (
            one if one.number else one.model_copy(update={"cause": "created"}) for one in stored.versions
        )
        around = stored.around_enrolment[len(stored.around_enrolment) % 3 :]
        return stored.model_copy(
            update={"runs": tuple(runs), "versions": tuple(versions), "around_enrolment": around}
        )

    def to_bytes(self) -> bytes:
        return self.model_dump_json().encode()

    @property
    def current(self) -> int:
        return self.versions[-1].number

    @property
    def numbers(self) -> set[int]:
        return {version.number for version in self.versions}

    @property
    def earlier(self) -> set[int]:
        """The numbers of the versions that are stored beside the current one. Version 0 is blank."""
        return self.numbers - {0, self.current}

    @property
    def adapters(self) -> dict[int, str]:
        """By the versions that have one."""
        return {version.number: version.adapter for version in self.versions if version.adapter}

    @property
    def landmarks(self) -> set[int]:
        """The versions that are kept for more than being among the latest."""
        return {*self.around_enrolment, *(run.before for run in self.runs)}

    @property
    def lineage(self) -> Lineage:
        return Lineage(self.life, self.jumps[-1][0] if self.jumps else 0)

    def holds(self, version: int) -> bool:
        """Whether the change that made `version` is part of the current profile. In doubt, it is not."""
        newest = self.current
        for made, restored in reversed(self.jumps):
            if version < made <= newest:
                newest = restored
        is_forgotten = len(self.jumps) == MOST_JUMPS and version < self.jumps[0][0]
        return version <= newest and not is_forgotten

    def after(self, step: Step, profile: Profile, now: float, keep: int = RECENT_VERSIONS) -> "History":
        """With `profile` as the current version, and without those that are no longer kept."""
        if profile.version <= self.current:
            raise ValueError(f"Version {profile.version} cannot follow version {self.current}.")
        run = self._run_of(step, now)
        runs = (*(other for other in self.runs if other.before != run.before), run)
        around = self.around_enrolment
        if step.cause == "enrolment":
            around = (run.before, self.current, profile.version)
        made = Version(
            number=profile.version,
            time=now,
            cause=step.cause,
            enrolled_seconds=profile.enrolled_seconds,
            adapter=profile.adapter_id,
        )
        jumps = self.jumps if step.restores is None else (*self.jumps, (profile.version, step.restores))
        return History(
            life=self.life,
            versions=(*self.versions, made),
            runs=runs,
            around_enrolment=around,
            jumps=jumps[-MOST_JUMPS:],
        ).keeping(keep)

    def keeping(self, count: int) -> "History":
        """With the latest `count` earlier versions and runs. The enrolled state is kept even with none."""
        runs = self.runs[max(len(self.runs) - count, 0) :]
        kept = {0, *sorted(self.numbers)[-count - 1 :], *(run.before for run in runs)}
        kept |= set(self.around_enrolment if count else self.around_enrolment[-1:])
        return self.without(self.numbers - kept).model_copy(update={"runs": runs})

    def without(self, numbers: set[int]) -> "History":
        versions = tuple(version for version in self.versions if version.number not in numbers)
        return self.model_copy(update={"versions": versions})

    def moved(self, kept: set[int]) -> "History":
        """With only these versions, and a new life, so that no cache or open stream takes it for the old."""
        return self.without(self.numbers - kept).model_copy(update={"life": _new_life()})

    def _run_of(self, step: Step, now: float) -> Run:
        # No run goes on past a rollback, reset or import, and each of those is a run of its own.
        name = f"{self.lineage.since}:{step.stream or step.cause}"
        for run in reversed(self.runs):
            if run.name == name and (step.stream or now - run.time < RUN_GAP_SECONDS):
                return Run(name=name, before=run.before, time=now)
        return Run(name=name, before=self.current, time=now)
