"""The SQLite file: its tables, and the connections to it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from idiolect_service.errors import StoreError

LAYOUT_VERSION = 2  # adds `attachments` and `jobs`, so the schema is its own migration
BUSY_SECONDS = 10.0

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


class SqliteFile:
    def __init__(self, path: Path) -> None:
        self._path = path

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self.connection() as database, database:
            database.execute("BEGIN IMMEDIATE")
            yield database

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        """A connection for each call costs little, and leaves threads nothing to share."""
        try:
            self._create_file()
            with closing(sqlite3.connect(self._path, timeout=BUSY_SECONDS, isolation_level=None)) as database:
                database.execute("PRAGMA synchronous = EXTRA")  # a commit survives a power cut
                database.execute("PRAGMA secure_delete = ON")  # freed pages keep nothing of a profile
                self._check_layout(database)
                yield database
        except (sqlite3.Error, OSError) as error:
            raise StoreError(f"The store {self._path} cannot be used: {error}.") from error

    def _create_file(self) -> None:
        """Profiles are personal data, and SQLite would make the file readable by everyone."""
        if not self._path.exists():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileExistsError):
                self._path.touch(mode=0o600, exist_ok=False)

    def _check_layout(self, database: sqlite3.Connection) -> None:
        (layout,) = database.execute("PRAGMA user_version").fetchone()
        if layout < LAYOUT_VERSION:
            database.executescript(SCHEMA)
        elif layout > LAYOUT_VERSION:
            raise StoreError(
                f"The store {self._path} has layout {layout} and this release reads up to "
                f"{LAYOUT_VERSION}: upgrade Idiolect."
            )
