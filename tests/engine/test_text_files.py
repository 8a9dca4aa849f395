import pytest

from idiolect_engine.errors import TextError
from idiolect_engine.text_files import decode_text, read_text

TEXT = "Zoë’s café — “naïve” São Paulo, £5…\nÉCOLE Größe\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(encoding, line_end):
    assert decode_text(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_a_guessed_code_page_is_logged(caplog):
    assert decode_text(b"caf\xe9", "words.txt") == "café"
    assert "words.txt" in caplog.text
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize(
    "line",
    [
        "don’t".encode("mac_roman"),
        "café".encode("mac_roman"),
        "café".encode("cp850"),
        "Wałęsa".encode("cp1250"),
        "Москва".encode("cp1251"),
        "こんにちは".encode("shift_jis"),
        "café ".encode() + b"caf\xe9",
    ],
)
def test_other_code_pages_are_refused_with_their_line(line):
    with pytest.raises(TextError, match=r"words\.txt, line 2.*UTF-8"):
        decode_text(b"plain\r\n" + line, "words.txt")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\3\4....", "spreadsheet"),
        (b"{\\rtf1 hello}", "rich text"),
        (b"RIFF\x24\xf0\0\0WAVEfmt ", "not a text file"),
        ("one\ntwo".encode("utf-16")[:-1], "line 2: .* neither Unicode"),
    ],
)
def test_what_is_not_text_is_named(data, cause):
    with pytest.raises(TextError, match=cause):
        decode_text(data)


def test_empty_and_missing_files(tmp_path):
    (tmp_path / "empty.txt").touch()
    assert read_text(tmp_path / "empty.txt") == ""
    with pytest.raises(TextError, match=r"gone\.txt.*No such file"):
        read_text(tmp_path / "gone.txt")
