"""Listed and corrected words in the final text."""

import numpy as np
import pytest

from benchmarks.correcting import text_of
from idiolect_engine import Final, Form, ListedWord, Profile, read_audio
from idiolect_engine.errors import ProfileError
from idiolect_engine.text.vocabulary import Vocabulary, WordSample
from tests.speech import SHARED, needs_real_speech, synthesise


def corrected(recogniser, samples, text):
    profile = recogniser.new_profile()
    (final,) = (own for own in recogniser.transcribe(samples, profile) if isinstance(own, Final))
    return recogniser.import_profile(
        profile.learn(recogniser.correct(final.memo, text, profile)[0]).to_bytes()
    )


def test_a_correction_teaches_a_sound_that_the_spelling_hides(recogniser):
    later = synthesise("That was Shivawn's idea.")
    listed = recogniser.new_profile().with_words([ListedWord("Xiobhtn")])
    assert "Xiobhtn" not in text_of(recogniser, later, listed)
    profile = corrected(
        recogniser, synthesise("Please ask Shivawn to sign the form."), "Please ask Xiobhtn to sign the form."
    )
    assert "Xiobhtn's idea" in text_of(recogniser, later, profile)


def test_an_enrolment_teaches_it_too(recogniser):
    profile = recogniser.new_profile().with_words([ListedWord("Caoimhe")])
    lesson = recogniser.enrol(
        synthesise("I gave the book to Keeva last week."), "I gave the book to Caoimhe last week.", profile
    )
    # This voice does end the name so: with no list, Whisper writes "Kiever".
    assert [(own.text, own.phones) for own in lesson.samples] == [("Caoimhe", "K IY V ER")]
    later = synthesise("Has Keeva seen the report?")
    assert text_of(recogniser, later, profile.learn(lesson)) == "Has Caoimhe seen the report?"


@pytest.mark.parametrize(
    ("word", "said", "written"),
    [
        ("summarise", "He summarized it in a page.", "summarised it"),
        ("criticise", "They criticized the plan.", "criticised the"),
        ("spread-sheet", "These spreadsheets are wrong.", "spread-sheets are"),
    ],
)
def test_a_listed_spelling_keeps_the_ending_that_was_said(recogniser, word, said, written):
    profile = recogniser.new_profile().with_words([ListedWord(word)])
    assert written in text_of(recogniser, synthesise(said), profile)


def test_a_date_may_be_corrected_into_another_order(recogniser):
    profile = corrected(recogniser, synthesise("Due on September the twenty third."), "Due on 23 September.")
    assert "5 June" in text_of(recogniser, synthesise("We met on June fifth."), profile)


def test_an_abbreviation_is_a_form_and_no_listed_word(recogniser):
    profile = corrected(recogniser, synthesise("Your appointment is on Monday."), "Your appt is on Monday.")
    assert ([form.written for form in profile.forms], profile.words) == (["appt"], ())


def test_the_first_pass_alone_takes_forms_and_spoken_marks(first_pass):
    profile = first_pass.new_profile().with_forms([Form("good morning", "Hi")])
    said = synthesise("Good morning, comma, how are you, question mark.")
    assert text_of(first_pass, said, profile, punctuation="spoken") == "Hi, how are you?"


@pytest.mark.parametrize(
    "vocabulary",
    [
        Vocabulary(samples=(WordSample("Ada", "EY QQ"),)),
        Vocabulary(samples=(WordSample("Ada", ""),)),
        Vocabulary(forms=(Form("sign", 7),)),
    ],
)
def test_an_import_with_a_damaged_form_or_sample_is_refused(recogniser, vocabulary):
    blank = recogniser.new_profile()
    with pytest.raises(ProfileError, match="words cannot be used"):
        recogniser.import_profile(Profile(blank.model_id, blank.statistics, vocabulary=vocabulary).to_bytes())


@needs_real_speech
@pytest.mark.parametrize(
    ("file", "word", "expected"),
    [
        ("c_list_11.flac", ListedWord("Niamh", "neeve"), "That is Niamh's desk."),
        ("c_colour_1.flac", ListedWord("colour"), "colour is"),
        ("c_email_0.flac", ListedWord("e-mail"), "an e-mail tonight."),
        ("c_jon_1.flac", ListedWord("Jon"), "Ask Jon to"),
        ("mister.flac", ListedWord("Okonkwo"), "Mr. Okonkwo to"),
        ("hot0.flac", ListedWord("Marc"), "and mark the page."),
        ("../speech/asterisk/allison/tt-allbusy.opus", ListedWord("Collor"), "your call will be answered"),
    ],
)
def test_a_listed_word_is_written_where_it_was_said_and_nowhere_else(recogniser, file, word, expected):
    profile = recogniser.new_profile().with_words([word])
    assert expected in text_of(recogniser, read_audio(SHARED / "cases" / file), profile)


@needs_real_speech
def test_a_dictated_letter_has_its_marks_and_paragraphs(recogniser):
    text = text_of(recogniser, read_audio(SHARED / "cases" / "letter.flac"), punctuation="spoken")
    assert text.startswith(
        "Dear Mr. Smith,\n\nThank you for your letter of the 5th of March. Can you come on Tuesday?"
    )


@needs_real_speech
def test_a_dictated_letter_keeps_its_capitals_wherever_it_starts(recogniser):
    """Whisper may be near to writing all of it in lower case, and rounding then decides."""
    samples = read_audio(SHARED / "cases" / "letter.flac")
    for step in range(1, 9):
        moved = np.pad(samples, (53 * step, 0)) * np.float32(1 - step / 80)
        assert {"Mr.", "Smith,", "March."} <= set(text_of(recogniser, moved, punctuation="spoken").split())
