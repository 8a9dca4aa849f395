"""Users' text files, however they were saved, as plain strings."""

import codecs
import html
import logging
import re
from pathlib import Path

from idiolect_engine.errors import TextError

log = logging.getLogger(__name__)

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
DOCUMENTS = {
    b"PK\3\4": "a spreadsheet, document or archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"{\\rtf": "rich text",
    b"%PDF-": "a PDF file",
}
LINE_END = re.compile(r"\r*\n|\r")
CONTROL = re.compile(r"[\0-\x08\x0e-\x1f]")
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
CUE_TIMES = re.compile(r"\s*[\d:]+[.,]\d{3} +--> +[\d:]+[.,]\d{3}\b.*")
CUE_MARKUP = re.compile(r"</?[\w.:]+( [^<>\n]*)?>|\{\\[^{}\n]*\}")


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
    marked = _marked_encoding(data)
    try:
        text = data.decode(marked or "UTF-8")
    except UnicodeDecodeError as error:
        if marked:
            line = _last_line(data[: error.start].decode(marked))
            raise TextError(f"{name}, line {line}: not valid {marked}; save it again as UTF-8.") from error
        text = _decode_legacy(data, name)
    # DOS programs end a file with Ctrl-Z, and joining files leaves marks in the middle.
    text = LINE_END.sub("\n", text.replace("\ufeff", "").rstrip("\x1a"))
    _refuse_binary(text, name)
    return text


def without_cue_marks(text: str) -> str:
    """Of SRT or WebVTT subtitles, only the words. Any other text is given back as it is."""
    lines = LINE_END.split(text.removeprefix("\ufeff").strip())
    if not (lines[0].startswith("WEBVTT") or any(map(CUE_TIMES.fullmatch, lines[:2]))):
        return text
    said, is_in_cue = [], False
    for line in lines:
        if is_in_cue and line.strip():
            said.append(html.unescape(CUE_MARKUP.sub("", line)).strip())
        else:
            is_in_cue = bool(CUE_TIMES.fullmatch(line))
    # Cues and their lines break in the middle of sentences.
    return "".join(line + ("\n" if line.endswith((".", "?", "!")) else " ") for line in said).strip()


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # Latin letters in UTF-16 mark themselves: every other byte is zero.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4 > 4 * min(even, odd):
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None


def _decode_legacy(data: bytes, name: str) -> str:
    """No file names its code page, so take the one usual for English, and only where it reads well."""
    text = data.decode("cp1252", errors="replace")
    _refuse_binary(text.rstrip("\x1a"), name)
    if odd := NOT_WESTERN.search(text):
        sample = " ".join(text[max(0, odd.start() - 10) : odd.end() + 10].split())
        raise TextError(
            f"{name}, line {_last_line(text[: odd.start()])}: the text near {sample!r} is neither UTF-8 "
            "nor Windows-1252; save the file as UTF-8."
        )
    log.warning("%s is not UTF-8, so it was read as Windows-1252.", name)
    return text


def _refuse_binary(text: str, name: str) -> None:
    if control := CONTROL.search(text):
        line = _last_line(text[: control.start()])
        raise TextError(f"{name} is not a text file: line {line} has the control character {control[0]!r}.")


def _last_line(text: str) -> int:
    return len(LINE_END.findall(text)) + 1
