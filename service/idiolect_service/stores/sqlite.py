"""Profiles in one SQLite file."""

import sqlite3
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from idiolect_service import limits
from idiolect_service.stores.attachments import AUDIO, AUDIO_MEMO, Edit
from idiolect_service.stores.base import Store, now_in_milliseconds
from idiolect_service.stores.earlier_versions import with_differences, with_whole_versions
from idiolect_service.stores.queue import TuningQueue
from idiolect_service.stores.records import ABSENT, Dossier, Memo, Receipt, Record, Summary, Write
from idiolect_service.stores.sqlite_file import SqliteFile
from idiolect_service.stores.sqlite_queue import SqliteQueue

Whose = tuple[str, str]  # a namespace and a speaker

ONE_SPEAKER = "WHERE namespace = ? AND speaker = ?"
EXPIRED = "memos WHERE expires <= ?"
SUMMARIES = "SELECT speaker, model_id, version, enrolled_seconds FROM speakers"


class SqliteStore(Store):
    holds_attachments = True

    def __init__(self, path: Path) -> None:
        self._file = SqliteFile(path)
        self.location = str(path)

    def revision(self, speaker: str) -> str:
        with self._file.connection() as database:
            return _revision(database, (self.namespace, speaker))

    def keep(self, speaker: str, life: str, memos: Sequence[Memo]) -> None:
        self._amend(speaker, life, Edit(), memos)

    def memo(self, speaker: str, utterance_id: str) -> Memo | None:
        with self._file.connection() as database:
            row = database.execute(
                f"SELECT memo, expires, version, note FROM memos {ONE_SPEAKER} "
                "AND utterance_id = ? AND expires > ?",
                (self.namespace, speaker, utterance_id, now_in_milliseconds()),
            ).fetchone()
        return Memo(utterance_id, *row) if row else None

    def attachment(self, speaker: str, name: str) -> bytes | None:
        with self._file.connection() as database:
            return _attachment(database, (self.namespace, speaker), name)

    @property
    def queue(self) -> TuningQueue:
        return SqliteQueue(self._file)

    def receipts(self, speaker: str) -> dict[str, Receipt]:
        with self._file.connection() as database:
            return _receipts(database, (self.namespace, speaker))

    def forget_receipts(self, speaker: str, keys: Sequence[str]) -> None:
        with self._file.transaction() as database:
            database.executemany(
                f"DELETE FROM receipts {ONE_SPEAKER} AND key = ?",
                [(self.namespace, speaker, key) for key in keys],
            )

    def sweep(self) -> None:
        with self._file.connection() as database:  # most sweeps find nothing, and so take no write lock
            expired = database.execute(f"SELECT 1 FROM {EXPIRED}", [now_in_milliseconds()]).fetchone()
        if expired:
            with self._file.transaction() as database:
                _delete_expired_memos(database)
        if expired or self._file.has_leftovers:
            self._file.erase_leftovers()

    def page(self, after: str, limit: int) -> list[Summary]:
        with self._file.connection() as database:
            rows = database.execute(
                f"{SUMMARIES} WHERE namespace = ? AND speaker > ? ORDER BY speaker LIMIT ?",
                (self.namespace, after, limit),
            )
            return [Summary(*row) for row in rows]

    def delete(self, speaker: str) -> Summary | None:
        with self._file.transaction() as database:
            row = database.execute(f"{SUMMARIES} {ONE_SPEAKER}", (self.namespace, speaker)).fetchone()
            _delete(database, (self.namespace, speaker))
        self._file.erase_leftovers()  # also if there was no such speaker, so that a retry completes it
        return Summary(*row) if row else None

    def namespaces(self) -> dict[str, int]:
        with self._file.connection() as database:
            return dict(database.execute("SELECT namespace, count(*) FROM speakers GROUP BY namespace"))

    def dossier(self, speaker: str) -> Dossier | None:
        with self._file.connection() as database, database:

            def rows(query: str) -> sqlite3.Cursor:
                return database.execute(f"{query} {ONE_SPEAKER}", (self.namespace, speaker))

            database.execute("BEGIN")
            row = rows("SELECT CAST(history AS BLOB), CAST(profile AS BLOB) FROM speakers").fetchone()
            versions = dict(rows("SELECT version, CAST(profile AS BLOB) FROM versions"))
            receipts = _receipts(database, (self.namespace, speaker))
            attachments = dict(rows("SELECT name, CAST(data AS BLOB) FROM attachments"))
        return with_whole_versions(Dossier(row[0], row[1], versions, receipts, attachments)) if row else None

    def install(self, summary: Summary, revision: str, dossier: Dossier, *, overwrite: bool) -> bool:
        dossier = with_differences(dossier)
        whose = (self.namespace, summary.speaker)
        with self._file.transaction() as database:
            if not overwrite and database.execute(f"{SUMMARIES} {ONE_SPEAKER}", whose).fetchone():
                return False
            _delete(database, whose)
            _put_speaker(database, whose, summary, Record(revision, dossier.history, dossier.profile))
            database.executemany(
                "INSERT INTO versions VALUES (?, ?, ?, ?)",
                [(*whose, *one) for one in dossier.versions.items()],
            )
            _put_receipts(database, whose, dossier.receipts)
            _apply(database, whose, Edit(put=dossier.attachments))
        return True

    def ping(self) -> None:
        self.page("", 1)

    def check_writable(self) -> None:
        self._file.check_writable()

    def close(self) -> None:
        """No connection outlives its call."""

    def _read(self, speaker: str) -> Record | None:
        with self._file.connection() as database:
            row = database.execute(
                f"SELECT revision, history, CAST(profile AS BLOB) FROM speakers {ONE_SPEAKER}",
                (self.namespace, speaker),
            ).fetchone()
        return Record(*row) if row else None

    def _read_archived(self, speaker: str, version: int) -> bytes | None:
        with self._file.connection() as database:
            row = database.execute(
                f"SELECT CAST(profile AS BLOB) FROM versions {ONE_SPEAKER} AND version = ?",
                (self.namespace, speaker, version),
            ).fetchone()
        return row[0] if row else None

    def _read_receipt(self, speaker: str, key: str) -> Receipt | None:
        with self._file.connection() as database:
            row = database.execute(
                f"SELECT version, note FROM receipts {ONE_SPEAKER} AND key = ?",
                (self.namespace, speaker, key),
            ).fetchone()
        return Receipt(*row) if row else None

    def _amend(self, speaker: str, life: str, edit: Edit, memos: Sequence[Memo]) -> bool:
        whose = (self.namespace, speaker)
        with self._file.transaction() as database:
            if _revision(database, whose).partition(":")[0] != life or not _apply(database, whose, edit):
                return False
            if memos:
                _keep_memos(database, whose, memos)
        if edit.erases_audio or any(name.startswith(AUDIO) for name in edit.remove):
            self._file.erase_leftovers()
        return True

    def _compare_and_set(self, write: Write) -> bool:
        summary, record = write.summary, write.record
        whose = (self.namespace, summary.speaker)
        with self._file.transaction() as database:
            if _revision(database, whose) != write.replaces or not _apply(database, whose, write.edit):
                return False
            for version in write.forget:
                database.execute(f"DELETE FROM versions {ONE_SPEAKER} AND version = ?", (*whose, version))
            if write.archive_as:
                database.execute(
                    "REPLACE INTO versions "
                    f"SELECT namespace, speaker, ?, profile FROM speakers {ONE_SPEAKER}",
                    (write.archive_as, *whose),
                )
            _put_speaker(database, whose, summary, record)
            if write.key is not None:
                _put_receipts(database, whose, {write.key: write.receipt})
            if write.memos:
                _keep_memos(database, whose, write.memos)
        return True


