"""The queue of tunings that wait for a worker. Namespaces take turns, and each has its own limit."""

from abc import ABC, abstractmethod
from typing import NamedTuple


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

    @abstractmethod
    def add(self, job: Job, limit: int) -> bool:
        """False if its namespace has `limit` others. A job that is there already is not added again."""

    @abstractmethod
    def claim(self, lease_seconds: float) -> Claim | None: ...

    @abstractmethod
    def renew(self, claim: Claim) -> None: ...

    @abstractmethod
    def release(self, claim: Claim) -> None:
        """Ends the lease at once."""

    @abstractmethod
    def finish(self, claim: Claim) -> None: ...
