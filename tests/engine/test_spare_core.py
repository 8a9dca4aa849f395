import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from idiolect_engine import Final, Recogniser
from idiolect_engine.spare_core import begin, lending
from idiolect_engine.whisper.encoder import Encoder
from tests.speech import synthesise


def test_work_is_done_once_by_whoever_comes_first():
    calls, offers = [], []
    with lending(offers.append):
        early, late = begin(lambda: calls.append("early") or 1), begin(lambda: calls.append("late") or 2)
    unlent = begin(lambda: 3)
    offers[0]()
    assert (early(), late(), late(), unlent()) == (1, 2, 2, 3)
    offers[1]()
    assert (calls, len(offers)) == (["early", "late"], 2)


def test_a_failure_on_the_lent_core_reaches_the_caller():
    with lending(lambda work: work()):
        result = begin(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        result()


@pytest.mark.slow
def test_the_two_encoders_run_at_once_and_the_finals_stay_the_same(monkeypatch):
    recogniser, both, run = Recogniser("small"), threading.Barrier(2), Encoder.run
    speech = np.tile(synthesise("their mother was waiting at the door with a basket of apples and"), 5)

    def finals():
        stream = recogniser.open_stream(rewrite_partials=False)
        events = stream.feed(speech) + stream.finish()
        return [(own.text, own.words) for own in events if isinstance(own, Final)]

    def together(encoder, audio, economy, *pasts):
        if economy == encoder.economy(is_english=True):
            met.append(both.wait(60))
        return run(encoder, audio, economy, *pasts)

    alone, met = finals(), []
    monkeypatch.setattr(Encoder, "run", together)
    with ThreadPoolExecutor(1) as pool, lending(pool.submit):
        assert finals() == alone != []
    assert len(met) >= 4  # a section, and the rest
