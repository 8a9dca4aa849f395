"""The queue as a table of the SQLite file."""

import time

from idiolect_service.stores.queue import Claim, Job, TuningQueue
from idiolect_service.stores.sqlite_file import SqliteFile

# `turn` is the same for all of a namespace's jobs: the higher, the more lately it was served.
NEXT = "SELECT namespace, speaker, tuning FROM jobs WHERE renewed <= ? ORDER BY turn, rowid LIMIT 1"


class SqliteQueue(TuningQueue):
    def __init__(self, file: SqliteFile) -> None:
        self._file = file

    def is_empty(self) -> bool:
        return not self._file.rows("SELECT 1 FROM jobs LIMIT 1")

    def add(self, job: Job, limit: int) -> bool:
        with self._file.transaction() as database:
            query = "SELECT tuning, turn FROM jobs WHERE namespace = ?"
            turns = dict(database.execute(query, [job.namespace]))
            if job.tuning in turns or len(turns) >= limit:
                return job.tuning in turns
            database.execute(
                "INSERT INTO jobs VALUES (?, ?, ?, ?, 0)", (*job, max(turns.values(), default=0))
            )
        return True

    def claim(self, lease_seconds: float) -> Claim | None:
        lapsed = [time.time() - lease_seconds]
        if not self._file.rows(NEXT, *lapsed):  # a waiting worker takes no write lock
            return None
        with self._file.transaction() as database:
            if not (row := database.execute(NEXT, lapsed).fetchone()):
                return None
            job = Job(*row)
            (last,) = database.execute("SELECT max(turn) FROM jobs").fetchone()
            database.execute("UPDATE jobs SET turn = ? WHERE namespace = ?", (last + 1, job.namespace))
            database.execute("UPDATE jobs SET renewed = ? WHERE tuning = ?", (time.time(), job.tuning))
        return Claim(job, job.tuning)

    def renew(self, claim: Claim, age: float = 0.0) -> None:
        self._file.run("UPDATE jobs SET renewed = ? WHERE tuning = ?", time.time() - age, claim.entry)

    def finish(self, claim: Claim) -> None:
        self.remove(claim.job)

    def remove(self, job: Job) -> None:
        self._file.run("DELETE FROM jobs WHERE tuning = ?", job.tuning)