def _revision(database: sqlite3.Connection, whose: Whose) -> str:
    row = database.execute(f"SELECT revision FROM speakers {ONE_SPEAKER}", whose).fetchone()
    return row[0] if row else ABSENT


def _attachment(database: sqlite3.Connection, whose: Whose, name: str) -> bytes | None:
    query = f"SELECT CAST(data AS BLOB) FROM attachments {ONE_SPEAKER} AND name = ?"
    row = database.execute(query, (*whose, name)).fetchone()
    return row[0] if row else None


def _apply(database: sqlite3.Connection, whose: Whose, edit: Edit) -> bool:
    """False, with nothing written, if a value is not as expected."""
    if any(_attachment(database, whose, name) != value for name, value in edit.expect.items()):
        return False
    if edit.erases_audio:
        database.execute(f"DELETE FROM attachments {ONE_SPEAKER} AND name GLOB ?", (*whose, f"{AUDIO}*"))
        database.execute(
            f"DELETE FROM memos {ONE_SPEAKER} AND utterance_id GLOB ?", (*whose, f"*{AUDIO_MEMO}")
        )
    database.executemany(
        f"DELETE FROM attachments {ONE_SPEAKER} AND name = ?", [(*whose, name) for name in edit.remove]
    )
    database.executemany(
        "REPLACE INTO attachments VALUES (?, ?, ?, ?)", [(*whose, *one) for one in edit.put.items()]
    )
    return True


def _put_speaker(database: sqlite3.Connection, whose: Whose, summary: Summary, record: Record) -> None:
    shown = (summary.model_id, summary.version, summary.enrolled_seconds)
    database.execute(
        "REPLACE INTO speakers VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        (*whose, record.revision, *shown, record.history, record.data),
    )


def _receipts(database: sqlite3.Connection, whose: Whose) -> dict[str, Receipt]:
    rows = database.execute(f"SELECT key, version, note FROM receipts {ONE_SPEAKER}", whose)
    return {key: Receipt(*rest) for key, *rest in rows}


def _put_receipts(database: sqlite3.Connection, whose: Whose, receipts: dict[str, Receipt]) -> None:
    database.executemany(
        "REPLACE INTO receipts VALUES (?, ?, ?, ?, ?)",
        [(*whose, key, receipt.version, receipt.note) for key, receipt in receipts.items()],
    )


def _delete(database: sqlite3.Connection, whose: Whose) -> None:
    for table in ("speakers", "receipts", "versions", "memos", "attachments", "jobs"):
        database.execute(f"DELETE FROM {table} {ONE_SPEAKER}", whose)


def _keep_memos(database: sqlite3.Connection, whose: Whose, memos: Sequence[Memo]) -> None:
    database.executemany(
        "REPLACE INTO memos VALUES (?, ?, ?, ?, ?, ?, ?)",
        [(*whose, one.utterance_id, one.expires, one.version, one.note, one.data) for one in memos],
    )
    _delete_expired_memos(database)
    # Summed here, as a window function would read every memo whole.
    newest_first = database.execute(
        f"SELECT rowid, length(memo) FROM memos {ONE_SPEAKER} ORDER BY expires DESC, utterance_id DESC", whose
    ).fetchall()
    totals = list(accumulate(size for _, size in newest_first))
    kept = min(bisect_right(totals, limits.MEMO_BYTES), limits.MEMOS)
    database.executemany("DELETE FROM memos WHERE rowid = ?", [(row,) for row, _ in newest_first[kept:]])


def _delete_expired_memos(database: sqlite3.Connection) -> None:
    database.execute(f"DELETE FROM {EXPIRED}", [now_in_milliseconds()])
