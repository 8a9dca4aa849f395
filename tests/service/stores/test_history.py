import random

from idiolect_engine import Profile
from idiolect_service.stores import History, Step, history
from tests.service.teaching import ENROLMENT, TOY_MODEL


def after(past, steps, gap=1):
    for step in steps:
        past = past.after(step, Profile(TOY_MODEL, None, past.current + 1), past.versions[-1].time + gap)
    return past


def lessons(stream, count):
    return [Step("stream", stream=stream)] * count


def test_the_version_before_a_long_stream_outlasts_its_corrections_and_another_stream():
    start = after(History.new(0), [Step("words")] * 3)
    mixed = [*lessons("bad", 1), Step("correction"), *lessons("other", 1)] * 100
    assert 3 in after(start, mixed).numbers


def test_the_latest_enrolment_outlasts_any_number_of_streams():
    start = after(History.new(0), [Step("words"), *[ENROLMENT] * 30])
    kept = after(start, [step for name in range(50) for step in lessons(str(name), 20)]).numbers
    assert {0, 1, 30, 31} <= kept


def test_a_pause_starts_a_new_run():
    def kept(gap):
        return after(after(History.new(0), [Step("correction")] * 5, gap), lessons("long", 20)).numbers

    assert kept(history.RUN_GAP_SECONDS + 1) - kept(1) == {1, 2, 3, 4}


def test_a_rollback_can_be_undone_and_reached_while_its_stream_goes_on():
    steps = [*lessons("long", 20), Step("rollback", restores=15), *lessons("long", 20)]
    assert {20, 21} <= after(History.new(0), steps).numbers


def random_histories():
    """Each with the set of changes that its profile holds, kept the plain way."""
    chance, past, held = random.Random(0), History.new(0), {0: set()}
    for _ in range(300):
        step = chance.choice([ENROLMENT, Step("words"), *lessons(str(chance.randrange(30)), 4), None])
        step = step or Step("rollback", restores=chance.choice(sorted(past.numbers)))
        base = past.current if step.restores is None else step.restores
        past = after(past, [step], chance.choice([1, 1000]))
        held[past.current] = held[base] | {past.current}
        yield past, held[past.current]


def test_history_is_bounded_and_knows_what_the_profile_holds():
    for past, held in random_histories():
        assert {version for version in range(1, past.current + 2) if past.holds(version)} == held
        assert set(range(max(past.current - 10, 0), past.current + 1)) <= past.numbers
        assert len(past.numbers - {0}) <= 24


def test_a_forgotten_rollback_never_makes_a_change_look_held(monkeypatch):
    monkeypatch.setattr(history, "MOST_JUMPS", 2)
    for past, held in random_histories():
        assert {version for version in range(1, past.current + 1) if past.holds(version)} <= held
