"""What is deleted, withdrawn or expired leaves no byte in the store, in a job or in a temporary file."""

import os
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
import redis

from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.stores import Memo, now_in_milliseconds, open_store, sqlite_file, sqlite_path
from idiolect_service.stores.attachments import AUDIO, AUDIO_MEMO
from idiolect_service.stores.redis_keys import keys_of
from idiolect_service.worker.loop import Worker
from tests.service.calls import correct, enrol, ok, path_of, put_settings, set_words, silence, transcribe
from tests.service.processes import wait_until
from tests.service.teaching import agree, expire_memos, keep, teach
from tests.service.worker.commands import idiolect
from tests.speech import synthesise, wav

SAID = "The walrus keeps marmalade in the harpsichord."
CORRECTED = "The walrus keeps marmalade in the harpsichords."


def all_bytes(url):
    """The store's files. With Redis, as they are after the commands that its page gives, and its keys too."""
    if not url.startswith("redis"):
        path = sqlite_path(url)
        return b"".join(file.read_bytes() for file in path.parent.glob(f"{path.name}*"))
    with redis.Redis.from_url(url) as client:
        read = {
            b"hash": lambda key: [part for pair in client.hgetall(key).items() for part in pair],
            b"zset": lambda key: client.zrange(key, 0, -1),
            b"stream": lambda key: [part for _, fields in client.xrange(key) for part in fields.values()],
            b"none": lambda key: [],
        }
        keys = b"".join(key + b"".join(read[client.type(key)](key)) for key in client.scan_iter())
        client.config_set("rdbcompression", "no")  # which would hide a mark from the search
        client.bgrewriteaof()
        wait_until(lambda: not client.info("persistence")["aof_rewrite_in_progress"])
        files = [file for file in Path(client.config_get("dir")["dir"]).rglob("*.aof*") if file.is_file()]
        files += Path(client.config_get("dir")["dir"]).rglob("*.rdb")
        assert files
        return keys + b"".join(file.read_bytes() for file in files)


def audio_memo(said):
    return Memo(f"{said}{AUDIO_MEMO}", f"OggS {said}".encode(), now_in_milliseconds() + 600_000, note="1")


def expire(url, speaker, utterance_id):
    """As an hour would."""
    if not url.startswith("redis"):
        return expire_memos(url, speaker)
    with redis.Redis.from_url(url) as client:
        key = f"{keys_of(speaker).memos}:{utterance_id}"
        assert client.pttl(key) > 0
        client.pexpireat(key, 1)


