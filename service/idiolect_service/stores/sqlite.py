"""Speakers in one SQLite file."""

import sqlite3
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from pathlib import Path

from idiolect_service.stores.driver import (
    ATTACHMENT,
    COPY,
    FIELDS,
    MEMO,
    RECEIPT,
    Commit,
    Driver,
    HeldMemo,
    Values,
    Whose,
    kind_and_key,
)
from idiolect_service.stores.records import Memo, Receipt, Summary, now_in_milliseconds
from idiolect_service.stores.sqlite_file import SqliteFile
from idiolect_service.stores.sqlite_queue import SqliteQueue

ONE_SPEAKER = "WHERE namespace = ? AND speaker = ?"
EXPIRED = "FROM memos WHERE expires <= ?"
SUMMARIES = "SELECT speaker, model_id, version, enrolled_seconds FROM speakers"
# For each kind of value: its table, the column of its key, and its value.
PLACES = {
    ATTACHMENT: ("attachments", "name", "data"),
    RECEIPT: ("receipts", "key", "json_object('version', version, 'note', note)"),
    COPY: ("versions", "version", "profile"),
    MEMO: ("memos", "utterance_id", "memo"),
}


class SqliteDriver(Driver):
    def __init__(self, path: Path) -> None:
        self._file = SqliteFile(path)
        self.location, self.queue = str(path), SqliteQueue(self._file)

    def read(self, whose: Whose, names: Sequence[str]) -> Values:
        with self._file.snapshot() as database:
            return {name: _value(database, whose, name) for name in names}

    def read_all(self, whose: Whose, *kinds: str) -> dict[str, bytes]:
        with self._file.snapshot() as database:
            found = {name: _value(database, whose, name) for name in FIELDS if ATTACHMENT in kinds}
            for kind in kinds:
                table, key, value = PLACES[kind]
                query = f"SELECT ? || {key}, CAST({value} AS BLOB) FROM {table} {ONE_SPEAKER}"
                found.update(database.execute(query, (kind, *whose)))
        return {name: data for name, data in found.items() if data is not None}

    def memo(self, whose: Whose, utterance_id: str) -> Memo | None:
        query = f"SELECT memo, expires, version, note FROM memos {ONE_SPEAKER} AND utterance_id = ?"
        rows = self._file.rows(query, *whose, utterance_id)
        return Memo(utterance_id, *rows[0]) if rows else None

    def commit(self, whose: Whose, commit: Commit) -> bool:
        with self._file.transaction() as database:
            if any(_value(database, whose, name) != value for name, value in commit.expect.items()):
                return False
            if commit.clears:
                _clear(database, whose)
            for name, data in commit.changes.items():
                _change(database, whose, name, data)
            for one in commit.memos:
                _put(
                    database, "memos", *whose, one.utterance_id, one.expires, one.version, one.note, one.data
                )
            if commit.record:
                summary, revision, history, profile = commit.record
                _put(database, "speakers", *whose, revision.decode(), *astuple(summary)[1:], history, profile)
        if commit.is_erasure:
            self._file.erase_leftovers()
        return True

    def erase(self, whose: Whose) -> Summary | None:
        with self._file.transaction() as database:
            row = database.execute(f"{SUMMARIES} {ONE_SPEAKER}", whose).fetchone()
            _clear(database, whose)
        self._file.erase_leftovers()  # also if there was no such speaker, so that a retry completes it
        return Summary(*row) if row else None

    def list_memos(self, whose: Whose) -> list[HeldMemo]:
        query = f"SELECT expires, utterance_id, length(memo) FROM memos {ONE_SPEAKER}"
        return [HeldMemo(*row) for row in self._file.rows(query, *whose)]

    def list_page(self, after: Whose, limit: int) -> list[Summary]:
        query = f"{SUMMARIES} WHERE namespace = ? AND speaker > ? ORDER BY speaker LIMIT ?"
        return [Summary(*row) for row in self._file.rows(query, *after, limit)]

    def list_speakers(self, namespace: str = "*") -> Mapping[str, set[str]]:
        speakers = defaultdict(set)
        query = "SELECT namespace, speaker FROM speakers WHERE namespace GLOB ?"
        for name, speaker in self._file.rows(query, namespace):
            speakers[name].add(speaker)
        return speakers

    def sweep(self) -> None:
        # Most sweeps find nothing, and so take no write lock.
        if expired := self._file.rows(f"SELECT 1 {EXPIRED} LIMIT 1", now_in_milliseconds()):
            self._file.run(f"DELETE {EXPIRED}", now_in_milliseconds())
        if expired or self._file.has_leftovers:
            self._file.erase_leftovers()

    def check_writable(self) -> None:
        self._file.check_writable()


def _value(database: sqlite3.Connection, whose: Whose, name: str) -> bytes | None:
    kind, key = kind_and_key(name)
    table, column, value = PLACES[kind]
    if name in FIELDS:
        rows = database.execute(f"SELECT CAST({name} AS BLOB) FROM speakers {ONE_SPEAKER}", whose)
    else:
        query = f"SELECT CAST({value} AS BLOB) FROM {table} {ONE_SPEAKER} AND {column} = ?"
        rows = database.execute(query, (*whose, key))
    return next((data for (data,) in rows), None)


def _change(database: sqlite3.Connection, whose: Whose, name: str, data: bytes | None) -> None:
    kind, key = kind_and_key(name)
    table, column, _ = PLACES[kind]
    if data is None:
        database.execute(f"DELETE FROM {table} {ONE_SPEAKER} AND {column} = ?", (*whose, key))
    else:
        values = astuple(Receipt.from_bytes(data, whose.speaker)) if kind == RECEIPT else (data,)
        _put(database, table, *whose, key, *values)


def _put(database: sqlite3.Connection, table: str, *row: object) -> None:
    database.execute(f"REPLACE INTO {table} VALUES ({', '.join('?' * len(row))})", row)


def _clear(database: sqlite3.Connection, whose: Whose) -> None:
    for table in ("speakers", "receipts", "versions", "memos", "attachments", "jobs"):
        database.execute(f"DELETE FROM {table} {ONE_SPEAKER}", whose)
