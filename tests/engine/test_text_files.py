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
    assert decode_text(b"cafe", "plain.txt") == "cafe"
    assert caplog.messages == [
        "words.txt is not UTF-8, so it was read as Windows-1252. Check its accents and quotes."
    ]


def test_files_that_windows_has_joined_are_one_text():
    assert decode_text("Zoë\r\n".encode("utf-8-sig") * 2 + b"\x1a") == "Zoë\nZoë\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\3\4....", r"is not plain text: .* spreadsheet.* \(application/zip\)"),
        (b"%PDF-1.4\n", r"is not plain text: .* \(application/pdf\)"),
        (b"RIFF\x24\xf0\0\0WAVEfmt ", r"is not plain text: .* \(audio/wav\)"),
        (b"\x1b[32mAda", "is not plain text: it has control characters"),
        (b"Ada\n" * 99 + b"\x1b[32mAda", r"line 100: '\\x1b' is a control character"),
        (b"{\\rtf1 hello}", "line 1: .* rich text"),
        ("one\ntwo".encode("utf-16")[:-1], "line 2: .* another encoding"),
        ("café\n".encode() + b"caf\xe9", "line 2: .* another encoding"),
    ],
)
def test_what_is_not_plain_text_is_named(data, cause):
    with pytest.raises(TextError, match=f"^words.txt,? {cause}"):
        decode_text(data, "words.txt")


def test_empty_and_missing_files(tmp_path):
    (tmp_path / "empty.txt").touch()
    assert read_text(tmp_path / "empty.txt") == ""
    with pytest.raises(TextError, match=r"gone\.txt.*No such file"):
        read_text(tmp_path / "gone.txt")