def unlinked_files(process):
    """Temporary files have no name, so they last until they are closed."""
    targets = []
    for descriptor in Path(f"/proc/{process.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            targets.append(os.readlink(descriptor))
    return {one for one in targets if one.startswith(tempfile.gettempdir()) and one.endswith(" (deleted)")}


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="open files are found in /proc")
def test_nothing_is_left_of_what_a_speaker_sent(replicas, speaker):
    server = replicas[0]
    before = unlinked_files(server.process)
    audio = wav(np.concatenate([synthesise(SAID), silence(35)]))  # large enough to be spooled to the disk
    ok(put_settings(server, speaker, keep_recordings=True, keep_dictation=True))
    ok(enrol(server, speaker, SAID, audio, key="first"))
    final, *_ = ok(transcribe(server, audio, speaker=speaker, learn="true"))["utterances"]
    ok(correct(server, speaker, final, CORRECTED))
    ok(set_words(server, speaker, "Zanzibar"))
    assert transcribe(server, b"no audio" * 200_000, speaker=speaker).is_error
    with closing(open_store(server.store_url)) as store:
        dossier, memo = store.dossier(speaker), store.memo(speaker, final["utterance_id"])
    recordings = [data for name, data in dossier.attachments.items() if name.startswith(AUDIO)]
    # From the end, where a profile has its words. Those are compressed.
    pieces = [
        data[end - 24 : end]
        for data in (*recordings, dossier.profile, memo.data)
        for end in range(len(data), 2000, -len(data) // 20)
    ]
    stored = all_bytes(server.store_url)
    marks = [word.encode() for word in (speaker, "marmalade", "harpsichords")]
    assert recordings
    assert [mark for mark in marks if mark in stored] == marks
    marks += [piece for piece in pieces if len(set(piece)) > 20 and piece in stored]
    assert len(marks) > 10

    ok(server.http.delete(path_of(speaker)))
    stored = all_bytes(server.store_url)
    assert not [mark for mark in marks if mark in stored]
    wait_until(lambda: unlinked_files(server.process) <= before)


def test_a_running_tuning_ends_with_its_speaker(store_url):
    with closing(open_store(store_url)) as store:
        for speaker in ("Lovelace", "Babbage"):
            agree(store, speaker)
            keep(store, speaker, "marmalade")
            TuningRequests(store, "tiny").request(speaker)
        before = set(psutil.Process().children())
        with Worker(store, {"model": "tiny"}, "tiny").in_background():
            (child,) = wait_until(lambda: set(psutil.Process().children()) - before)
            wait_until(lambda: "-P" in child.cmdline())
            child.suspend()  # so that it cannot end by itself
            assert b"marmalade" in all_bytes(store_url)
            for speaker in ("Babbage", "Lovelace"):
                store.delete(speaker)
            assert not [
                word for word in (b"Lovelace", b"Babbage", b"marmalade") if word in all_bytes(store_url)
            ]
            wait_until(lambda: not child.is_running())
        assert store.queue.claim(0) is None


ERASURES = {
    "speaker": (lambda store: store.delete("ada"), {"enrolled", "dictated", "waiting"}),
    "consent": (
        lambda store: KeptRecordings(store).change_settings(
            "ada", keep_recordings=False, keep_dictation=False
        ),
        {"enrolled", "dictated", "waiting"},
    ),
    "consent to dictation": (
        lambda store: KeptRecordings(store).change_settings("ada", keep_dictation=False),
        {"dictated"},
    ),
    "recordings": (
        lambda store: KeptRecordings(store).delete_all("ada"),
        {"enrolled", "dictated", "waiting"},
    ),
    "one recording": (lambda store: KeptRecordings(store).delete("ada", "enrolled"), {"enrolled"}),
}


@pytest.mark.parametrize("erased", ERASURES)
def test_each_erasure_takes_all_of_its_audio_and_no_other(store_url, erased):
    erase, gone = ERASURES[erased]
    everything = {"enrolled", "dictated", "waiting", "other"}

    def left():
        stored = all_bytes(store_url)
        return {name for name in everything if f"OggS {name}".encode() in stored}

    with closing(open_store(store_url)) as store:
        for speaker in ("ada", "bo"):
            agree(store, speaker, keep_dictation=True)
        keep(store, "ada", "enrolled")
        keep(store, "ada", "dictated", source="dictation")
        teach(store, "ada", memos=[audio_memo("waiting")])
        teach(store, "bo", memos=[audio_memo("other")])
        assert left() == everything
        erase(store)
    assert left() == everything - gone


def test_a_recording_that_is_deleted_does_not_stay_as_the_audio_of_its_utterance(store_url):
    with closing(open_store(store_url)) as store:
        agree(store, "ada")
        teach(store, "ada", memos=[audio_memo("corrected"), audio_memo("other")])
        keep(store, "ada", "corrected", source="correction")
        KeptRecordings(store).delete("ada", "corrected")
    stored = all_bytes(store_url)
    assert (b"OggS corrected" in stored, b"OggS other" in stored) == (False, True)


def test_a_command_with_no_server_leaves_nothing_that_has_expired(store_url):
    with closing(open_store(store_url)) as store:
        teach(store, "ada", memos=[audio_memo("stale")])
        teach(store, "bo", memos=[audio_memo("fresh")])
    expire(store_url, "ada", f"stale{AUDIO_MEMO}")
    assert "ada" in idiolect(store_url, "speakers", "list")
    stored = all_bytes(store_url)
    assert (b"OggS stale" in stored, b"OggS fresh" in stored) == (False, True)


def test_opening_a_store_erases_even_if_it_is_never_used_and_makes_no_file(tmp_path):
    url = f"sqlite:///{tmp_path}/profiles.sqlite3"
    store = open_store(url)
    assert not list(tmp_path.iterdir())
    teach(store.in_namespace("clinic"), "ada", memos=[audio_memo("stale")])
    expire_memos(url, "ada")
    assert b"stale" in all_bytes(url)
    open_store(url)
    assert b"stale" not in all_bytes(url)


@contextmanager
def viewer_in_wal_mode(url):
    """Another program, which runs each statement that it is given."""
    script = "import sqlite3, sys; database = sqlite3.connect(sys.argv[1], isolation_level=None)\n"
    script += "for line in sys.stdin: print(database.execute(line).fetchall(), flush=True)"
    command = [sys.executable, "-c", script, sqlite_path(url)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as viewer:

        def run(statement):
            print(statement, file=viewer.stdin, flush=True)
            return viewer.stdout.readline().strip()

        assert run("PRAGMA journal_mode = WAL") == "[('wal',)]"
        run("SELECT count(*) FROM sqlite_master")
        yield run


def test_a_file_in_wal_mode_keeps_nothing_once_its_reader_lets_go(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(sqlite_file, "BUSY_SECONDS", 0.1)
    url = f"sqlite:///{tmp_path}/profiles.sqlite3"
    store = open_store(url)
    with viewer_in_wal_mode(url) as run:
        for speaker in ("Lovelace", "Babbage", "Somerville"):
            teach(store, speaker)
        store.delete("Lovelace")
        assert (b"Lovelace" in all_bytes(url), caplog.text) == (False, "")

        run("BEGIN")
        assert run("SELECT count(*) FROM speakers") == "[(2,)]"
        store.delete("Babbage")
        assert (b"Babbage" in all_bytes(url), "can still be read" in caplog.text) == (True, True)
        run("COMMIT")
        store.driver.sweep()
        assert b"Babbage" not in all_bytes(url)
        assert run("SELECT speaker FROM speakers") == "[('Somerville',)]"
