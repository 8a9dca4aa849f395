"""What was said is what is written, on synthesised speech at the default settings."""

import numpy as np
import pytest
import soxr

from benchmarks.correcting import Corrector, text_of
from benchmarks.meaning.voices import octave_up
from idiolect_engine import Final, Lesson, ListedWord, NoMatch
from idiolect_engine.audio.tempo import at_pace
from idiolect_engine.scoring import normalised_words
from tests.speech import synthesise

SENTENCE = "The children walked to the river in the morning, and came home for lunch."


def heard(recogniser, samples, profile=None, **options):
    warnings = []
    return list(recogniser.transcribe(samples, profile, on_warning=warnings.append, **options)), warnings


@pytest.mark.parametrize(
    ("first", "correction", "later"),
    [
        ("Give 20 micrograms daily.", "Give 20 mg daily.", "Give 50 micrograms at night."),
        ("We will meet on Tuesday.", "We will meet on Thursday.", "I think Tuesday is fine."),
        ("She flew to Austria.", "She flew to Australia.", "He has lived in Austria for years."),
    ],
)
def test_a_corrected_slip_changes_no_later_word(recogniser, first, correction, later):
    corrector = Corrector(recogniser, recogniser.new_profile())
    corrector.correct(corrector.hear(synthesise(first)), correction)
    assert corrector.corrections == 1
    assert text_of(recogniser, synthesise(later), corrector.profile) == later


@pytest.mark.parametrize(
    ("listed", "text"),
    [
        ("hypotension", "Her father died of hypertension."),
        ("stable", "The report calls it unstable."),
        ("$30", "They paid €30 for the room."),
    ],
)
def test_a_listed_word_does_not_take_the_place_of_its_opposite_or_of_a_unit(recogniser, listed, text):
    assert text_of(recogniser, synthesise(text.replace("€30", "thirty euros")), phrases=[listed]) == text


def test_a_listed_word_that_was_heard_says_what_it_replaced(recogniser):
    samples, profile = synthesise("Please stop rivaroxaban today."), recogniser.new_profile()
    (plain,), _ = heard(recogniser, samples)
    (final,), _ = heard(recogniser, samples, profile.with_words([ListedWord("rivaroxaban")]))
    assert final.text == "Please stop rivaroxaban today." != plain.text
    assert [word.changed_by for word in final.words] == [None, None, "list", None]
    assert f"Please stop {final.words[2].heard} today." == plain.text


@pytest.mark.parametrize(
    "text",
    [
        "The descending colon is normal.",
        "It was a quiet period for sales.",
        "We will slash prices next week.",
    ],
)
def test_a_marks_name_stays_a_word_within_a_sentence(recogniser, text):
    assert text_of(recogniser, synthesise(f"{text[:-1]} full stop"), punctuation="spoken") == text


@pytest.mark.parametrize(
    ("said", "opposite"),
    [("turn off the oven", "turn on the oven"), ("unlock the front door", "lock the front door")],
)
def test_a_grammar_does_not_give_the_opposite_command(recogniser, said, opposite):
    samples = synthesise(f"{said}.")
    assert [type(own) for own in heard(recogniser, samples, grammar=f"public <a> = {opposite};")[0]] == [
        NoMatch
    ]
    assert text_of(recogniser, samples, grammar=f"public <a> = {opposite} | {said};") == said


@pytest.mark.parametrize("change", [lambda own: at_pace(own, 2), lambda own: at_pace(own, 0.5)])
def test_an_unusual_voice_keeps_its_words_and_is_no_wrong_rate(recogniser, change):
    (final,), warnings = heard(recogniser, change(synthesise(SENTENCE)))
    assert (normalised_words(final.text), warnings) == (normalised_words(SENTENCE), [])
    assert final.end < len(change(synthesise(SENTENCE))) / 16000


def test_a_very_high_voice_is_heard_an_octave_down(recogniser):
    text = "Please bring the blue folder to the meeting on Friday."
    (final,), warnings = heard(recogniser, octave_up(synthesise(text)))
    assert (final.text, warnings) == (text, [])


def test_sound_that_gives_no_text_is_named_with_its_place(recogniser):
    speech, silence = synthesise(SENTENCE), np.zeros(3 * 16000)
    noise = np.random.default_rng(0).normal(0, 0.1, 2 * 16000)
    finals, warnings = heard(recogniser, np.concatenate([silence, noise, silence, speech], dtype=np.float32))
    assert [final.text for final in finals if isinstance(final, Final)] == [text_of(recogniser, speech)]
    assert [(own.code, round(own.start), round(own.end)) for own in warnings] == [("no_text", 3, 5)]


@pytest.mark.parametrize("rate", [22050, 24000])
def test_a_slightly_wrong_rate_teaches_nothing(recogniser, rate):
    samples, profile = synthesise(SENTENCE), recogniser.new_profile()
    kinds = [
        {type(event) for event in heard(recogniser, own, profile, learn=True)[0]}
        for own in (samples, soxr.resample(samples, 16000, rate))
    ]
    assert kinds == [{Final, Lesson}, {Final}]
