"""The process that trains."""

import psutil

import idiolect_engine
from idiolect_engine.audio.opus import encode_opus
from idiolect_engine.trainer import memory
from idiolect_service.worker.process import NICENESS, Refusal, Task, TuningProcess, _ending
from tests.scripted.recogniser import ScriptedRecogniser
from tests.service.calls import silence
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


def test_one_that_nobody_waits_for_has_the_lowest_priority():
    with TuningProcess(Task({"model": "mfcc"}, "tiny", toy_blank(), [], only_while_idle=True)) as process:
        assert psutil.Process(process._child.pid).nice() == 19


def test_a_lack_of_memory_is_a_refusal_with_its_figures(monkeypatch):
    monkeypatch.setattr(idiolect_engine, "Recogniser", ScriptedRecogniser)
    monkeypatch.setattr(memory, "free_bytes", lambda: 10**8)
    profile, recordings = (
        ScriptedRecogniser("large").new_profile(),
        [(encode_opus(silence(31)), "Yes.", "en")],
    )
    ending = _ending(Task({"model": "large"}, "large", profile, recordings), print, print)
    assert isinstance(ending, Refusal)
    assert "more memory, and only 0.1 GB are free" in ending.message
