"""The SQLite file: its tables, and the connections to it."""

import logging
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from idiolect_service.errors import StoreError
from idiolect_service.stores.sqlite_erasure import erase_copies, erasing_journal

log = logging.getLogger(__name__)

# 2 adds `attachments` and `jobs`, and 3 marks the revision. So the schema is its own migration.
LAYOUT_VERSION = 3
BUSY_SECONDS = 10.0
ROOM_BYTES = 2 * 1024**2  # for an update and its journal

# A large value is its table's last column, so that reading the others never goes through it.
SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS speakers (
    namespace TEXT NOT NULL,
    speaker TEXT NOT NULL,
    revision TEXT NOT NULL,
    model_id TEXT NOT NULL,
    version INTEGER NOT NULL,
    enrolled_seconds REAL NOT NULL,
    history BLOB NOT NULL,
    profile BLOB NOT NULL,
    PRIMARY KEY (namespace, speaker)
);
CREATE TABLE IF NOT EXISTS receipts (
    namespace TEXT NOT NULL,
    speaker TEXT NOT NULL,
    key TEXT NOT NULL,
    version INTEGER NOT NULL,
    note TEXT NOT NULL,
    PRIMARY KEY (namespace, speaker, key)
);
CREATE TABLE IF NOT EXISTS versions (
    namespace TEXT NOT NULL,
    speaker TEXT NOT NULL,
    version INTEGER NOT NULL,
    profile BLOB NOT NULL,
    PRIMARY KEY (namespace, speaker, version)
);
CREATE TABLE IF NOT EXISTS memos (
    namespace TEXT NOT NULL,
    speaker TEXT NOT NULL,
    utterance_id TEXT NOT NULL,
    expires INTEGER NOT NULL,
    version INTEGER NOT NULL,
    note TEXT NOT NULL,
    memo BLOB NOT NULL,
    PRIMARY KEY (namespace, speaker, utterance_id)
);
CREATE INDEX IF NOT EXISTS memos_by_expiry ON memos (expires);
CREATE TABLE IF NOT EXISTS attachments (
    namespace TEXT NOT NULL,
    speaker TEXT NOT NULL,
    name TEXT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (namespace, speaker, name)
);
CREATE TABLE IF NOT EXISTS jobs (
    namespace TEXT NOT NULL,
    speaker TEXT NOT NULL,
    tuning TEXT NOT NULL UNIQUE,
    turn INTEGER NOT NULL,
    renewed REAL NOT NULL
);
PRAGMA user_version = {LAYOUT_VERSION};
COMMIT;
"""
# For reading a file of layout 1 that cannot be written. They last as long as the connection.
STAND_INS = """
CREATE TEMP TABLE attachments (namespace, speaker, name, data);
CREATE TEMP TABLE jobs (namespace, speaker, tuning, turn, renewed);
"""
SETTINGS = """
PRAGMA synchronous = EXTRA;  -- a commit survives a power cut
PRAGMA fullfsync = ON;  -- on macOS too, whose fsync leaves it in the drive's cache
PRAGMA secure_delete = ON;  -- freed pages keep nothing of a profile
PRAGMA temp_store = MEMORY;  -- nor does a temporary file
"""


class SqliteFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.has_leftovers = False  # that `erase_leftovers` could not reach

    def rows(self, query: str, *values: object) -> list[Any]:
        with self.connection() as database:
            return database.execute(query, values).fetchall()

    def run(self, statement: str, *values: object) -> None:
        with self.transaction() as database:
            database.execute(statement, values)

    @contextmanager
    def snapshot(self) -> Iterator[sqlite3.Connection]:
        with self.connection() as database:
            database.execute("BEGIN")
            yield database

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self.connection(writes=True) as database:
            database.execute("BEGIN IMMEDIATE")
            yield database  # closing rolls back
            with erasing_journal(self._path):
                database.commit()

    @contextmanager
    def connection(self, *, writes: bool = False) -> Iterator[sqlite3.Connection]:
        """A connection for each call costs little, and leaves threads nothing to share."""
        try:
            self._create_file()
            with closing(sqlite3.connect(self._path, timeout=BUSY_SECONDS, isolation_level=None)) as database:
                database.executescript(SETTINGS)
                self._check_layout(database, writes)
                yield database
        except (sqlite3.Error, OSError) as error:
            cause = error.strerror if isinstance(error, OSError) and not error.filename else None
            raise StoreError(f"The store {self._path} cannot be used: {cause or error}.") from error

    def check_writable(self) -> None:
        """It changes nothing."""
        with self.connection(writes=True) as database:
            database.execute("BEGIN IMMEDIATE")
            database.execute(f"PRAGMA user_version = {LAYOUT_VERSION}")  # which makes a journal
            database.rollback()
            # The disk's free space would not show a quota.
            with tempfile.TemporaryFile(dir=self._path.resolve().parent) as room:
                room.write(bytes(ROOM_BYTES))

    def erase_leftovers(self) -> None:
        """Of rows that have been deleted."""
        had_leftovers, self.has_leftovers = self.has_leftovers, True
        with self.connection(writes=True) as database:
            self.has_leftovers = not erase_copies(database, self._path)
        if self.has_leftovers and not had_leftovers:
            log.warning(
                "Another program is reading %s in WAL mode, so what was just deleted can still be read in "
                "its files. Close that program, and delete again. A running server tries again by itself.",
                self._path,
            )

    def _create_file(self) -> None:
        """Profiles are personal data, and SQLite would make the file readable by everyone."""
        if not self._path.exists():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileExistsError):
                self._path.touch(mode=0o600, exist_ok=False)

    def _check_layout(self, database: sqlite3.Connection, writes: bool) -> None:
        (layout,) = database.execute("PRAGMA user_version").fetchone()
        if layout > LAYOUT_VERSION:
            raise StoreError(
                f"The store {self._path} has layout {layout} and this release reads up to "
                f"{LAYOUT_VERSION}: upgrade Idiolect."
            )
        if layout < LAYOUT_VERSION:
            try:
                database.executescript(SCHEMA)
            except sqlite3.OperationalError as error:
                if writes or layout == 0 or error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                    raise
                database.rollback()
                if layout == 1:
                    database.executescript(STAND_INS)
