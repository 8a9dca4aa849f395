import csv
import io

import pytest

from idiolect_engine.errors import ManifestError
from idiolect_engine.manifest import Row, read_manifest
from tests.speech import real_rows

TABLE = [
    ["id", "speaker", "path", "seconds", "role", "text"],
    ["007", "Zoë", "a.wav", "1.5", "dev", '"Well," she said; a café’s open'],
    ["008", "Bo", "clips/b.wav", "2", "train", '"Yes"'],
]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "ann/clips").mkdir(parents=True)
    (tmp_path / "ann/a.wav").touch()
    (tmp_path / "ann/clips/b.wav").touch()
    return tmp_path / "ann"


def read(folder, text, encoding="utf-8"):
    (folder / "list.tsv").write_bytes(text.encode(encoding))
    return read_manifest(folder / "list.tsv")


def expected(folder):
    return [Row(c[0], c[1], folder / c[2], c[5], c[4], float(c[3])) for c in TABLE[1:]]


def test_plain_tabs_keep_their_quotes(folder):
    assert read(folder, "\n".join("\t".join(cells) for cells in TABLE)) == expected(folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("delimiter", "\t,;")
def test_a_spreadsheets_export(folder, delimiter, quoting, encoding):
    header = [f" {name.title()} " for name in TABLE[0]]
    table = [["My recordings, May", ""], [], [*header, ""], [*TABLE[1], ""], [""] * 7, TABLE[2], []]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(table)
    assert read(folder, text.getvalue(), encoding) == expected(folder)


@pytest.mark.parametrize(
    ("body", "texts"),
    [
        ('a.wav\t"One\na.wav\ttwo\na.wav\tthree"', ['"One', "two", 'three"']),
        ('a.wav\t"One"\na.wav\t"Two, three"', ['"One"', '"Two, three"']),
        ('a.wav\t"One\ntwo"\na.wav\tthree', ["One two", "three"]),
        ('"a.wav"\t"One"', ["One"]),
        ("a.wav\tOne\npath\ttext\na.wav\t", ["One", ""]),
    ],
)
def test_quotes_and_lines_between_tabs(folder, body, texts):
    assert [row.text for row in read(folder, f"path\ttext\n{body}\n")] == texts


def test_only_path_and_text_are_needed(folder):
    rows = read(folder, "Transcript,File name,notes\nHello,clips\\b.wav,loud\n")
    assert rows == [Row("clips/b", "ann", folder / "clips/b.wav", "Hello")]


@pytest.mark.parametrize(
    "cell",
    ["n/a", "N/A", "#N/A", "#VALUE!", "NA", "nan", "NULL", "None", "-", "?", "-1", "inf", "0:03", "3.5 s"],
)
def test_seconds_that_are_not_known_are_left_to_be_measured(folder, cell):
    rows = read(folder, f"path;seconds;text\na.wav;{cell};Hi\na.wav;2;Ho")
    assert [(row.seconds, row.text) for row in rows] == [(None, "Hi"), (2, "Ho")]


def test_accents_are_the_same_however_they_are_stored(folder):
    (folder / "cafe\u0301.wav").touch()
    rows = read(folder, "path,speaker,text\ncafé.wav,Zoë,Hi\na.wav,Zoe\u0308,Ho")
    assert [(row.speaker, row.path.is_file()) for row in rows] == [("Zoë", True)] * 2


def test_subtitles_beside_a_recording_give_their_words(tmp_path):
    (tmp_path / "talk.mpeg").touch()
    (tmp_path / "talk.txt").write_bytes(b"1\r\n00:00:00,500 --> 00:00:03,000\r\nGood\r\nmorning.\r\n\r\n")
    assert [row.text for row in read_manifest(tmp_path)] == ["Good morning."]


@pytest.mark.parametrize("cell", ["1250,5", "１２５０．５", "1,250.5", "1.250,5", "1\u202f250,5"])
def test_seconds_are_read_however_the_number_is_written(folder, cell):
    assert read(folder, f"sep=;\npath;seconds;text\na.wav;{cell};Hi")[0].seconds == 1250.5


@pytest.mark.parametrize(
    "text",
    [
        "path;text;Notes, other\na.wav;Hi, you",
        'path,text,"Notes; other"\na.wav,"Hi, you"',
        "Ann's notes|path|text\n|a.wav|Hi, you",
    ],
)
def test_a_heading_may_hold_another_separator(folder, text):
    assert [row.text for row in read(folder, text)] == ["Hi, you"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n", "is empty"),
        ("path,text\n", "no recordings"),
        ("\na.wav,Hello", "line 2: expected a header"),
        ("path,text,Text\na.wav,a,b", "line 1: two columns"),
        ("path,text\n\na.wav,Hello, you", "line 3: 3 cells under 2 columns"),
        ('path,text\na.wav,"Hi\nthere"\na.wav,"Hello\n', "line 4: a cell that opens with a quote"),
        ("path,text\n,Hello", "line 2: the path is missing"),
        ("path\ttext\na.wav Hello", "line 2: the row ends before its text"),
        ("path,text\nc.wav,Hello", r"line 2: there is no audio file at .*c\.wav"),
        ("path,seconds,text\na.wav,Well,hello", "line 2: seconds .* 'Well'"),
        ("path,text\na.wav,\1", "it has control characters"),
    ],
)
def test_errors_name_the_line_and_the_cause(folder, text, cause):
    with pytest.raises(ManifestError, match=cause):
        read(folder, text)


def test_a_folder_of_audio_and_transcripts(folder):
    (folder / "a.TXT").write_bytes("Café\r\n“open”\r\n".encode("utf-16"))
    (folder / "clips/b.wav.txt").write_text("Two")
    for name in ("10.MP3", "10.txt", "9.mp3", "9.txt", "._a.wav", "README.txt"):
        (folder / name).write_text("Number")
    assert read_manifest(folder) == [
        Row("9", "ann", folder / "9.mp3", "Number"),
        Row("10", "ann", folder / "10.MP3", "Number"),
        Row("a", "ann", folder / "a.wav", "Café “open”"),
        Row("clips/b", "clips", folder / "clips/b.wav", "Two"),
    ]


def test_a_folder_with_a_manifest(folder):
    (folder / "manifest.csv").write_text("path,text\na.wav,Hello")
    assert read_manifest(folder) == [Row("a", "ann", folder / "a.wav", "Hello")]


def test_folders_that_cannot_be_used(folder):
    with pytest.raises(ManifestError, match=r"a\.wav has no transcript.*a\.txt"):
        read_manifest(folder)
    with pytest.raises(ManifestError, match="No such file"):
        read_manifest(folder / "empty")
    (folder / "empty").mkdir()
    with pytest.raises(ManifestError, match="no audio files"):
        read_manifest(folder / "empty")


def test_a_real_corpus():
    rows = real_rows("asterisk")
    assert len(rows) == 120
    assert sum(row.text.count('"') for row in rows) == 2
