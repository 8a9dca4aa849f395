"""The shipped cepstral model, through the Recogniser."""

import numpy as np
import pytest
import soxr

from idiolect_engine import Final, NoMatch, Partial, Recogniser, read_audio
from idiolect_engine.errors import MismatchError, ProfileError
from idiolect_engine.evaluation import text_of
from idiolect_engine.manifest import read_manifest
from idiolect_engine.papers.methods import METHODS
from idiolect_engine.papers.techniques import TECHNIQUES
from idiolect_engine.recognition.loading import load_models
from tests.engine.recognition.test_grammar import HOME, streamed
from tests.speech import SHARED, needs_real_speech, real_rows, synthesise

COMMAND, WRITTEN = "Please turn off the kitchen light.", "please turn off the kitchen light"
SENTENCE = "The weather is cold and wet today."
DIGITS = "public <digit> = zero | one | two | three | four | five | six | seven | eight | nine;"


@pytest.fixture(scope="module")
def cepstral():
    return Recogniser("mfcc")


@pytest.fixture(scope="module")
def profile(cepstral):
    return cepstral.new_profile().learn(cepstral.enrol(synthesise(SENTENCE), SENTENCE))


@pytest.mark.parametrize("rate", [8000, 16000])
def test_a_command_is_heard_at_either_rate(cepstral, rate):
    audio = soxr.resample(soxr.resample(synthesise(COMMAND), 16000, rate), rate, 16000)
    assert text_of(cepstral.transcribe(audio, grammar=HOME)) == WRITTEN
    events = streamed(cepstral, audio, HOME)
    assert any(isinstance(event, Partial) and event.text.startswith("please turn") for event in events)
    assert text_of(events) == WRITTEN


def test_other_speech_is_no_match(cepstral):
    audio = synthesise("The weather was lovely all through the summer.")
    assert [type(event) for event in cepstral.transcribe(audio, grammar=HOME)] == [NoMatch]


def test_a_stream_does_not_depend_on_its_frames(cepstral):
    def finals(size):
        stream, audio = cepstral.open_stream(), synthesise(SENTENCE)
        events = [event for at in range(0, len(audio), size) for event in stream.feed(audio[at : at + size])]
        return [event.words for event in events + stream.finish() if isinstance(event, Final)]

    assert finals(333) == finals(100_000) != []


def test_a_wrong_text_and_another_models_profile_are_refused(cepstral, recogniser):
    with pytest.raises(MismatchError):
        cepstral.enrol(synthesise(SENTENCE), "Quarterly statistics suggest enormous exports.")
    with pytest.raises(ProfileError, match="base-"):
        cepstral.open_stream(recogniser.new_profile())


def test_a_profile_is_small_and_keeps_the_speakers_mean(cepstral, profile):
    assert len(profile.to_bytes()) < 500_000
    assert cepstral.import_profile(profile.to_bytes()).statistics.channel_sums.any()


@pytest.mark.parametrize("method", [name for name in METHODS if name != "none"])
def test_every_method_fits_the_enrolled_speech_better(profile, method):
    shared = load_models("mfcc", second_pass=False, threads=1, method=method)
    frames, _ = shared.front_end.whole(synthesise(SENTENCE))
    before, after = (
        own.state_scores(frames).max(axis=1).sum()
        for own in (shared.model.mixtures, shared.mixtures_for(profile.statistics))
    )
    assert np.isfinite(after)
    assert after > before


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_the_shipped_model_has_every_technique(profile, technique):
    recogniser = Recogniser("mfcc", techniques=[technique])
    for own in (None, profile):
        assert text_of(recogniser.transcribe(synthesise(COMMAND), own, grammar=HOME)) == WRITTEN


def test_twenty_real_digits_cut_the_errors(cepstral):
    rows = sorted(real_rows("fsdd", "nicolas"), key=lambda row: int(row.id.split("_")[-1]))
    profile = cepstral.new_profile()
    for row in rows[:20]:
        try:
            profile = profile.learn(cepstral.enrol(read_audio(row.path), row.text, profile))
        except MismatchError:
            continue
    before, after = (
        sum(
            text_of(cepstral.transcribe(read_audio(row.path), own, grammar=DIGITS)) != row.text.lower()
            for row in rows[20:100]
        )
        for own in (None, profile)
    )
    assert after <= 0.7 * before


@needs_real_speech
def test_few_noises_are_taken_for_a_command(cepstral):
    noises = read_manifest(SHARED / "speech/esc10/manifest.tsv")[1::2]
    digits = "public <digit> = zero | one | two | three | four | five | six | seven | eight | nine;"
    texts = [text_of(cepstral.transcribe(read_audio(row.path), grammar=digits)) for row in noises]
    assert texts.count("") >= 0.85 * len(noises)
