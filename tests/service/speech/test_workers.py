import asyncio
import threading
from contextlib import closing

import pytest

from idiolect_service.speech import workers
from tests.service.processes import wait_until


def test_files_take_half_the_cores_while_a_stream_is_open_and_never_its_threads(monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda: 4)
    pool, started, release = workers.Workers(), [], threading.Event()

    async def until_started(count):
        await asyncio.to_thread(wait_until, lambda: len(started) >= count)

    async def run():
        with pool.stream_open():
            files = asyncio.gather(
                *(pool.run(lambda: (started.append(1), release.wait(60))) for _ in range(8))
            )
            await until_started(2)
            await asyncio.sleep(0.2)
            assert await pool.run_live(len, started) == 2
        await until_started(4)
        release.set()
        await files

    with closing(pool):
        asyncio.run(run())


@pytest.mark.parametrize(
    ("quota", "cores"), [("50000 100000\n", 1), ("max 100000\n", 8), ("250000 100000", 3)]
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, quota, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda process: range(8), raising=False)
    monkeypatch.setattr(workers, "CPU_QUOTA", tmp_path / "cpu.max")
    workers.CPU_QUOTA.write_text(quota)
    assert workers.usable_cores() == cores
