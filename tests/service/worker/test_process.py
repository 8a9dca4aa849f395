"""The process that trains."""

import psutil

from idiolect_service.worker.process import NICENESS, Refusal, Task, TuningProcess
from tests.service.processes import wait_until
from tests.service.teaching import toy_blank


def test_it_yields_the_processor_and_waits_in_no_read_of_its_input():
    """On Windows such a read blocks the loading of libraries. Here it would end as the input is closed."""
    with TuningProcess(Task({"model": "mfcc"}, "tiny", toy_blank(), [])) as process:
        child = psutil.Process(process._child.pid)
        wait_until(lambda: child.num_threads() > 1)  # long after the task was sent
        process._child.stdin.close()
        assert child.nice() >= NICENESS
        assert child.environ()["VECLIB_MAXIMUM_THREADS"] == "1"
        ending = process.ending(300)
    assert isinstance(ending, Refusal)
    assert "The worker has the model mfcc" in ending.message
