from dataclasses import replace
from functools import partial

import numpy as np

from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.papers.methods import METHODS
from idiolect_engine.papers.techniques.iterate import PASSES, Iterate
from tests.engine.papers.planted_words import DIMENSIONS, LEXICON, PLAIN, phone_model, read, say

MODEL = phone_model(apart=2.5)
TEXT = "fish moon " * 20


def revised(frames, mixtures_for, known=None, model=MODEL):
    teacher = Iterate("iterate", model, 1).teacher(Teacher(model, LEXICON), mixtures_for)
    first = read(teacher, frames, TEXT)
    return first, teacher.revision(teacher, first, known or model.no_statistics())


def odd_voice():
    rng = np.random.default_rng(0)
    voice = replace(
        MODEL,
        mixtures=MODEL.mixtures.shifted(
            rng.normal(0, 0.8, (PLAIN.state_count, DIMENSIONS)).repeat(2, axis=0)
        ),
    )
    return say(voice, TEXT, rng, frames_per_state=3)


def test_later_passes_find_the_states_of_an_odd_voice_and_count_each_frame_once():
    frames, states = odd_voice()
    first, last = revised(frames, partial(METHODS["map"], MODEL))
    assert (last.alignment.states != states).sum() < (first.alignment.states != states).sum()
    assert np.array_equal(last.shares.frames, np.flatnonzero(last.alignment.states))


def test_each_pass_adapts_from_the_profile_and_the_pass_before_alone():
    frames, _ = odd_voice()
    known, totals = replace(MODEL.no_statistics(), counts=np.full(len(MODEL.family), 5, np.float32)), []

    def mixtures_for(statistics):
        totals.append(statistics.counts.sum() - known.counts.sum())
        return METHODS["map"](MODEL, statistics)

    revised(frames, mixtures_for, known)
    assert len(totals) == PASSES - 1
    assert all(0.9 * len(frames) < total <= len(frames) for total in totals)


def test_a_pass_that_keeps_nothing_is_dropped():
    strict = replace(MODEL, thresholds=replace(MODEL.thresholds, fisher=20.0))
    first, last = revised(odd_voice()[0], lambda _: MODEL.mixtures.shifted(30), model=strict)
    assert last is first
