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
        "Term\tSounds like\nSmith, Jo\n# tools\nkubectl\tcube control\nTerm\tSounds like\n",
        '#,Product,Pronunciation\n1,"Smith, Jo",\n2,kubectl,cube control\n',
        "| Name | Sounds like |\n|---|:--|\n| Smith, Jo | |\n| kubectl | cube control |\n",
        '- "Smith, Jo"\n- kubectl\tcube control  # at work\n',
    ],
)
def test_a_list_is_read_in_its_usual_forms(text):
    assert parse_word_list(text, "list") == WORDS


@pytest.mark.parametrize(
    "text", ["Word\nAda\n", "Phrases,,\nAda,,\n", "Ada\n", "# mine\nNames\nAda", "Term\tNotes\nAda\ta friend"]
)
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


@pytest.mark.parametrize(
    "text",
    [
        "Word\tHow I say it\nAda\tay da",
        "My list\n\nWord\nAda",
        "sounds_like\nay da",
        "My list\n\nPronunciation,\nay da,",
        "Notes\tSounds like\na friend\tay da",
    ],
)
def test_what_may_be_a_heading_or_an_entry_is_refused(text):
    with pytest.raises(TextError, match="may be a heading or an entry"):
        parse_word_list(text, "list")


@pytest.mark.parametrize(
    "text",
    [
        "@Version=Plato-UTF8\nSmith, Jo\nkubectl\\\\cube control\n",
        "@Version=Plato-UTF8\nSmith, Jo\nkubectl\\cube control\n",
        "Smith, Jo\nkubectl\\\\cube control",
        'Written form,Spoken form\n"Smith, Jo",\nkubectl,cube control',
    ],
)
def test_dragons_export_is_read(text):
    assert parse_word_list(text, "list") == WORDS


@pytest.mark.parametrize(
    "line",
    [
        *(
            f"kubectl{sign}cube control"
            for sign in (" -> ", "=>", " → ", " = ", "=", ": ", " - ", "  ", "\\")
        ),
        *("Niamh (neeve)", "Niamh [neeve]", 'Niamh "neeve"', "Niamh /niːv/", "Niamh sounds like neeve"),
        *("Niamh\t12", "Niamh:2", '<Word name="Niamh"/>', "00:00:01.000", "{"),
        "She said that the clinic would open at nine.",
    ],
)
def test_a_line_that_is_plainly_no_word_is_refused_unless_it_is_quoted(line):
    with pytest.raises(TextError, match="list, line 2"):
        parse_word_list(f"Ada\n{line}", "list")
    if line != "{":
        quoted = '"{}"'.format(line.replace('"', '""').replace("\t", " "))
        assert texts(f"Ada\n{quoted}") == ["Ada", " ".join(line.split())]


def test_xml_is_refused_with_what_to_do():
    with pytest.raises(TextError, match="Export the words as text"):
        parse_word_list('<?xml version="1.0"?>\n<WordExport/>', "list")


def texts(text):
    return [word.text for word in parse_word_list(text, "list")]


@pytest.mark.parametrize(
    "text",
    [
        "- Ada\n* C#\n• 3M",
        "1. Ada\n2) C#\n(3) 3M",
        "a) Ada\nb) C#\nc) 3M",
        "1.\tAda\n2.\tC#\n3.\t3M",
        "1\tAda\n2\tC#\n3\t3M",
        "\uf0b7\tAda\n\to\tC#\n•3M",
        "-Ada\n-C#\n-3M",
        "- [ ] Ada\n  - [x] C#\n- 3M",
        "# people\nAda  # a friend\n#\n// work\n-----\nC#\n##Firms\n3M",
        "People:\nAda\n\n[work]\nC#\n3M",
        "Things to learn\n- Ada\n- C#\n- 3M",
        "sep=,\nAda,,\nC#\x0b3M",
    ],
)
def test_bullets_numbers_comments_and_headings_are_no_entries(text):
    assert texts(text) == ["Ada", "C#", "3M"]


ENTRIES = [
    "C#",
    "#MeToo",
    "3M",
    "-ish",
    "*NSYNC",
    ".NET",
    "F # minor",
    "room # 5",
    "1. FC Köln",
    "3 Doors Down",
    "+1",
    "401(k)",
    "re:Invent",
    "9:30",
    "1:1",
    "TCP/IP",
    "co-codamol 30/500",
]


def test_entries_that_look_like_marks_are_kept():
    assert texts("\n".join(ENTRIES)) == ENTRIES
    assert texts("\n".join(f"- {entry}" for entry in ENTRIES)) == ENTRIES
    assert texts("-ish\n-ness") == ["-ish", "-ness"]
    assert texts("Ada\n#\thash\n-\tdash\nname") == ["Ada", "#", "-", "name"]
    assert texts('"Re:"\n"# of beds"\n"- x"') == ["Re:", "# of beds", "- x"]


def test_a_guessed_heading_is_reported(caplog):
    assert texts("Ada\nRe:") == ["Ada"]
    assert "list, line 2: 'Re:' is taken for a heading" in caplog.text


def test_any_list_that_is_printed_can_be_set_again():
    words = [*map(ListedWord, [*ENTRIES, "# of beds", "- x", "Re:", "#"]), ListedWord("text", "sounds_like")]
    assert parse_word_list(format_word_list(words), "list") == words


def test_an_empty_file_does_not_clear_a_list_but_a_heading_does():
    with pytest.raises(TextError, match="empty"):
        parse_word_list("\n", "list")
    assert parse_word_list("text\n", "list") == parse_word_list(format_word_list([]), "list") == []


@pytest.mark.parametrize("field", ['// exported\n["Ada"]', '[\n"Ada" "Bo"]'])
def test_phrases_that_are_nearly_json_are_refused_by_their_line(field):
    with pytest.raises(TextError, match="line 2"):
        parse_phrases([field])


def test_phrases_come_as_fields_lines_or_json():
    assert parse_phrases(["Smith, Jo", "", "a b\r\n\r\nc", '\ufeff ["d", "e f"]']) == [
        "Smith, Jo",
        "a b",
        "c",
        "d",
        "e f",
    ]
