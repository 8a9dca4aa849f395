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
OUR_RUN = "+"  # before a stored run's name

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


class History(_Frozen):
    # Random for each speaker made: version numbers come again after a delete.
    life: str = Field(default_factory=lambda: secrets.token_hex(12))
    versions: tuple[Version, ...] = Field(min_length=1)  # those kept, oldest first
    runs: tuple[Run, ...] = ()  # the one that changed last is last
    around_enrolment: tuple[int, ...] = ()
    jumps: tuple[tuple[int, int], ...] = ()  # (the version made, the one restored), oldest first

    @classmethod
    def new(cls, now: float) -> Self:
        return cls(versions=(Version(number=0, time=now, cause="created", enrolled_seconds=0),))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Without what `to_bytes` adds. Raises ProfileError."""
        try:
            stored = cls.model_validate_json(data)
        except ValidationError as error:
            raise ProfileError("The history is damaged.") from error
        runs = tuple(run.model_copy(update={"name": run.name.removeprefix(OUR_RUN)}) for run in stored.runs)
        around = stored.around_enrolment[len(stored.around_enrolment) % 3 :]
        return stored._with_first_cause("created").model_copy(
            update={"runs": runs, "around_enrolment": around}
        )

    def to_bytes(self) -> bytes:
        """Written so that a replica of the first release, which rewrites only what it knows, does no damage.

        It does not know adapters, so a cause that it refuses keeps it from a speaker who has one. Nor does it
        know that the current version is the base of earlier ones. Listed around the enrolment, and as the
        start of its first run, since it continues none of ours, that version outlasts them all.
        """
        runs = tuple(run.model_copy(update={"name": OUR_RUN + run.name}) for run in self.runs)
        guards = {"runs": runs, "around_enrolment": (self.current, *self.around_enrolment)}
        guarded = self._with_first_cause("tuning" if self.adapters else "created").model_copy(update=guards)
        return guarded.model_dump_json().encode()

    @property
    def current(self) -> int:
        return self.versions[-1].number

    @property
    def numbers(self) -> set[int]:
        return {version.number for version in self.versions}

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
            adapter=profile.adapter.id if profile.adapter else "",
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
        versions = tuple(version for version in self.versions if version.number in kept)
        return History(
            versions=versions, runs=self.runs, around_enrolment=self.around_enrolment, jumps=self.jumps
        )

    def _with_first_cause(self, cause: Cause) -> Self:
        versions = (
            one.model_copy(update={"cause": cause}) if one.number == 0 else one for one in self.versions
        )
        return self.model_copy(update={"versions": tuple(versions)})

    def _run_of(self, step: Step, now: float) -> Run:
        # No run goes on past a rollback, reset or import, and each of those is a run of its own.
        name = f"{self.lineage.since}:{step.stream or step.cause}"
        for run in reversed(self.runs):
            if run.name == name and (step.stream or now - run.time < RUN_GAP_SECONDS):
                return Run(name=name, before=run.before, time=now)
        return Run(name=name, before=self.current, time=now)
