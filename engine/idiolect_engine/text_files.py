"""Users' text files, however they were saved, as plain strings."""

import logging
import re
from pathlib import Path

import chardet

from idiolect_engine.errors import TextError

log = logging.getLogger(__name__)

# Given more code pages to choose from, chardet takes a name or two in Windows-1252 for one of those.
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
LINE_END = re.compile(r"\r{0,2}\n|\r")
NOT_PLAIN = re.compile(r"[\0-\x08\x0e-\x1f\ufffd]|\A\{\\rtf")  # U+FFFD stands for what could not be decoded


def read_text(path: Path) -> str:
    """The file's text, as `decode_text` gives it."""
    try:
        return decode_text(path.read_bytes(), str(path))
    except OSError as error:
        raise TextError(f"{path} cannot be read: {error.strerror}.") from error


def decode_text(data: bytes, name: str = "The text") -> str:
    """Text with "\\n" line ends and no byte-order mark. A TextError begins with `name`."""
    data = data.removesuffix(b"\x1a")  # Windows' `copy` joins files with their marks, and adds a Ctrl-Z
    found = chardet.detect(data, include_encodings=ENCODINGS, max_bytes=len(data) + 1, compat_names=False)
    if not found["encoding"]:
        raise TextError(
            f"{name} is not plain text: it has control characters, or is a spreadsheet, document or other "
            f"binary file ({found['mime_type']}). Save it as text or CSV in UTF-8."
        )
    text = LINE_END.sub("\n", data.decode(found["encoding"], "replace").replace("\ufeff", ""))
    if odd := NOT_PLAIN.search(text):
        raise TextError(
            f"{name}, line {line_at(text, odd.start())}: {odd[0]!r} is a control character, rich text or "
            "another encoding. Save the file as plain text in UTF-8."
        )
    if found["encoding"] == "cp1252" and not text.isascii():
        log.warning("%s is not UTF-8, so it was read as Windows-1252. Check its accents and quotes.", name)
    return text


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
