from dataclasses import replace

import numpy as np
import pytest

from idiolect_engine import Final, Partial, Profile, Recording, Verdict
from idiolect_engine.adaptation.lesson import HeldOut
from idiolect_engine.errors import ProfileError, TooLittleSpeechError, TuningError
from idiolect_engine.evaluation import text_of
from idiolect_engine.recognition.tuning import tuner
from idiolect_engine.recognition.tuning.messages import verdict_message
from tests.speech import synthesise
from tests.tuning_speech import HABIT, NEW_ORDER, orders, random_adapter

ORDINARY = "I tried to write about the weather in Paris last night."


@pytest.fixture(scope="module")
def tuning(recogniser) -> tuple[Verdict, list[float]]:
    shares = []
    return recogniser.tune(orders(), on_progress=shares.append), shares


@pytest.fixture(scope="module")
def tuned(recogniser, tuning):
    return recogniser.new_profile().with_adapter(tuning[0].adapter)


def heard(recogniser, text, profile):
    return text_of(recogniser.transcribe(synthesise(text), profile))


def test_a_tuning_reports_its_progress_and_its_test(tuning):
    verdict, shares = tuning
    assert verdict.held_out.errors_after < verdict.held_out.errors_before <= verdict.held_out.words
    assert "adopted" in verdict.message
    assert (shares == sorted(shares), shares[0], shares[-1]) == (True, 0, 1)


def test_the_final_text_has_learned_and_nobody_elses_has(recogniser, tuned):
    assert heard(recogniser, NEW_ORDER, tuned) == NEW_ORDER
    assert HABIT not in heard(recogniser, NEW_ORDER, None)


def test_ordinary_speech_and_silence_are_not_forgotten(recogniser, tuned):
    assert heard(recogniser, ORDINARY, tuned) == ORDINARY
    noise = np.random.default_rng(0).normal(0, 0.05, 48000).astype(np.float32)
    assert list(recogniser.transcribe(noise, tuned)) == []


def test_an_open_stream_takes_up_an_adapter_and_its_partials_do_not_suffer(recogniser, tuned):
    def said(stream, text=NEW_ORDER):
        events = stream.feed(np.pad(synthesise(text), (0, 32000)))
        return [one.text for one in events if isinstance(one, Partial)], text_of(events)

    stream, twin = (recogniser.open_stream(recogniser.new_profile()) for _ in range(2))
    for own in (stream, twin):
        own.use_spare_core(None)  # so the partials are the first pass's alone
    assert said(stream, "Good morning.") == said(twin, "Good morning.")
    stream.use_profile(tuned)
    (partials, final), (plain_partials, plain_final) = said(stream), said(twin)
    assert (final, partials) == (NEW_ORDER, plain_partials)
    assert plain_final != NEW_ORDER


def test_whisper_rewrites_the_partials_with_the_adapter(recogniser, tuned):
    events = recogniser.open_stream(tuned).feed(np.pad(synthesise(NEW_ORDER), (0, 32000)))
    assert [one.text for one in events if isinstance(one, Partial)][-1] == NEW_ORDER


def test_the_bridge_brings_frames_back_to_where_the_profiles_statistics_are(recogniser, tuned):
    def frames(adapter):
        return recogniser._shared.passes_for(adapter)[0].whole(synthesise(NEW_ORDER))[0]

    unbridged = replace(tuned.adapter, bridge=random_adapter().bridge)
    with_it, without = (
        np.linalg.norm((frames(own) - frames(None)).mean(axis=0)) for own in (tuned.adapter, unbridged)
    )
    assert with_it < 0.7 * without


def test_an_exported_profile_has_its_adapter_in_little_room(recogniser, tuned):
    data = tuned.to_bytes()
    assert recogniser.import_profile(data).adapter.id == tuned.adapter.id
    assert 500_000 < len(data) - len(recogniser.new_profile().to_bytes()) < 1_500_000


def test_an_adapter_that_is_no_better_is_not_given_out(recogniser, tuned, monkeypatch):
    monkeypatch.setattr(tuner, "train", lambda frozen, start, *more, **options: start)
    verdict = recogniser.tune(orders(), tuned)
    assert verdict.adapter is None
    assert verdict.held_out.errors_after > verdict.held_out.errors_before
    assert "adapter in use" in verdict.message


def test_a_recording_with_no_text_gets_the_teachers(recogniser, monkeypatch):
    monkeypatch.setattr(tuner, "TEACHER", "tiny")
    recordings = [Recording(one.samples, None) for one in orders()]
    parts = tuner._split(recogniser._shared, recogniser.new_profile(), recordings, lambda share: None)
    assert sum(" about the " in one.text for side in parts for one in side) > 12


@pytest.mark.parametrize(
    ("held_out", "seconds", "advice"),
    [
        (HeldOut(100, 2, 2), 300, "Little is left"),
        (HeldOut(30, 9, 9), 50, "five minutes"),
        (HeldOut(99, 9, 11), 300, "word list"),
    ],
)
def test_a_rejection_says_what_would_help(held_out, seconds, advice):
    assert advice in verdict_message(held_out, seconds, had_adapter=False)


def test_what_is_missing_is_named(recogniser, first_pass):
    with pytest.raises(TooLittleSpeechError, match="at least 30 s"):
        recogniser.tune(orders()[:3])
    with pytest.raises(TooLittleSpeechError, match="fits its text"):
        recogniser.tune([Recording(np.zeros(16000 * 40, np.float32), "Nothing is said.")])
    with pytest.raises(TuningError, match="second pass"):
        first_pass.tune(orders())


def test_an_adapter_for_another_whisper_is_left_out(recogniser, first_pass):
    def finals(which, adapter):
        return list(which.transcribe(synthesise(ORDINARY), replace(which.new_profile(), adapter=adapter)))

    assert finals(recogniser, random_adapter("small", 0.1)) == finals(recogniser, None)
    assert finals(first_pass, random_adapter("base", 0.1)) == finals(first_pass, None)
    assert finals(recogniser, random_adapter("base", 0.01)) != finals(recogniser, None)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda adapter: replace(adapter, whisper="huge"),
        lambda adapter: replace(adapter, values=adapter.values[:-1]),
        lambda adapter: replace(adapter, values=adapter.values * np.nan),
        lambda adapter: replace(adapter, bridge=adapter.bridge[1:]),
        lambda adapter: replace(adapter, bridge=adapter.bridge * 1e9),
    ],
)
def test_an_impossible_adapter_is_not_imported(recogniser, spoil):
    data = Profile.to_bytes(recogniser.new_profile().with_adapter(spoil(random_adapter())))
    with pytest.raises(ProfileError, match="adapter"):
        recogniser.import_profile(data)


def test_a_final_has_its_audio_only_on_request(recogniser):
    (plain,), (kept,) = (
        recogniser.transcribe(synthesise(ORDINARY), keep_audio=keep) for keep in (False, True)
    )
    assert isinstance(kept, Final)
    assert (plain.samples, text_of(recogniser.transcribe(kept.samples))) == (None, kept.text)
