"""A few seeded inputs for each parser. `python -m tests.fuzz` is the long run."""

import random
from collections import Counter
from types import SimpleNamespace

import pytest

from idiolect_engine.errors import ProfileError
from tests.fuzz import harness
from tests.fuzz.harness import TARGETS, Finding, load_target, trial, warm_up

INPUTS = {
    "profile": 120,
    "adapter": 30,
    "grammar": 50,
    "arpa": 120,
    "word_list": 120,
    "realtime": 50,
    "backup": 120,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TARGETS)
def test_an_input_is_usable_or_clearly_refused(name):
    target, counts = load_target(name), Counter()
    warm_up(target)
    try:
        for seed in range(INPUTS[name]):
            outcome = trial(target, target.generate(random.Random(seed)))
            assert not isinstance(outcome, Finding), f"Seed {seed}:\n{outcome.details}"
            counts[outcome] += 1
    finally:
        getattr(target, "close", lambda: None)()
    assert min(counts["accepted"], counts["refused"]) >= INPUTS[name] / 10, "the inputs are too alike"


def fail(error):
    raise error


def spin(data):
    while True:
        pass


@pytest.mark.parametrize(
    ("read", "kind"),
    [
        (lambda data: data[5], "IndexError"),
        (lambda data: fail(ProfileError("The profile is damaged: KeyError('fade').")), "AssertionError"),
        (lambda data: lambda: fail(ProfileError("It was accepted, and cannot be used.")), "ProfileError"),
        (spin, "TooSlow"),
    ],
)
def test_the_harness_notices_faults(monkeypatch, read, kind):
    monkeypatch.setattr(harness, "INPUT_CPU_SECONDS", 0.1)
    assert trial(SimpleNamespace(read=read), b"").kind.startswith(kind)
