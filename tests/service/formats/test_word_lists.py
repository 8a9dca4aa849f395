import pytest

from idiolect_engine import ListedWord
from idiolect_engine.errors import TextError
from idiolect_service.formats.word_lists import format_word_list, parse_phrases, parse_word_list

WORDS = [ListedWord("Smith, Jo"), ListedWord("kubectl", "cube control")]


@pytest.mark.parametrize(
    "text",
    [
        '"Smith, Jo"\n\n kubectl \tcube control\n',
        'text,sounds_like\n"Smith, Jo"\nkubectl, cube control,\n,\n',
        "My words\n\nSounds like;Word;Note\n;Smith, Jo;a friend\ncube control;kubectl\n",
        format_word_list(WORDS),
    ],
)
def test_a_list_is_read_in_its_usual_forms(text):
    assert parse_word_list(text, "list") == WORDS


@pytest.mark.parametrize("text", ["Word\nAda\n", "Phrases,,\nAda,,\n", "Ada\n"])
def test_one_column_may_have_a_heading(text):
    assert parse_word_list(text, "list") == [ListedWord("Ada")]


@pytest.mark.parametrize(
    "text",
    [
        "Ada\nkubectl,cube control",
        "text,sounds_like\na,b,c",
        "Ada\n?!",
        'Ada\n"Acme\nCloud"',
        "Ada\n\tcube control",
    ],
)
def test_a_doubtful_line_is_named(text):
    with pytest.raises(TextError, match="list, line 2"):
        parse_word_list(text, "list")


def test_an_empty_file_does_not_clear_a_list_but_a_heading_does():
    with pytest.raises(TextError, match="empty"):
        parse_word_list("\n", "list")
    assert parse_word_list("text\n", "list") == parse_word_list(format_word_list([]), "list") == []


def test_phrases_come_as_fields_lines_or_json():
    assert parse_phrases(["Smith, Jo", "", "a b\r\n\r\nc", ' ["d", "e f"]']) == [
        "Smith, Jo",
        "a b",
        "c",
        "d",
        "e f",
    ]
