import asyncio
from contextlib import closing
from itertools import count

import pytest

from idiolect_service.errors import CapacityError
from idiolect_service.speech import live_stream, pace
from idiolect_service.speech.pace import Lag, Pace
from idiolect_service.speech.service import SpeechService
from idiolect_service.speech.workers import Workers
from idiolect_service.stores import open_store
from idiolect_service.transport import capacity
from tests.scripted.recogniser import ScriptedRecogniser, ScriptedStream
from tests.service.calls import silence
from tests.speech import pcm


def verdicts(piece, gaps):
    now = [0.0]
    own, found = Pace(lambda: now[0]), []
    for gap in gaps:
        now[0] += gap
        found.append(own.is_real_time(piece))
    return found


@pytest.mark.parametrize("piece", [0.02, 0.1, 1.0])
def test_speech_is_in_real_time_in_messages_of_any_usual_size(piece):
    assert all(verdicts(piece, [piece] * 100))


def test_a_recording_that_is_poured_in_is_not_and_is_soon_forgotten():
    found = verdicts(0.1, [0.01] * 600 + [0.1] * 40)
    assert not any(found[20:600])
    assert all(found[-10:])


@pytest.mark.parametrize(("seconds_apart", "offers"), [(1, ["spare"] * 3), (0, ["spare", None, None])])
def test_only_a_stream_in_real_time_gets_a_core_to_rewrite_its_partials(
    tmp_path, monkeypatch, seconds_apart, offers
):
    async def send(service):
        async with service.streams.open(None, {}) as live:
            for _ in offers:
                assert [event async for event in live.feed(pcm(silence(1)))] == []

    given, clock = [], count(0, seconds_apart)
    monkeypatch.setattr(live_stream, "Pace", lambda: Pace(clock.__next__))
    monkeypatch.setattr(Workers, "rewriter", "spare")
    monkeypatch.setattr(
        ScriptedStream, "use_spare_core", lambda _, submit, for_partials: given.append(submit)
    )
    with (
        closing(open_store(f"sqlite:///{tmp_path}/profiles.sqlite3")) as store,
        closing(SpeechService(ScriptedRecogniser(), store)) as service,
    ):
        asyncio.run(send(service))
    assert given == offers


def test_a_slow_final_is_caught_up_but_steady_slowness_is_told_once():
    lag = Lag()
    assert not any(lag.is_first_too_long(1, taken) for taken in [6, *[0.3] * 9] * 5)
    assert [lag.is_first_too_long(1, 4) for _ in range(5)] == [False, False, True, False, False]


@pytest.mark.parametrize(("model", "names_base"), [("small", True), ("large", True), ("base", False)])
def test_a_server_that_cannot_keep_up_names_base(tmp_path, monkeypatch, caplog, model, names_base):
    async def send(service):
        async with service.streams.open(None, {}) as live:
            return [event async for event in live.feed(pcm(silence(2)))]

    monkeypatch.setattr(pace, "MOST_LAG", -1)
    with (
        closing(open_store(f"sqlite:///{tmp_path}/profiles.sqlite3")) as store,
        closing(SpeechService(ScriptedRecogniser(model), store)) as service,
    ):
        events = asyncio.run(send(service))
    assert [(one.code, "--model base" in one.message) for one in events] == [
        ("falling_behind", True)
    ] * names_base
    assert ("--model base" in caplog.text) == names_base
    with pytest.raises(CapacityError) as refusal, capacity.Capacity(0, 0, 1, model).stream(print):
        pass
    assert ("--model base" in str(refusal.value)) == names_base


@pytest.mark.parametrize(
    ("cores", "cost", "streams"), [(2, 0.09, 12), (8, 0.09, 48), (2, 0.18, 4), (2, 0.03, 30), (8, 0.5, 2)]
)
def test_the_default_number_of_streams_follows_their_cost_and_the_cores(monkeypatch, cores, cost, streams):
    monkeypatch.setattr(capacity, "usable_cores", lambda: cores)
    assert capacity.default_max_streams(cost) == streams
