"""`idiolect store backup`, `restore` and `copy`."""

import json
import os
import subprocess
import sys
import zlib
from base64 import urlsafe_b64encode
from contextlib import closing
from dataclasses import replace

import numpy as np
import psutil
import pytest

from idiolect_service import cli
from idiolect_service.errors import StoreError
from idiolect_service.stores import Step, Store, open_store
from idiolect_service.stores.redis_keys import keys_of
from idiolect_service.stores.transfer import parcels_in
from tests.service.processes import IDIOLECT, environment, wait_until
from tests.service.teaching import damaged, learned, overwrite, sqlite_store, stored_bytes, teach

ODD_ID = 'Zoë "[b]{a}"/李'


@pytest.fixture
def run(monkeypatch, capsys):
    monkeypatch.setattr(cli, "start_logging", lambda: None)

    def run(*words, store):
        monkeypatch.setattr(sys, "argv", ["idiolect", "store", *map(str, words), "--store", store])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        return ending.value.code, "".join(capsys.readouterr())

    return run


@pytest.fixture
def source(tmp_path):
    store = sqlite_store(tmp_path / "source.sqlite3")
    for key in "abc":
        teach(store, "ada", key=key, note=key)
    teach(store, "ada", 0, Step("rollback", restores=2))
    teach(store, "bo", 7)
    teach(store, ODD_ID, 9)
    teach(store.in_namespace("clinic"), "ada", 11)
    return f"sqlite:///{store.location}"


@pytest.fixture
def target(tmp_path):
    return f"sqlite:///{tmp_path}/target.sqlite3"


@pytest.fixture
def file(run, source, tmp_path):
    assert run("backup", tmp_path / "backup", store=source)[0] == 0
    return tmp_path / "backup"


def contents(url):
    """All but the lives, which are made anew."""
    with closing(open_store(url)) as store:
        return {
            (one.namespace, one.summary.speaker): (
                one.summary,
                replace(one.dossier, history=json.loads(one.dossier.history) | {"life": ""}),
            )
            for one in parcels_in(store, store.namespaces())
        }


def rewrite(file, place, **fields):
    """With a right checksum."""
    lines = file.read_bytes().splitlines(keepends=True)
    text = json.dumps(json.loads(lines[place][9:]) | fields).encode()
    lines[place] = b"%08x %b\n" % (zlib.crc32(text), text)
    file.write_bytes(b"".join(lines))


def test_all_survives_a_copy_a_backup_and_a_restore(run, source, store_url, target, tmp_path):
    file = tmp_path / "backup"
    for words, store in [
        (("copy", "--to", store_url), source),
        (("backup", file), store_url),
        (("restore", file), target),
    ]:
        status, said = run(*words, store=store)
        assert (status, "4 speakers" in said, "sesame" in said) == (0, True, False), said
    assert len(contents(source)) == 4
    assert contents(source) == contents(store_url) == contents(target)
    assert file.stat().st_mode & 0o777 == 0o600
    with closing(open_store(store_url)) as store:
        assert [bool(store.receipt("ada", key)) for key in "abc"] == [True, True, False]
        assert teach(store, "ada").version == 5


def test_a_restore_overwrites_only_when_told_to(run, source, file):
    store, backed_up = open_store(source), contents(source)
    lineage = store.load("bo").history.lineage
    teach(store, "bo")
    store.delete("ada")
    status, said = run("restore", file, store=source)
    assert status == 1
    assert all(part in said for part in ("another profile of 'bo'", "Restored 1 speaker", "had 2 speakers"))
    assert store.load("bo").profile.version == 2
    assert run("restore", file, "--overwrite", store=source)[0] == 0
    assert contents(source) == backed_up
    assert store.load("bo").history.lineage != lineage  # so an open stream's lessons are dropped
    assert run("restore", file, store=source)[0] == 0


def test_an_unreadable_profile_is_named_and_mended_only_when_told_to(run, source, file, tmp_path):
    spoiled = damaged(stored_bytes(source, "bo"))
    overwrite(source, "bo", spoiled)
    status, said = run("backup", tmp_path / "second", store=source)
    assert (status, "'bo' is left out" in said, "Wrote 3 speakers" in said) == (1, True, True)
    assert run("restore", file, store=source)[0] == 1
    assert stored_bytes(source, "bo") == spoiled
    assert run("restore", file, "--overwrite", store=source)[0] == 0
    assert open_store(source).load("bo")


def test_a_damaged_line_is_named_and_costs_no_other(run, file, target):
    file.write_bytes(file.read_bytes().replace(b'"bo"', b'"bp"'))
    status, said = run("restore", file, store=target)
    assert (status, "Line 5 of the backup, which seems to hold 'bp'" in said) == (1, True), said
    assert set(contents(target)) == {("clinic", "ada"), ("default", ODD_ID), ("default", "ada")}


