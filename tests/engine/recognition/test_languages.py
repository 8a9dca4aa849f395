"""Other languages than English, with the real model."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from idiolect_engine import Final, Form, ListedWord, Partial, Profile, Recording, Verdict, read_audio
from idiolect_engine.adaptation.lesson import HeldOut
from idiolect_engine.errors import MismatchError, OptionError, TooLittleSpeechError
from idiolect_engine.evaluation import text_of
from idiolect_engine.recognition import drafter
from idiolect_engine.recognition.tuning import tuner
from idiolect_engine.recognition.tuning.bridge import identity_bridge
from idiolect_engine.recognition.tuning.examples import examples_of
from idiolect_engine.scoring import tally
from idiolect_engine.trainer.example import target_of
from idiolect_engine.trainer.recipe import blank_values
from idiolect_engine.whisper.adapter import Adapter, as_stored
from tests.speech import foreign_row, synthesise

GERMAN, FRENCH, CHINESE, RUSSIAN = "de-20279970", "fr-18220520", "zh-22108263", "ru-22797158"
ENGLISH = "The children walked to the river in the morning."


def audio(name):
    return read_audio(foreign_row(name).path)


def finals(events):
    return [event for event in events if isinstance(event, Final)]


def adapter(recogniser, language, noise=0.0):
    values = blank_values("base")
    values += np.random.default_rng(0).normal(0, noise, len(values)).astype(np.float32)
    bridge = identity_bridge(recogniser.new_profile().statistics.sums.shape[1])
    return Adapter("base", as_stored(values), bridge, language=language)


@pytest.mark.parametrize("name", [FRENCH, CHINESE, RUSSIAN])
def test_a_final_has_its_language_and_timed_words(recogniser, name):
    (final,) = recogniser.transcribe(audio(name), language=name[:2], nbest=3)
    assert (final.language, tally(foreign_row(name).text, final.text, name[:2]).errors) == (name[:2], 0)
    assert final.alternatives[0].text == final.text
    assert all(one.start < one.end <= other.start for one, other in pairwise(final.words))
    assert 0.5 < final.confidence < 1


def test_a_long_stream_has_partials_with_no_core_to_spare(recogniser, monkeypatch):
    monkeypatch.setattr(drafter, "SECTION_SAMPLES", 4 * 16000)
    monkeypatch.setattr(drafter, "SECTION_REACH_FRAMES", 75)
    stream = recogniser.open_stream(language="fr", rewrite_partials=False)
    first, *_, final = stream.feed(audio(FRENCH)) + stream.finish()
    assert isinstance(first, Partial)
    assert "il faut respecter" in first.stable
    # No word is lost or doubled at a cut. The first is heard less well in so short a section.
    assert final.text.split()[1:] == foreign_row(FRENCH).text.replace("’", "'").split()[1:]


def test_auto_decides_for_each_utterance_and_a_short_answer_keeps_the_language(recogniser):
    said = [synthesise(ENGLISH), audio(GERMAN), synthesise("No.")]
    samples = np.concatenate([np.pad(own, (0, 40_000)) for own in said])
    english, german, answer = recogniser.transcribe(samples, language="auto", languages="en,de", resume="")
    assert (english.text, [own.language for own in (english, german, answer)]) == (
        ENGLISH,
        ["en", "de", "de"],
    )
    (resumed,) = recogniser.transcribe(samples, language="auto", resume=german.resume_point.token)
    assert resumed.language == "de"


def test_a_model_or_a_grammar_that_knows_only_english_says_so(recogniser, first_pass):
    with pytest.raises(OptionError, match="does not know German"):
        first_pass.open_stream(language="de")
    with pytest.raises(OptionError, match="only in English"):
        recogniser.open_stream(language="de", grammar="public <a> = ja;")


@pytest.mark.parametrize(
    ("name", "wrong"),
    [(GERMAN, "Ihre Zahl ist für gewöhnlich sehr gering."), (CHINESE, "分布于东非和南非。")],
)
def test_an_enrolment_is_learned_and_a_wrong_text_is_refused(recogniser, name, wrong):
    lesson = recogniser.enrol(audio(name), foreign_row(name).text, language="auto")
    assert (lesson.language, lesson.text) == (name[:2], foreign_row(name).text)
    assert lesson.accepted_seconds > 1
    assert recogniser.new_profile().learn(lesson).vocabulary.sentences == ()  # they are for English
    with pytest.raises(MismatchError):
        recogniser.enrol(audio(name), wrong, language=name[:2])


def test_a_corrected_name_is_written_the_next_time(recogniser):
    samples, text, profile = (
        audio("fr-21374736"),
        "Son représentant actuel est Ajma Tolesa Geda.",
        recogniser.new_profile(),
    )
    (final,) = recogniser.transcribe(samples, profile, language="fr")
    assert "Ajma" not in final.text
    with pytest.raises(MismatchError):
        recogniser.correct(final.memo, "Les deux versions diffèrent légèrement.", profile)
    profile = profile.learn(recogniser.correct(final.memo, text, profile)[0])
    profile = recogniser.import_profile(profile.to_bytes())
    assert [word.text for word in profile.words] == ["Ajma", "Geda"]
    assert text_of(recogniser.transcribe(samples, profile, language="fr")).replace(",", "") == text


def test_english_is_the_same_beside_another_languages_words_and_adapter(recogniser):
    profile = recogniser.new_profile().with_words([ListedWord("Иванов"), ListedWord("李明", "ли мин")])
    profile = profile.with_forms([Form("моя почта", "x")]).with_adapter(adapter(recogniser, "de", noise=0.1))
    assert text_of(recogniser.transcribe(synthesise(ENGLISH), profile)) == ENGLISH
    assert "Wasser" not in text_of(recogniser.transcribe(audio(GERMAN)[:40_000], profile, language="de"))


def test_a_profile_stores_an_adapter_for_each_language(recogniser):
    english, german = adapter(recogniser, "en"), adapter(recogniser, "de", noise=0.01)
    both = Profile.from_bytes(
        recogniser.new_profile().with_adapter(english.beside(german)).to_bytes()
    ).adapter
    assert both.id == german.beside(english).id != english.id
    assert (both.for_language("de").id, both.for_language("fr")) == (german.id, None)
    assert replace(both, others=()).id == english.id


def test_a_tuning_replaces_only_the_adapters_of_the_languages_that_gained(recogniser, monkeypatch):
    english, german = adapter(recogniser, "en"), adapter(recogniser, "de", noise=0.01)

    def tune_in(shared, profile, recordings, *rest):
        if recordings[0].language == "fr":
            raise TooLittleSpeechError("Too little.")
        return Verdict(None if profile.adapter else german, HeldOut(10, 2, 1), "Tried.")

    monkeypatch.setattr(tuner, "_tune_in", tune_in)
    recordings = [Recording(np.zeros(200_000, np.float32), "x", code) for code in ("fr", "en", "de")]
    verdict = recogniser.tune(recordings, recogniser.new_profile().with_adapter(english))
    assert verdict.adapter.id == german.beside(english).id
    assert verdict.message == "German: Tried. English: Tried. French: Too little."


def test_whisper_is_taught_a_text_with_no_spaces_as_it_would_write_it(recogniser):
    adapted, text = recogniser._adapted(None, language="zh"), foreign_row(CHINESE).text
    (example,) = examples_of(adapted, audio(CHINESE), text)
    decoder = adapted.writer.decoder.in_language("zh")
    target = target_of(example, decoder)
    assert tuple(target.tokens) == (*decoder.prompt(), *decoder.tokens(text), decoder.end)
    assert target.weights[4:].mean() > 0.8


@pytest.mark.slow
def test_a_long_recording_teaches_in_pieces(recogniser):
    names = ["fr-18220520", "fr-19968130", "fr-17353609"]
    samples = np.concatenate([np.pad(audio(name), (0, 100_000)) for name in names])
    texts = [foreign_row(name).text for name in names]
    lesson = recogniser.enrol(
        samples, " ".join([texts[0], "Il pleut sur la ville depuis hier.", *texts[1:]]), language="fr"
    )
    assert "pleut" not in lesson.text
    assert lesson.pieces[0].text == texts[0]
    assert lesson.pieces[1].text.startswith("Les deux versions")
