"""Overwrites the copies that SQLite's `secure_delete` leaves."""

import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

# From SQLite's file format: a B-tree page's first byte, and the length of its header.
LEAF_HEADER, INTERIOR_HEADER = 8, 12
HEADERS = {2: INTERIOR_HEADER, 5: INTERIOR_HEADER, 10: LEAF_HEADER, 13: LEAF_HEADER}
BLOCK_BYTES = 1024**2


@contextmanager
def erasing_journal(path: Path) -> Iterator[None]:
    """Around a commit. The rollback journal has the old pages, and SQLite only unlinks it.

    Only on Linux: macOS's file system never writes in place, and Windows cannot unlink an open file.
    """
    with ExitStack() as stack:
        if sys.platform == "linux":
            with suppress(OSError):  # there is none if nothing has changed
                stack.callback(_erase, os.open(f"{path.resolve()}-journal", os.O_WRONLY))
        yield


def _erase(journal: int) -> None:
    """The commit stands, whatever happens here."""
    with suppress(OSError), open(journal, "wb") as file:
        status = os.fstat(journal)
        if status.st_nlink == 0:  # or else SQLite still needs it
            for start in range(0, status.st_size, BLOCK_BYTES):
                file.write(bytes(min(BLOCK_BYTES, status.st_size - start)))
            file.flush()
            os.fsync(journal)


def erase_copies(database: sqlite3.Connection, path: Path) -> bool:
    """Of deleted rows. False if another program's reading keeps them."""
    if database.execute("PRAGMA journal_mode").fetchone() != ("wal",):
        _erase_gaps(database, path)
        return True
    # Another program has chosen WAL. No lock then keeps readers out, so only SQLite may write to the file.
    if not _empty_log(database):
        return False
    database.execute("VACUUM")
    return _empty_log(database)


def _empty_log(database: sqlite3.Connection) -> bool:
    is_blocked, *_ = database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    return not is_blocked


def _erase_gaps(database: sqlite3.Connection, path: Path) -> None:
    """When SQLite moves a row to another page, a copy can stay in the unused middle of the first.

    VACUUM would clear those too. But it needs twice the file's room, holds the lock while it copies every
    profile, and leaves all those copies in free blocks.
    """
    # Closing a file ends all of this process's locks on it, so no other thread may hold one.
    database.execute("BEGIN EXCLUSIVE")
    try:
        (size,) = database.execute("PRAGMA page_size").fetchone()
        roots = [root for (root,) in database.execute("SELECT rootpage FROM sqlite_master") if root]
        with path.open("r+b") as file:
            for start, gap in _gaps(file, size, roots):
                if gap.count(0) < len(gap):
                    file.seek(start)
                    file.write(bytes(len(gap)))
            file.flush()
            os.fsync(file.fileno())
    finally:
        database.rollback()


def _gaps(file: BinaryIO, size: int, roots: list[int]) -> Iterator[tuple[int, bytes]]:
    """Between each page's list of cells and the cells. The bulk of a large value is on no such page."""
    waiting, seen = list(roots), {0, 1}
    while waiting:
        if (number := waiting.pop()) in seen:
            continue
        seen.add(number)
        start = file.seek((number - 1) * size)
        page = file.read(size)
        if len(page) < size or not (header := HEADERS.get(page[0])):
            continue
        end_of_list, first_cell = header + 2 * _number(page, 3, 2), _number(page, 5, 2) or 65536
        cells = [_number(page, at, 2) for at in range(header, end_of_list, 2)]
        if not end_of_list <= first_cell <= min(cells, default=size):
            continue  # damaged, and best left as it is
        yield start + end_of_list, page[end_of_list:first_cell]
        if header == INTERIOR_HEADER:
            waiting += [_number(page, at, 4) for at in (LEAF_HEADER, *cells)]


def _number(page: bytes, at: int, length: int) -> int:
    return int.from_bytes(page[at : at + length], "big")
