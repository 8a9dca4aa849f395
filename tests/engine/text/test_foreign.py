"""The text of other languages than English, with no model."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idiolect_engine import Final, Form, ListedWord, Options
from idiolect_engine.editing.editor import Editor
from idiolect_engine.editing.mending import Mender
from idiolect_engine.errors import OptionError
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.scoring import Tally, tally
from idiolect_engine.second_pass.foreign_hearing import with_listed_words
from idiolect_engine.text.foreign.own_words import OwnWords
from idiolect_engine.text.foreign.tokens import foreign_tokens
from idiolect_engine.text.foreign.writing import with_names, with_own_spellings, with_spoken_marks
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.vocabulary import Vocabulary
from idiolect_engine.whisper.free_continuations import loop_period
from idiolect_engine.writers.foreign_proposal import respelled


def text_of(tokens):
    return joined_text(token.written for token in tokens)


def own(*words, forms=(), language="nl"):
    return OwnWords(Vocabulary().with_words(map(ListedWord, words)).with_forms(forms), language)


@pytest.mark.parametrize(
    ("named", "code"), [("DE", "de"), ("pt-BR", "pt"), ("Japanese", "ja"), ("nb_NO", "no")]
)
def test_a_language_is_named_as_other_programs_name_it(named, code):
    assert Options(language=named).language == code


@pytest.mark.parametrize("options", [{"language": "xx"}, {"language": ""}, {"languages": "en,auto"}])
def test_an_unknown_language_is_refused(options):
    with pytest.raises(OptionError, match="language"):
        Options(**options)


@pytest.mark.parametrize(
    "cut",
    [
        "Ça| va ?| « Oui »| dit-il.",
        "¿Cuánto?| 3,5| mg",
        "我|用| iPhone| 看|了|15|年，|「好|吗？」",
        "ストーブ|を|消|す。",
        "ส|วั|ส|ดี| น้ำ",
        "मैं| वापस| आऊँगा।",
        "مرحبا،| كيف| حالك؟",
    ],
)
def test_a_text_is_cut_into_words_that_join_up_again(cut):
    tokens = foreign_tokens(text := cut.replace("|", ""))
    assert [token.written.strip() for token in tokens] == [word.strip() for word in cut.split("|")]
    assert text_of(tokens) == text


def test_errors_are_counted_in_characters_only_where_there_are_no_spaces():
    assert tally("今天很好。", "今天很早", "zh") == Tally(1, 4)
    assert tally("मैं वापस आऊँगा।", "मैं वापस आऊँगी", "hi") == Tally(1, 3)


@pytest.mark.parametrize(
    ("language", "heard", "written"),
    [
        ("de", "Hallo, Komma, kommst du Fragezeichen. Neue Zeile gut Punkt", "Hallo, kommst du?\nGut."),
        ("de", "Das ist der Punkt Ausrufezeichen", "Das ist der Punkt!"),
        ("de", "nimm 3 Komma 5 mg, drei Komma fünf", "Nimm 3 Komma 5 mg drei Komma fünf"),
        ("de", "es sind -3,5 % Klammer auf netto Klammer zu", "Es sind -3,5% (netto)"),
        ("de", "schreib wörtlich Komma", "Schreib Komma"),
        ("fr", "Ça va point d'interrogation à la ligne bon point de vue", "Ça va\u00a0?\nBon point de vue"),
        (
            "es",
            "abrir interrogación está en coma cerrar interrogación sí punto y coma no",
            "¿Está en coma? Sí; no",
        ),
    ],
)
def test_spoken_marks_follow_the_languages_file(language, heard, written):
    assert text_of(with_spoken_marks(foreign_tokens(heard), language, True)[0]) == written


def test_a_correction_is_read_with_the_names_of_its_marks():
    assert with_names("Ja, 3,5 mg.\n\nGut?", "de") == "Ja komma 3,5 mg punkt neuer absatz Gut fragezeichen"


def test_replacements_hold_in_any_script_and_learned_english_forms_do_not():
    forms = [
        Form("моя почта", "ivan@example.org"),
        Form("35", "x"),
        Form("die", "dye", "anywhere", "correction"),
    ]
    tokens = foreign_tokens("Моя почта, die 3,5 моя. Почта")
    assert text_of(with_own_spellings(tokens, own(forms=forms))) == "ivan@example.org, die 3,5 моя. Почта"


def test_a_listed_word_lends_its_capitals_only_to_a_rare_word():
    tokens = foreign_tokens("De roos van zorvatech.")
    assert text_of(with_own_spellings(tokens, own("Roos", "ZorvaTech"))) == "De roos van ZorvaTech."


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(
        st.sampled_from(["niet", "Zorva", "tech,", "3,5", "5", "-2", "mg.", "50 %", "€7", "好", "«ja»"]),
        min_size=1,
    )
)
def test_writing_keeps_every_letter_digit_and_sign(words):
    def kept(text):
        return "".join(one for one in text.casefold() if one.isalnum() or one in "%€-").replace("35", "3,5")

    text = " ".join(words)
    written = with_spoken_marks(with_own_spellings(foreign_tokens(text), own("ZorvaTech", "3")), "de", True)[
        0
    ]
    assert kept(text_of(written)) == kept(text)
    assert text_of(written).count("3,5") == text.count("3,5")


class Prefers:
    def __init__(self, word, lead):
        self._word, self._lead = word, lead

    def primed(self, words):
        return self

    def score(self, groups):
        return [[self._lead * (self._word in text) for text, _ in group] for group in groups]


@pytest.mark.parametrize(
    ("heard", "confidence", "listed", "lead", "written"),
    [
        ("Bel Zorwat, nu.", 0.2, "Zorvath", -2, "Bel Zorvath, nu."),
        ("Bel Zorwat, nu.", 0.2, "Zorvath", -15, "Bel Zorwat, nu."),
        ("Neem prednison.", 0.95, "prednisolon", 1, "Neem prednison."),
        ("Neem B12.", 0.1, "B6", 20, "Neem B12."),
        ("Het is niet Zorwat.", 0.9, "Zorvath", 20, "Het is niet Zorvath."),
        ("Van Zorvaths huis.", 0.2, "Zorvath", 20, "Van Zorvaths huis."),
    ],
)
def test_a_listed_word_must_be_heard(heard, confidence, listed, lead, written):
    words = [replace(token, confidence=confidence) for token in foreign_tokens(heard)]
    assert text_of(with_listed_words(words, own(listed), Prefers(listed, lead))) == written


@pytest.mark.parametrize(
    ("real", "written"),
    [
        ("Румыния, горячо за", "Румыния горячо за."),
        ("Румы не горячо за.", "Румыне горячо за."),
        ("Румы-не горячо за.", "Румыне горячо за."),
        ("Румыне горячо против.", "Румыне горячо за."),
    ],
)
def test_only_what_is_no_word_gives_way_to_a_real_one_and_only_to_one(real, written):
    words = foreign_tokens("Румыне горячо за.")
    assert text_of(respelled(words, foreign_tokens(real), lambda text, ends: "Румыне" in text)) == written


def test_a_repeat_is_no_loop_until_it_goes_on_and_on():
    assert [loop_period((9, *(1, 2) * count)) for count in (3, 7, 8)] == [0, 0, 2]


@pytest.mark.parametrize(
    ("language", "command", "text"),
    [
        ("de", "Streich das.", ""),
        ("de", "Korrigiere Maier zu Meyer.", "Für Meyer."),
        ("de", "Buchstabiere das: Martha, Anton, Ypsilon, Emil, Richard.", "Für Mayer."),
        ("fr", "Remplacer Maier par Meyer.", "Für Meyer."),
        ("es", "¡Borra eso!", ""),
        ("de", "Scratch that.", None),
        ("nl", "Scratch that.", None),
    ],
)
def test_commands_are_those_of_the_utterances_language(language, command, text):
    editor = Editor(Mender(Lexicon()), ())
    for said in ("Für Maier.", command):
        meant = editor.take(Final(said, 0, 1, 1, (), (), language=language), [said])
    assert (None if isinstance(meant, Final) else meant.text) == text
