"""Users' text files, however they were saved, as plain strings."""

import logging
import re
from pathlib import Path

import chardet

from idiolect_engine.errors import TextError

log = logging.getLogger(__name__)

# Given more code pages to choose from, it takes a name or two in Windows-1252 for one of those.
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
DOCUMENTS = {
    b"PK\3\4": "a spreadsheet, document or archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"{\\rtf": "rich text",
    b"%PDF-": "a PDF file",
}
LINE_END = re.compile(r"\r{0,2}\n|\r")
CONTROL = re.compile(r"[\0-\x08\x0e-\x1f]")
UNDECODED = re.compile("\ufffd")
# What other code pages look like when they are read as Windows-1252.
NOT_WESTERN = re.compile(
    r"""[\ufffd‚ƒ„†‡ˆ‰‹›˜¤¦¨¬¯¸ÐÞðþ]  # unassigned, or hardly ever meant
    | [a-zß-ÿ][À-ÖØ-ÞŠŒŽŸ]            # a capital inside a word: Mac "donÕt", "cafŽ"
    | [A-Za-z][¡¢£¥§©«±³µ¶¹»¼½¾¿•™×÷][a-zà-ÿ]  # a symbol inside a word: Polish "Wa³êsa"
    | (?<![A-Za-z])[ÒÔ][A-Z][a-z]     # Mac opening quotes
    | [À-ÿ]{4}                        # another alphabet
    | [ÂÃ][^\0-\x7fÀ-ÿ] | â€          # partly UTF-8
    """,
    re.VERBOSE,
)


def read_text(path: Path) -> str:
    """The file's text, as `decode_text` gives it."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise TextError(f"{path} cannot be read: {error.strerror}.") from error
    return decode_text(data, str(path))


def decode_text(data: bytes, name: str = "The text") -> str:
    """Text with "\\n" line ends and no byte-order mark. A TextError begins with `name`."""
    for mark, kind in DOCUMENTS.items():
        if data.startswith(mark):
            raise TextError(f"{name} is {kind}; save it as plain text or CSV.")
    found = chardet.detect(data, include_encodings=ENCODINGS, max_bytes=len(data) + 1, compat_names=False)
    encoding = found["encoding"] or "utf-8"
    # DOS programs end a file with Ctrl-Z, and joining files leaves marks in the middle.
    text = LINE_END.sub("\n", data.decode(encoding, "replace").replace("\ufeff", "").rstrip("\x1a"))
    if control := CONTROL.search(text):
        line = line_at(text, control.start())
        raise TextError(f"{name} is not a text file: line {line} has the control character {control[0]!r}.")
    if odd := (NOT_WESTERN if encoding == "cp1252" else UNDECODED).search(text):
        sample = " ".join(text[max(0, odd.start() - 10) : odd.end() + 10].split())
        raise TextError(
            f"{name}, line {line_at(text, odd.start())}: the text near {sample!r} is neither Unicode "
            "nor Windows-1252; save the file as UTF-8."
        )
    if encoding == "cp1252" and not text.isascii():
        log.warning("%s is not UTF-8, so it was read as Windows-1252.", name)
    return text


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
