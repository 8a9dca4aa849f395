"""Checks that a stored profile is exactly the sum of the enrolments that it has receipts for.

A lesson normally depends on the profile that aligned it. With the scripted recogniser or `--method none` it
does not, so float32 sums in the order of the versions must match bit for bit.
"""

import os
from uuid import uuid4

import numpy as np

from idiolect_engine import Profile
from tests.service.calls import enrol, ok, profile_of

PHRASES = ["Cold water.", "Good morning.", "The river."]


def count_of(name, default):
    """docs/reference/stores.md has the command for the full counts."""
    return int(os.environ.get(f"PROOF_{name}", default))


def lessons_of(server):
    """What each phrase teaches: the statistics of a speaker who has said nothing else."""
    lessons = []
    for phrase in PHRASES:
        speaker = uuid4().hex
        ok(enrol(server, speaker, phrase))
        lessons.append(profile_of(server, speaker).statistics)
    assert len({lesson.sums.tobytes() for lesson in lessons}) == len(PHRASES)
    return lessons


def enrol_number(server, speaker, number):
    """The number is the idempotency key, and chooses the phrase."""
    return enrol(server, speaker, PHRASES[number % len(PHRASES)], key=str(number))


def check_sums(store, speaker, lessons, acknowledged):
    """`acknowledged` gives the version that each numbered enrolment was told it had made."""
    if (dossier := store.dossier(speaker)) is None:
        assert not acknowledged
        return
    made = {int(key): receipt.version for key, receipt in dossier.receipts.items()}
    assert acknowledged.items() <= made.items(), "an acknowledged update is lost"
    stored = store.load(speaker)
    assert sorted(made.values()) == list(range(1, stored.profile.version + 1)), "a version has no receipt"
    kept = dossier.versions | {stored.profile.version: dossier.profile}
    assert {0, *kept} == stored.history.numbers
    assert {one.speaker: one.version for one in store.page("", 1000)}[speaker] == stored.profile.version
    total = dict.fromkeys(vars(lessons[0]), np.float32(0))
    for number in sorted(made, key=made.get):
        total = {name: total[name] + part for name, part in vars(lessons[number % len(lessons)]).items()}
        if data := kept.get(made[number]):
            for name, array in vars(Profile.from_bytes(data).statistics).items():
                assert np.array_equal(array, total[name]), (
                    f"the {name} of version {made[number]} are not the sum"
                )
