"""What people put around the entries of a list: comments, section headings, bullets and numbers.

Entries such as "C#", "#MeToo", "3M" and "-ish" have the same characters, so a mark needs a space after it,
or other lines that are marked too.
"""

import logging
import re

from idiolect_engine.tables import Line

log = logging.getLogger(__name__)

# A comment, a ruled line, or Excel's note of its separator.
NO_ENTRY = re.compile(r"\s*((#+|//+)([ \xa0].*)?|#{2,}.*|[-=_*|: ]{3,}|sep=.)[\s,;]*")
END_COMMENT = re.compile(r"(?<=\S\S)\s+(#|//) +[^\d\s].*")  # not "F # minor" or "room # 5"
SECTION = re.compile(r"[^\t\"]*\w:|\[\w[\w ]+\]")
CHECKBOX = r"\[[ xX]\]\s+"
# Word's bullets are copied as U+F0B7 and U+F0A7.
BULLET = re.compile(rf"\s*([•◦▪▫‣⁃·●○■□►➢✓☐\uf0b7\uf0a7]\s*|[-*+–—][ \xa0]\s*({CHECKBOX})?|{CHECKBOX})(?=\S)")
NUMBER = re.compile(r"\s*(\(?(\d{1,4}|[a-z])\)\s*|\d{1,4}\.(\s+|(?=[^\W\d]))|[a-z]\.\t|[-*–o]\t)(?=\S)")
COUNTED = re.compile(r"\s*(\d{1,4})(\s+[-–]|:)?\s+(?=\S)")


def filled_lines(text: str) -> list[Line]:
    """Without empty rows and comments."""
    lines = (Line(number, line) for number, line in enumerate(text.splitlines(), 1))
    return [
        line for line in lines if re.search(r'[^\s,;|"]', line.text) and not NO_ENTRY.fullmatch(line.text)
    ]


def without_marks(lines: list[Line], name: str) -> list[Line]:
    """An entry in quotes keeps all that is in them."""
    lines = [Line(number, text if '"' in text else END_COMMENT.sub("", text)) for number, text in lines]
    marked = [bool(BULLET.match(text) or NUMBER.match(text)) for _, text in lines]
    has_title = len(lines) > 2 and not marked[0] and all(marked[1:]) and '"' not in lines[0].text
    entries = []
    for place, line in enumerate(lines):
        if (has_title and not place) or (SECTION.fullmatch(line.text.strip()) and not marked[place]):
            log.warning(
                "%s, line %d: %r is taken for a heading. If it is an entry, put it in double quotes.",
                name,
                line.number,
                line.text[:60],
            )
        else:
            entries.append(line)
    marks = _marks([text for _, text in entries])
    return [Line(number, text[mark:]) for (number, text), mark in zip(entries, marks, strict=True)]


def _marks(texts: list[str]) -> list[int]:
    """The length of each line's."""
    counted = [found for text in texts if (found := COUNTED.match(text))]
    counts = [int(found[1]) for found in counted]
    if len(texts) > 1 and counts in (list(range(len(texts))), list(range(1, len(texts) + 1))):
        return [found.end() for found in counted]
    marks = [BULLET.match(text) or NUMBER.match(text) for text in texts]
    if sum(map(bool, marks)) < min(2, len(texts)):  # "1. FC Köln" among plain lines is a name
        marks = [BULLET.match(text) for text in texts]
    is_tight = len(texts) > 1 and {text[0] for text in texts} in ({"-"}, {"*"})
    is_tight = is_tight and any(text[1:2].isupper() for text in texts)  # else they may be endings
    return [mark.end() if mark else int(is_tight) for mark in marks]
