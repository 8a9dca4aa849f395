import os
import random
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from idiolect_service.errors import RequestError, StoreError
from idiolect_service.stores import Memo, now_in_milliseconds, open_store
from idiolect_service.stores.attachments import AUDIO
from idiolect_service.stores.sqlite_erasure import erasing_journal
from idiolect_service.stores.sqlite_file import SqliteFile
from tests.service.teaching import sqlite_store, teach, traces


@pytest.fixture
def file(tmp_path):
    return tmp_path / "profiles.sqlite3"


def execute(file, statement):
    with closing(sqlite3.connect(file)) as database:
        database.executescript(statement)


@pytest.mark.parametrize(
    ("url", "path"),
    [
        ("sqlite:///srv/p.db", "/srv/p.db"),
        ("sqlite:////srv/p.db", "/srv/p.db"),
        ("sqlite:///p.db", "p.db"),
        ("sqlite:///./data/p.db", "data/p.db"),
        ("sqlite:///~/p.db", "~/p.db"),
    ],
)
def test_urls_name_files(url, path):
    assert open_store(url).location == str(Path(path).expanduser().absolute())


@pytest.mark.parametrize(
    "url", ["sqlite:///", "sqlite:///:memory:", "sqlite://p.db", "p.db", "postgres://db"]
)
def test_other_urls_are_refused(url):
    with pytest.raises(RequestError, match="sqlite:///"):
        open_store(url)


def test_the_default_is_a_private_file_in_the_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    store = open_store(None)
    assert Path(store.location).is_relative_to(tmp_path)
    teach(store, "ada")
    assert Path(store.location).stat().st_mode & 0o777 == 0o600


def test_a_file_that_is_no_database_is_reported_and_kept(file):
    file.write_text("A shopping list. " * 20)
    with pytest.raises(StoreError, match="not a database"):
        teach(sqlite_store(file), "ada")
    assert file.read_text() == "A shopping list. " * 20


def test_a_newer_layout_is_refused(file):
    execute(file, "PRAGMA user_version = 99")
    with pytest.raises(StoreError, match="upgrade"):
        sqlite_store(file).check_at_start()


def test_a_profile_is_not_stored_without_its_receipt(file):
    store = sqlite_store(file)
    teach(store, "ada")
    execute(file, "CREATE TRIGGER fault BEFORE INSERT ON receipts BEGIN SELECT RAISE(FAIL, 'disk full'); END")
    with pytest.raises(StoreError, match="disk full"):
        teach(store, "ada", key="key")
    assert store.load("ada").profile.version == 1


def test_a_deleted_speaker_leaves_no_bytes_behind(file):
    store = sqlite_store(file)
    teach(store, "Lovelace", key="key")
    assert b"Lovelace" in file.read_bytes()
    store.delete("Lovelace")
    assert b"Lovelace" not in file.read_bytes()
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize("erased", ["speaker", "audio"])
def test_no_copy_stays_where_a_row_was_before_it_moved(file, erased):
    """Rows of many sizes, often replaced, make SQLite move them between pages."""
    store, chance, speakers = sqlite_store(file), random.Random(0), [f"<{number}>" for number in range(40)]
    for speaker in speakers:
        teach(store, speaker)
    with SqliteFile(file).transaction() as database:
        for speaker in chance.choices(speakers, k=4000):
            row = (
                speaker,
                f"{AUDIO}{chance.randrange(8)}",
                f"{speaker}said" * chance.choice([2, 9, 40, 150, 700]),
            )
            database.execute("REPLACE INTO attachments VALUES ('default', ?, ?, CAST(? AS BLOB))", row)
    kept = {speaker: store.dossier(speaker) for speaker in speakers[30:]}
    for speaker in speakers[:30]:
        if erased == "speaker":
            store.delete(speaker)
        else:
            store.amend(speaker, lambda found: found.erase_audio())
        assert f"{speaker}said".encode() not in file.read_bytes()
    assert {speaker: store.dossier(speaker) for speaker in kept} == kept
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.skipif(sys.platform != "linux", reason="the journal is only overwritten on Linux")
def test_the_journal_is_overwritten_before_its_blocks_are_freed(file):
    teach(sqlite_store(file), "Lovelace")
    with SqliteFile(file).transaction() as database:
        database.execute("DELETE FROM speakers")
        journal = os.open(f"{file}-journal", os.O_RDONLY)
        assert b"Lovelace" in os.pread(journal, 10**6, 0)
    with open(journal, "rb") as unlinked:
        assert set(unlinked.read()) == {0}


def test_a_journal_that_is_still_needed_is_left_alone(file):
    (journal := Path(f"{file}-journal")).write_bytes(b"old pages")
    with erasing_journal(file):
        pass
    assert journal.read_bytes() == b"old pages"


def test_a_commit_is_flushed_from_the_drives_cache(file):
    with SqliteFile(file).connection() as database:
        assert [database.execute(f"PRAGMA {name}").fetchone() for name in ("fullfsync", "synchronous")] == [
            (1,),
            (3,),
        ]


def test_a_sweep_covers_every_namespace(file):
    store = sqlite_store(file)
    teach(store.in_namespace("other"), "ada", memos=[Memo("said", b"frames", now_in_milliseconds() + 60_000)])
    execute(file, "UPDATE memos SET expires = 1")
    assert "memos" in traces(f"sqlite:///{file}", "ada")
    store.driver.sweep()
    assert "memos" not in traces(f"sqlite:///{file}", "ada")
