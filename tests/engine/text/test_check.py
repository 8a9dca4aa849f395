"""What is written reads back to what was said, whatever the text and the forms."""

import re
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from idiolect_engine import Form
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.text.english.reading_back import reads_back
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.forms.rules import not_in_use
from idiolect_engine.text.stages import GENERAL, write
from idiolect_engine.text.token import IN_DOUBT, said_in, text_of
from idiolect_engine.text.vocabulary import Vocabulary
from tests.engine.text.heard import tokens_of


@pytest.mark.parametrize(
    ("said", "right", "wrong"),
    [
        ("fifty micrograms", "50 mcg|50µg|50 micrograms|fifty ug", "50 mg|15 mcg|5.0 mcg|50|50 g"),
        ("one oh one point five", "101.5", "1015|10.15|101 5|1:01"),
        ("point five", "0.5|.5", "5|05|50"),
        ("twenty five", "25|twenty-five", "205|2.5"),
        ("seven hundred and five", "705", "7:05|7.05|7005"),
        ("minus five", "-5|minus 5", "5"),
        ("five", "5", "-5|.5|5th"),
        ("ninety euros", "€90|90 euros|EUR 90", "$90|90|£90"),
        ("twelve dollars and five cents", "$12.05", "$12.50|$1205|€12.05"),
        ("two million", "2 million|2,000,000", "2 billion|2,000"),
        ("one twentieth", "one twentieth|1/20", "1:20|120th|120"),
        ("march fifth", "March 5th|5 March", "March 6th|5 May"),
        ("not safe", "Not safe.", "safe|now safe"),
        ("color", "colour|Color", "cooler|colors"),
    ],
)
def test_a_text_reads_back_only_to_its_own_words(said, right, wrong):
    texts = [*right.split("|"), *wrong.split("|")]
    found = [own for own in texts if reads_back(own, tuple(said.split()), Lexicon(), may_abbreviate=True)]
    assert found == right.split("|")


def test_what_a_stage_makes_into_other_words_is_written_as_said_and_doubted(writer):
    def faulty(tokens, setting):
        return [token.written_as(token.written.replace("50", "15")) for token in tokens]

    heard = [replace(token, confidence=0.9) for token in tokens_of("Give 50, now.")]
    tokens = write(heard, writer.setting(), general=(*GENERAL, faulty)).tokens
    assert [(own.written, own.confidence) for own in tokens] == [
        ("Give", 0.9),
        ("fifty,", IN_DOUBT),
        ("now.", 0.9),
    ]


@pytest.mark.parametrize(
    ("spoken", "written", "scope", "text"),
    [
        ("20 micrograms", "20 mg", "anywhere", "Give 50 micrograms."),
        ("€30", "$30", "anywhere", "It costs €90."),
        ("prednisone", "prednisolone", "anywhere", "Start prednisone."),
    ],
)
def test_a_stored_form_that_changes_the_words_is_not_used_and_says_so(writer, spoken, written, scope, text):
    form = Form(spoken, written, scope, "correction")
    writer.vocabulary = Vocabulary(forms=(form,))
    assert writer.writes(text) == text
    assert f"“{written}” is not a way to write “{spoken}”" in not_in_use(form)
    assert not_in_use(replace(form, source="added")) is None


def test_a_changed_word_says_what_changed_it(writer):
    forms = Form("20 milligrams", "20 mg", "anywhere", "correction"), Form("sign off", "Yours, Ada")
    writer.vocabulary = Vocabulary(forms=forms)
    writer.lists("colour")
    tokens = write(tokens_of("The color is 5 milligrams sign off"), writer.setting()).tokens
    assert [(own.written, own.changed_by, own.heard) for own in tokens if own.changed_by] == [
        ("colour", "list", "color"),
        ("mg", "form", "milligrams"),
        ("Yours, Ada", "replacement", "sign off"),
    ]


# Each meaning with the ways to write it. No two of them sound alike, so a text has one row of meanings.
MEANINGS = [
    ("milligrams", "mg"), ("micrograms", "mcg", "µg"), ("meters", "metres", "m"), ("millimeters", "mm"),
    ("minutes", "min"), ("months",), ("euros",), ("dollars",), ("not",), ("Tuesday",), ("Thursday",),
    ("prednisone",), ("prednisolone",), ("hypertension",), ("hypotension",), ("color", "colour"),
]  # fmt: skip
VALUES = ("15", "50", "1.5", "150", "0.5", "5", "101.5", "1015")
amounts = st.builds("{} {}".format, st.sampled_from(VALUES), st.sampled_from(sum(MEANINGS[:8], ())))
phrases = amounts | st.sampled_from(sum(MEANINGS[8:], ()))
learned = st.builds(
    Form, phrases, phrases, st.sampled_from(["exact", "anywhere", "fitting"]), st.just("correction")
)


def meanings(text):
    """Worked out with none of the engine's rules."""
    text = re.sub(
        r"([$€])([\d.]*\d)", lambda own: f"{own[2]} {'dollars' if own[1] == '$' else 'euros'}", text
    )
    names = {word.lower(): own[0] for own in MEANINGS for word in own}
    return [names.get(word, word) for word in re.findall(r"[\d.]*\d|[a-zµ]+", text.lower())]


@settings(derandomize=True, max_examples=300, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(phrases, min_size=1, max_size=4), st.lists(learned, max_size=4), st.tuples(phrases, phrases))
def test_no_stored_form_and_no_correction_changes_a_meaning(writer, parts, forms, correction):
    writer.vocabulary = Vocabulary(forms=tuple(forms))
    writer.corrects(*(f"Give {side} now." for side in correction))
    heard = spoken_tokens(
        text := "Give " + " or ".join([*parts, correction[0], *(own.spoken for own in forms)])
    )
    tokens = write(heard, writer.setting()).tokens
    assert meanings(text_of(tokens)) == meanings(text)
    assert said_in(tokens) == said_in(heard)
