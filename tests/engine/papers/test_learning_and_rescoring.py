"""The techniques of enrolment, the one-class filter and the segment model together, on the shipped model."""

import pytest
from numpy.testing import assert_allclose

from idiolect_engine import Final, Lesson, Recogniser
from idiolect_engine.evaluation import text_of
from tests.speech import synthesise

SENTENCE = "The weather is cold and wet today."


@pytest.fixture(scope="module")
def cepstral():
    techniques = ["segment-model", "forward-backward", "iterate", "one-class"]
    return Recogniser("mfcc", method="spectral", techniques=techniques)


@pytest.fixture(scope="module")
def profile(cepstral):
    return cepstral.new_profile().learn(cepstral.enrol(synthesise(SENTENCE), SENTENCE))


def test_an_enrolment_gives_an_ordinary_profile_with_shared_frames(cepstral, profile):
    counts = cepstral.import_profile(profile.to_bytes()).statistics.counts
    assert 1 < profile.enrolled_seconds < 3
    assert (counts % 1 > 0).sum() > (counts > 0).sum() / 2 > 25


def test_a_grammar_and_dictation_are_rescored(cepstral, profile):
    grammar = "public <report> = the weather is (cold | gold | old) and (wet | wait | dry) today;"
    said = "the weather is cold and wet today"
    assert text_of(cepstral.transcribe(synthesise(SENTENCE), profile, grammar=grammar)) == said
    (final,) = cepstral.transcribe(synthesise(SENTENCE), profile, nbest=3)
    assert "cold" in final.text
    assert len(final.alternatives) == 3
    assert final.alternatives[0].text == final.text


def test_a_correction_takes_back_exactly_what_an_utterance_taught(cepstral, profile):
    events = list(cepstral.transcribe(synthesise(SENTENCE), profile, learn=True))
    final, lesson = (next(own for own in events if isinstance(own, kind)) for kind in (Final, Lesson))
    assert lesson.accepted_seconds > 0.5
    taught = profile.learn(lesson)
    undone = taught.learn(cepstral.correct(final.memo, "", taught)[0])
    for name, array in vars(profile.statistics).items():
        assert_allclose(getattr(undone.statistics, name), array, rtol=1e-4, atol=1e-2, err_msg=name)