@pytest.mark.parametrize(
    ("spoil", "cause", "restored"),
    [
        (lambda lines: lines[:-1], "cut short", 4),
        (lambda lines: [*lines[:3], lines[3][:100]], "cut short", 2),
        (lambda lines: [lines[0], *lines[2:]], "should hold 4 speakers", 3),
        (lambda lines: [], "not a backup", 0),
        (lambda lines: [learned(None).to_bytes()], "not a backup", 0),
        (lambda lines: [b"IDIOLECT BACKUP 999\n", *lines[1:]], "upgrade", 0),
    ],
)
def test_a_broken_file_is_reported(run, file, target, spoil, cause, restored):
    file.write_bytes(b"".join(spoil(file.read_bytes().splitlines(keepends=True))))
    status, said = run("restore", file, store=target)
    assert (status, cause in said, len(contents(target))) == (1, True, restored), said


def encoded(profile):
    return urlsafe_b64encode(profile.to_bytes()).decode()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"namespace": "a:b"}, "does not describe"),
        ({"speaker": "a\x00"}, "does not describe"),
        ({"receipts": {"key": [2**70, ""]}}, "does not describe"),
        ({"history": "{}"}, "history is damaged"),
        ({"profile": "AAAA"}, "not an Idiolect profile"),
        ({"profile": encoded(learned(learned(None)))}, "its history says 1"),
        ({"profile": encoded(learned(None, np.nan))}, "impossible numbers"),
    ],
)
def test_what_is_restored_is_validated(run, file, target, fields, cause):
    rewrite(file, 4, **fields)
    status, said = run("restore", file, store=target)
    assert (status, cause in said, len(contents(target))) == (1, True, 3), said


def test_a_damaged_earlier_version_does_not_cost_the_profile(run, file, target):
    rewrite(file, 3, versions={"1": "AAAA", "2": encoded(learned(learned(None)))})
    status, said = run("restore", file, store=target)
    assert (status, "Version 1 of 'ada'" in said) == (1, True), said
    assert open_store(target).load("ada").history.numbers == {0, 2, 4}


def test_a_backup_that_fails_leaves_no_file_and_spoils_none(run, source, target, file, tmp_path, monkeypatch):
    def fail(store, speaker):
        raise StoreError("gone")

    kept = file.read_bytes()
    assert "exists already" in run("backup", file, store=source)[1]
    assert "no folder" in run("backup", tmp_path / "missing" / "new", store=source)[1]
    assert "no speakers" in run("backup", tmp_path / "new", store=target)[1]
    monkeypatch.setattr(Store, "dossier", fail)
    assert run("backup", tmp_path / "new", store=source) == (1, "Error: gone\n")
    assert (file.read_bytes(), list(tmp_path.glob("new*"))) == (kept, [])


def test_a_copy_needs_another_store(run, source):
    assert "is both" in run("copy", "--to", source, store=source)[1]
    assert "--to needs" in run("copy", "--to", "", store=source)[1]


def test_a_backup_can_come_through_a_pipe(source, file, target):
    command = [*IDIOLECT, "store", "restore", "/dev/stdin"]
    subprocess.run(command, input=file.read_bytes(), env=environment(IDIOLECT_STORE=target), check=True)
    assert contents(target) == contents(source)


def test_speakers_whose_index_is_lost_are_backed_up_and_a_lost_profile_is_named(
    run, source, target, redis_server, tmp_path
):
    assert run("copy", "--to", redis_server.url, store=source)[0] == 0
    redis_server.client.delete(*redis_server.client.keys("*:speakers"))
    status, printed = run("backup", tmp_path / "whole", store=redis_server.url)
    assert (status, "Wrote 4 speakers" in printed) == (0, True)
    assert run("restore", tmp_path / "whole", store=target)[0] == 0
    assert contents(target) == contents(source)

    assert run("restore", tmp_path / "whole", "--overwrite", store=redis_server.url)[0] == 0
    redis_server.client.delete(keys_of("bo").profile)
    status, printed = run("backup", tmp_path / "short", store=redis_server.url)
    assert (status, "'bo' is left out" in printed, "Wrote 3 speakers" in printed) == (1, True, True)


def test_a_backup_fails_once_redis_has_evicted_keys(run, source, redis_server, tmp_path):
    client = redis_server.client
    client.set("another program's", bytes(2_000_000), ex=600)
    assert run("copy", "--to", redis_server.url, store=source)[0] == 0
    client.config_set("maxmemory-policy", "volatile-lru", "maxmemory", client.info()["used_memory"] - 500_000)
    wait_until(lambda: client.info()["evicted_keys"])
    assert run("backup", tmp_path / "harmless", store=redis_server.url)[0] == 0

    client.config_set("maxmemory-policy", "allkeys-lru", "maxmemory", "1gb")
    status, printed = run("backup", tmp_path / "doubtful", store=redis_server.url)
    assert (status, "has evicted keys" in printed) == (1, True)


def test_a_backup_is_closed_before_it_is_renamed_as_windows_demands(run, source, tmp_path, monkeypatch):
    def rename_unless_open(old, new, rename=os.rename):
        assert old not in [file.path for file in psutil.Process().open_files()]
        rename(old, new)

    monkeypatch.setattr(os, "rename", rename_unless_open)
    assert run("backup", tmp_path / "backup", store=source)[0] == 0
    assert [file.name for file in tmp_path.glob("backup*")] == ["backup"]
