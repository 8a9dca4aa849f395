"""`idiolect worker`, with real training."""

import subprocess
from contextlib import closing, contextmanager

import psutil

from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.stores import open_store
from tests.service.processes import IDIOLECT, environment, wait_until
from tests.service.worker.commands import idiolect, manifest
from tests.tuning_speech import ORDERS


@contextmanager
def worker(store_url):
    settings = environment(IDIOLECT_STORE=store_url, IDIOLECT_MODEL="tiny")
    with subprocess.Popen([*IDIOLECT, "worker"], env=settings) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_tuning_outlasts_a_stopped_worker_and_a_killed_one(redis_server, tmp_path):
    url = redis_server.url
    idiolect(url, "speakers", "settings", "ada", "--keep-recordings")
    idiolect(url, "enrol", "ada", manifest(tmp_path, ORDERS))
    with closing(open_store(url)) as store:
        requests = TuningRequests(store, "tiny")
        name = requests.request("ada").id

        def child_of(process):
            return wait_until(psutil.Process(process.pid).children, 300)[0]

        with worker(url) as stopped:
            child_of(stopped)
            stopped.terminate()
            assert (stopped.wait(60), requests.get("ada", name).state) == (0, "queued")
        with worker(url) as killed:
            child = child_of(killed)
            wait_until(lambda: requests.get("ada", name).progress, 300)
        wait_until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
        assert requests.get("ada", name).state == "running"
        with worker(url):
            wait_until(lambda: not requests.get("ada", name).is_open, 600)
            wait_until(lambda: not redis_server.client.keys("*tunings*"))
        assert requests.get("ada", name).state == "adopted"
        assert store.load("ada").profile.version == len(ORDERS) + 1
