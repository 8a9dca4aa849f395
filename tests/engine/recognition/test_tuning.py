from dataclasses import replace

import numpy as np
import pytest

from idiolect_engine import Partial, Recogniser, Recording, Verdict
from idiolect_engine.evaluation import text_of
from idiolect_engine.recognition.tuning import checkpoint, dictation, gate, tuner
from idiolect_engine.trainer.example import Example, TargetWord
from tests.speech import synthesise
from tests.tuning_speech import HABIT, NEW_ORDER, orders, random_adapter

ORDINARY = "I tried to write about the weather in Paris last night."

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tuning(recogniser) -> tuple[Verdict, list[float], list[bytes]]:
    shares, checkpoints = [], []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(checkpoint, "SAVE_SECONDS", 0)
        verdict = recogniser.tune(orders(), on_progress=shares.append, on_checkpoint=checkpoints.append)
    return verdict, shares, checkpoints[-3:]


@pytest.fixture(scope="module")
def tuned(recogniser, tuning):
    return recogniser.new_profile().with_adapter(tuning[0].adapter)


def heard(recogniser, text, profile):
    return text_of(recogniser.transcribe(synthesise(text), profile))


def test_a_tuning_reports_its_progress_and_its_test(tuning):
    verdict, shares, _ = tuning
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
    monkeypatch.setattr(tuner, "train", lambda frozen, start, *more, **options: start.values)
    verdict = recogniser.tune(orders(), tuned)
    assert verdict.adapter is None
    assert verdict.held_out.errors_after > verdict.held_out.errors_before
    assert "adapter in use" in verdict.message


def test_a_tuning_goes_on_from_its_checkpoint(recogniser, tuning):
    shares = []
    verdict = recogniser.tune(orders(), checkpoint=tuning[2][0], on_progress=shares.append)
    assert [share for share in shares if tuner.PREPARED < share < 1] == tuning[1][-3:-1]
    assert heard(recogniser, NEW_ORDER, recogniser.new_profile().with_adapter(verdict.adapter)) == NEW_ORDER


def test_a_checkpoint_is_passed_over_if_it_learned_what_is_gone_or_is_damaged(tuning):
    def trained(recordings, saved=tuning[2][0], size="base"):
        return checkpoint.Checkpoint(size, recordings, saved, print).trained

    recordings = orders()
    assert trained([*recordings, Recording(synthesise(ORDINARY), ORDINARY)]).share > 0.5
    assert trained(recordings[1:]) is None
    assert trained([replace(recordings[0], text="Corrected."), *recordings[1:]]) is None
    assert trained(recordings, tuning[2][0][:-1]) is trained(recordings, size="tiny") is None


def test_an_adapter_that_spoils_ordinary_sentences_is_not_adopted(recogniser, tuned):
    def trial(replay):
        shared, profile = recogniser._shared, recogniser.new_profile()
        return gate.put_on_trial(shared, profile, lambda strength: tuned.adapter, held_out, replay).adapter

    def example(text):
        return Example(synthesise(NEW_ORDER), tuple(TargetWord(word, True) for word in text.split()), None)

    held_out = [example(NEW_ORDER)] * 3
    assert trial(held_out) is tuned.adapter
    assert trial([example(NEW_ORDER.replace("&", "and"))]) is None


def test_the_default_model_keeps_a_tuned_base_for_its_speaker_alone(recogniser, tuned):
    small, audio = Recogniser("small"), synthesise(NEW_ORDER)
    assert list(small.transcribe(audio, tuned)) == list(recogniser.transcribe(audio, tuned))
    assert heard(small, NEW_ORDER, None).startswith("Ask the cook and the baker")
    replacement = tuned.with_adapter(random_adapter("small", 0))
    assert heard(small, NEW_ORDER, replacement).startswith("Ask the cook and the baker")


def test_the_teacher_hears_only_what_is_doubtful_and_only_once(recogniser, monkeypatch):
    def guesses(saved=None):
        kept = checkpoint.Checkpoint("base", recordings, saved, checkpoints.append)
        found = dictation.guessed(recogniser._shared, "base", recogniser.new_profile(), recordings, kept)
        return [(recording.text, is_taught) for recording, is_taught in found]

    monkeypatch.setattr(checkpoint, "SAVE_SECONDS", 0)
    sure = "Thank you very much for your help."
    recordings, checkpoints = (
        [Recording(synthesise(text), None) for text in (sure, "Zoq Fot Pik, Umgah.")],
        [],
    )
    first = guesses()
    assert (first[0], first[1][1]) == ((sure, False), True)
    assert first[1][0] != text_of(recogniser.transcribe(recordings[1].samples))
    monkeypatch.delattr(dictation, "finals")
    assert guesses(checkpoints[-1]) == first
