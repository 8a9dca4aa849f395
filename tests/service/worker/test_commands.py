"""The commands that tune."""

import json
from contextlib import closing

import psutil
import pytest

from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.stores import open_store
from tests.scripted.script import TUNING, held
from tests.service.processes import Forked, run_command, wait_until
from tests.speech import synthesise, wav
from tests.tuning_speech import NEW_ORDER, ORDERS


def idiolect(store_url, *arguments, **options):
    return run_command(*arguments, IDIOLECT_STORE=store_url, IDIOLECT_MODEL="tiny", **options)


def manifest(folder, texts):
    for number, text in enumerate(texts):
        (folder / f"{number}.wav").write_bytes(wav(synthesise(text)))
    rows = "".join(f"{number}.wav\t{text}\n" for number, text in enumerate(texts))
    (folder / "manifest.tsv").write_text(f"path\ttext\n{rows}")
    return folder / "manifest.tsv"


def test_the_commands_tune_with_no_server(tmp_path):
    url, rows = f"sqlite:///{tmp_path}/profiles.sqlite3", manifest(tmp_path, ORDERS)
    idiolect(url, "enrol", "ada", rows)
    assert "keep_recordings" in idiolect(url, "tune", "ada", status=1).stderr
    printed = idiolect(url, "enrol", "ada", rows, "--tune").stdout
    assert f"0 learned, {len(ORDERS)} already known" in printed
    assert f"It is adopted. ada is now at profile version {len(ORDERS) + 1}." in printed
    assert ORDERS[0] in idiolect(url, "speakers", "recordings", "ada").stdout
    left = idiolect(url, "speakers", "recordings", "ada", "--delete", "--json").stdout
    assert json.loads(left) == {"recordings": []}
    assert b"OggS" not in (tmp_path / "profiles.sqlite3").read_bytes()
    assert json.loads(idiolect(url, "speakers", "show", "ada", "--json").stdout)["tuned"]


@pytest.mark.slow
def test_evaluate_shows_a_real_tunings_gain_in_the_final_text(tmp_path):
    rows = manifest(tmp_path, [*ORDERS, *[NEW_ORDER] * 5])
    printed = idiolect("", "evaluate", rows, "--tune", "--json", is_scripted=False).stdout
    (result,) = json.loads(printed)["speakers"]
    assert result["wer_after"] < result["wer_before"] / 2
    assert "It is adopted." in result["tuning"]


@pytest.mark.slow
def test_a_tuning_outlasts_a_stopped_worker_and_a_killed_one(redis_server, tmp_path):
    """It waits for the killed worker's lease to run out."""

    def worker():
        return Forked("worker", IDIOLECT_STORE=url, IDIOLECT_MODEL="tiny")

    def child_of(process):
        return wait_until(psutil.Process(process.pid).children)[0]

    url = redis_server.url
    idiolect(url, "speakers", "settings", "ada", "--keep-recordings")
    idiolect(url, "enrol", "ada", manifest(tmp_path, ORDERS))
    with closing(open_store(url)) as store:
        requests = TuningRequests(store, "tiny")
        name = requests.request("ada").id
        with held(TUNING):
            with worker() as stopped:
                child_of(stopped)
                stopped.terminate()
                assert (stopped.wait(), requests.get("ada", name).state) == (0, "queued")
            with worker() as killed:
                child = child_of(killed)
                wait_until(lambda: requests.get("ada", name).progress)
            wait_until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
        assert requests.get("ada", name).state == "running"
        with worker():
            wait_until(lambda: not requests.get("ada", name).is_open, 600)
            wait_until(lambda: not redis_server.client.keys("*tunings*"))
        assert requests.get("ada", name).state == "adopted"
        assert store.load("ada").profile.version == len(ORDERS) + 1
