"""A deleted speaker leaves no byte in the store, in a job or in a temporary file."""

import os
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
import redis

from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.stores import open_store, sqlite_path
from idiolect_service.stores.attachments import AUDIO
from idiolect_service.worker.loop import Worker
from tests.service.calls import correct, enrol, ok, path_of, put_settings, set_words, silence, transcribe
from tests.service.processes import wait_until
from tests.service.teaching import agree, keep
from tests.speech import synthesise, wav

SAID = "The walrus keeps marmalade in the harpsichord."
CORRECTED = "The walrus keeps marmalade in the harpsichords."


def all_bytes(url):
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
        return b"".join(key + b"".join(read[client.type(key)](key)) for key in client.scan_iter())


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
