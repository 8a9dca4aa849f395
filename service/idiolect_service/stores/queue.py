"""The queue of tunings that wait for a worker. Namespaces take turns, and each has its own limit."""

from abc import ABC, abstractmethod
from typing import NamedTuple

LONG_AGO = 10**6  # seconds, past any lease


class Job(NamedTuple):
    namespace: str
    speaker: str
    tuning: str  # its id


class Claim(NamedTuple):
    job: Job
    entry: str  # the queue's own name for it
    moves: int = 0  # how often the store had changed its server by then


class TuningQueue(ABC):
    """A job stays until it is finished. One whose claim is not renewed for its lease is handed out again."""

    idle_seconds = 0.5  # how long a worker waits after it has found the queue empty

    @abstractmethod
    def is_empty(self) -> bool:
        """Cheaper than a claim, and no write."""

    @abstractmethod
    def add(self, job: Job, limit: int) -> bool:
        """False if its namespace has `limit` others. A job that is there already is not added again."""

    @abstractmethod
    def claim(self, lease_seconds: float) -> Claim | None: ...

    @abstractmethod
    def renew(self, claim: Claim, age: float = 0.0) -> None:
        """As if it had been renewed `age` seconds ago."""

    def release(self, claim: Claim) -> None:
        """Ends the lease at once."""
        self.renew(claim, LONG_AGO)

    @abstractmethod
    def finish(self, claim: Claim) -> None: ...

    @abstractmethod
    def remove(self, job: Job) -> None:
        """Whether or not somebody has claimed it."""
