"""Whatever a release has stored, every later one reads whole."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from idiolect_engine import Profile
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.profile_format import unpack
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.stores import open_store
from idiolect_service.stores.backup import read_backup
from idiolect_service.stores.transfer import deliver, speakers_in
from tests.compatibility.stored_formats import (
    VERSIONS,
    contents,
    described,
    fixture_of,
    load_redis_keys,
    populate,
    redis_keys,
    versions_of,
)
from tests.service.processes import ROOT
from tests.service.redis_servers import Node
from tests.service.teaching import sqlite_store, teach, traces


def each_version_of(kind):
    return pytest.mark.parametrize(
        ("stored", "expected"),
        [pytest.param(*fixture_of(kind, n), id=str(n)) for n in versions_of(kind)],
    )


def without_new_fields(found, expected):
    if isinstance(found, dict) and isinstance(expected, dict):
        return {name: without_new_fields(found[name], expected[name]) for name in found if name in expected}
    if isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        return list(map(without_new_fields, found, expected))
    return found


def assert_reads_as(thing, expected_file):
    expected = json.loads(expected_file.read_text())
    assert without_new_fields(described(thing), expected) == expected


@pytest.fixture
def node(tmp_path):
    with Node(tmp_path) as running:
        yield running


@pytest.mark.parametrize("kind", VERSIONS)
def test_each_format_has_a_fixture(kind):
    files = [file for version in versions_of(kind) for file in fixture_of(kind, version)]
    assert not [file for file in files if not file.exists()], (
        "run python -m tests.compatibility.stored_formats"
    )


@each_version_of("profile")
def test_a_profile_is_read(stored, expected):
    profile = Profile.from_bytes(stored.read_bytes())
    assert profile.statistics.counts.sum() > 100
    assert_reads_as(profile, expected)
    assert_reads_as(Profile.from_bytes(profile.to_bytes()), expected)


@each_version_of("memo")
def test_a_memo_is_read(stored, expected):
    assert_reads_as(Memo.from_bytes(stored.read_bytes()), expected)


@each_version_of("sqlite")
def test_an_sqlite_file_is_read_and_written_on(stored, expected, tmp_path):
    store = sqlite_store(shutil.copyfile(stored, tmp_path / "profiles.sqlite3"))
    assert_reads_as(contents(store), expected)
    assert teach(store, "ada").version == 4
    assert KeptRecordings(store).change_settings("ada", keep_recordings=True).keep_recordings


KILLED_MIGRATION = """
import os, sqlite3, sys
from pathlib import Path
from tests.service.teaching import sqlite_store
connect, left = sqlite3.connect, [int(sys.argv[2])]
def count_down(statement):
    left[0] -= statement.lstrip().startswith(("CREATE", "REPLACE", "DELETE", "COMMIT"))
    if left[0] == 0:
        os.kill(os.getpid(), 9)
def traced(*arguments, **options):
    database = connect(*arguments, **options)
    database.set_trace_callback(count_down)
    return database
sqlite3.connect = traced
sqlite_store(Path(sys.argv[1])).trim("ada")
"""


@pytest.mark.parametrize(
    ("layout", "statements", "left_at"),
    [(1, 7, 1), (1, 12, VERSIONS["sqlite"]), (2, 8, 2), (2, 10, VERSIONS["sqlite"])],
)
def test_a_migration_that_is_killed_halfway_is_run_again(tmp_path, layout, statements, left_at):
    """It dies among the tables, or in the trim that follows them."""
    stored, expected = fixture_of("sqlite", layout)
    file = shutil.copyfile(stored, tmp_path / "profiles.sqlite3")
    command = [sys.executable, "-c", KILLED_MIGRATION, file, str(statements)]
    assert subprocess.run(command, cwd=ROOT).returncode == -9
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (left_at,)
    store = sqlite_store(file)
    assert_reads_as(contents(store), expected)
    assert (store.trim("ada"), store.trim("ada")) == (True, False)
    assert_reads_as(contents(store), expected)
    assert "versions" not in traces(f"sqlite:///{file}", "ada"), "whole copies became differences"


@each_version_of("redis")
def test_redis_keys_are_read_and_written_on(stored, expected, node):
    load_redis_keys(node.client, json.loads(stored.read_text()))
    with closing(open_store(node.url)) as store:
        assert_reads_as(contents(store), expected)
        for view, speaker in speakers_in(store, store.namespaces()):
            view.trim(speaker)
        assert_reads_as(contents(store), expected)
        assert not node.client.keys("*:versions:*"), "whole copies became differences"
        assert teach(store, "ada").version == 4


@each_version_of("backup")
def test_a_backup_is_restored(stored, expected, tmp_path):
    store = sqlite_store(tmp_path / "profiles.sqlite3")
    with stored.open("rb") as file:
        assert {deliver(parcel, store, overwrite=False) for parcel in read_backup(file)} == {"stored"}
    assert_reads_as(contents(store, is_restored=True), expected)


# An older release must never misread what a newer one wrote, so whatever changes needs a new version.


@pytest.mark.parametrize(("kind", "form"), [("profile", Profile), ("memo", Memo)])
def test_the_same_parts_are_written_while_the_format_has_the_same_version(kind, form):
    def parts(data):
        facts, arrays = unpack(data)
        return facts, described(arrays)

    data = fixture_of(kind, VERSIONS[kind])[0].read_bytes()
    assert parts(form.from_bytes(data).to_bytes()) == parts(data)


def test_the_same_tables_are_written_while_the_layout_has_the_same_version(tmp_path):
    def schema(file):
        with closing(sqlite3.connect(file)) as database:
            return database.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall()

    populate(sqlite_store(tmp_path / "new"))
    old = shutil.copyfile(fixture_of("sqlite", VERSIONS["sqlite"])[0], tmp_path / "old")
    assert schema(tmp_path / "new") == schema(old)


def test_the_same_keys_are_written_while_the_layout_has_the_same_version(node):
    def shapes(keys):
        return {
            key: (held.get("zset"), set(held.get("hash", ())), held["expires"]) for key, held in keys.items()
        }

    with closing(open_store(node.url)) as store:
        populate(store)
    old = json.loads(fixture_of("redis", VERSIONS["redis"])[0].read_text())
    assert shapes(redis_keys(node.client)) == shapes(old)
