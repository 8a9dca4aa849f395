"""Profiles as an import reads them, and memos as a correction does."""

import zlib
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from idiolect_engine import Form, Lesson, ListedWord, Profile
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.errors import MismatchError
from idiolect_engine.papers.methods import METHODS
from idiolect_engine.text.vocabulary import WordSample
from tests.fuzz.models import SAID, assert_recognises, model, recogniser, speech
from tests.fuzz.mutation import changed_packed

WORD = ListedWord("kubectl", "cube control")
FORMS = (Form("door", "Dore", "fitting", "correction", "the Dore"), Form("sign off", "Yours,\nAda"))
SAMPLE = WordSample("kubectl", "K Y UW B", "cube")


@cache
def enrolled():
    profile = recogniser().new_profile().learn(recogniser().enrol(speech(), SAID))
    profile = profile.with_words([WORD, ListedWord("Zoë")]).with_forms(FORMS)
    return replace(profile, vocabulary=profile.vocabulary.with_samples([SAMPLE]))


@cache
def originals():
    _, memo = recogniser().correct(recogniser().restore_memo(speech(), SAID, enrolled()), SAID, enrolled())
    taught = {"taught_forms": FORMS[:1], "undone_forms": FORMS[1:], "taught_samples": (SAMPLE,)}
    memo = replace(Memo.from_bytes(memo), taught_words=(WORD,), has_spoken_marks=True, **taught)
    return {b"P": enrolled().to_bytes(), b"M": memo.to_bytes()}


def generate(random):
    """The first byte says which of the two it is."""
    kind = random.choice([b"P", b"P", b"M"])
    return kind + changed_packed(random, originals()[kind])


def read(data):
    if data[:1] == b"M":
        with suppress(MismatchError):  # the frames need not say the text
            recogniser().correct(data[1:], SAID, enrolled())
        lesson, memo = recogniser().correct(data[1:], "", enrolled())
        return lambda: (Memo.from_bytes(memo), assert_storable(enrolled().learn(lesson)))
    profile = recogniser().import_profile(data[1:])
    return lambda: use(profile)


def use(profile):
    assert recogniser().import_profile(profile.to_bytes()).vocabulary == profile.vocabulary
    recogniser().heard_seconds(profile)
    # All of the methods would take too long for each input.
    method = sorted(METHODS)[zlib.crc32(profile.to_bytes()) % len(METHODS)]
    mixtures = METHODS[method](model(), profile.statistics.scaled(model().priors.frame_worth))
    assert np.isfinite(mixtures.means).all(), method
    assert (mixtures.variances > 0).all(), method
    for event in assert_recognises(profile=profile, learn=True):
        profile = profile.learn(event) if isinstance(event, Lesson) else profile
    assert_storable(profile.with_forms([]))


def assert_storable(profile):
    assert all(np.isfinite(own).all() for own in vars(profile.statistics).values())
    assert Profile.from_bytes(profile.to_bytes()).vocabulary == profile.vocabulary
