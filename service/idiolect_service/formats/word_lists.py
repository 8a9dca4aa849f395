"""Word lists and phrases as people write them."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from idiolect_engine import ListedWord
from idiolect_engine.errors import TextError
from idiolect_engine.tables import DELIMITERS, Line, cells_of, delimiter_of, require_width
from idiolect_service.formats.list_marks import NO_ENTRY, filled_lines, without_marks

# Without their plural's s. Of two in one table, the earlier counts.
TEXT_HEADINGS = "text writtenform word phrase term keyword vocabulary wordlist spelling name"
SOUND_HEADINGS = "soundslike soundlike pronunciation pronounced pronouncedas spokenas spokenform saidas"
OTHER_HEADINGS = "note comment remark definition meaning description category id no"
HEADER_WITHIN_LINES = 10
MOST_DOUBTED_CHARACTERS = 300  # a longer line is refused for its length
DRAGON_HEADER = "@Version="
# What an unquoted line may be, other than an entry.
DOUBTS = {
    "one phrase or several columns": re.compile(r"[,;|]"),
    "one phrase, or a word and something about it": re.compile(
        r"""[-=]>|<[-=]|[→⇒←] | \w\ ?=\ ?\w | \S:\ | [a-z]:\d+(\.\d+)?$ | \S\ [-–—~]+\ | \ / | \S\ \ +\S
        | \w\\\w | \S\ [(\["“].*[)\]"”]$ | \ (sounds\ like|pronounced)\ """,
        re.VERBOSE,
    ),
    "markup or a time": re.compile(r"^<.+>$|^[\[{](\W|$)|^\[?\d\d?:\d\d(:\d\d|\.\d)"),
    "a sentence": re.compile(r"^(\S+ ){7,}\S+[.?!]$"),
}


class _Columns(NamedTuple):
    text: int
    sound: int | None
    width: int


def parse_phrases(fields: Iterable[str]) -> list[str]:
    """Each field is a JSON array, or has a phrase on each line."""
    phrases: list[str] = []
    for field in fields:
        field = field.removeprefix("\ufeff")  # from a file that was pasted into the form
        phrases += _json_strings(field) if field.lstrip().startswith("[") else _plain_phrases(field)
    return [phrase.strip() for phrase in phrases if phrase.strip()]


def _plain_phrases(field: str) -> list[str]:
    lines = field.splitlines()
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith(("[", "```", "<?xml", DRAGON_HEADER)):
            raise TextError(f"`phrases`, line {number}: {line[:60]!r} is no phrase. Give one on each line.")
    return lines


def _json_strings(field: str) -> list[str]:
    try:
        phrases = json.loads(field)
    except json.JSONDecodeError as error:
        raise TextError(f'`phrases` starts with "[" but is not a JSON array: {error}.') from error
    except (ValueError, RecursionError):
        phrases = [None]
    if not all(isinstance(phrase, str) for phrase in phrases):
        raise TextError('`phrases` starts with "[" but is not a JSON array of strings.')
    return phrases


def parse_word_list(text: str, name: str) -> list[ListedWord]:
    """A table with the headings `text` and `sounds_like`, or lines of a word and, after a tab, its sound."""
    if not text.strip():
        raise TextError(f"{name} is empty. To clear a list, give a file with only the heading text.")
    if not (lines := filled_lines(text := unicodedata.normalize("NFC", text))):
        raise TextError(f"{name} has no entries. To clear a list, give a file with only the heading text.")
    if lines[0].text.lstrip().startswith("<?xml"):
        raise TextError(
            f"{name}, line {lines[0].number}: this is XML. Export the words as text (TXT) instead."
        )
    if _is_from_dragon(lines):
        return _dragon_words(text, name)
    for place, line in enumerate(lines[:HEADER_WITHIN_LINES]):
        if columns := _columns(cells_of(line, delimiter := delimiter_of(line), name)):
            rows = [row for row in lines[place + 1 :] if row.text != line.text]  # files may be joined
            return _words(rows, delimiter, columns, name)
    return _plain_words(lines, name)


def format_word_list(words: Iterable[ListedWord]) -> str:
    """As `parse_word_list` reads it."""
    text = io.StringIO()
    plain, quoted = (
        csv.writer(text, delimiter="\t", lineterminator="\n", quoting=quoting)
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    )
    plain.writerow(heading := ["text", "sounds_like"])
    for word in words:
        row = [word.text, word.sounds_like] if word.sounds_like else [word.text]
        (quoted if row == heading or NO_ENTRY.fullmatch("\t".join(row)) else plain).writerow(row)
    return text.getvalue()


def _places(cells: list[str], headings: str) -> list[int]:
    names = [re.sub(r"\(.*\)$|[\W_]", "", cell[:100].lower()) for cell in cells]
    return [place for own in headings.split() for place, name in enumerate(names) if name in (own, f"{own}s")]


def _columns(cells: list[str]) -> _Columns | None:
    """If the cells are the headings of a table."""
    texts, sounds, others = (_places(cells, own) for own in (TEXT_HEADINGS, SOUND_HEADINGS, OTHER_HEADINGS))
    others += [place for place, cell in enumerate(cells) if cell == "#"]
    unknown = [place for place, cell in enumerate(cells) if cell and place not in (*texts, *sounds, *others)]
    if texts and sounds:
        return _Columns(texts[0], sounds[0], len(cells))
    if sounds and len(unknown) == 1 and unknown[0] < sounds[0]:  # such as "Drug" and "Sounds like"
        return _Columns(unknown[0], sounds[0], len(cells))
    return _Columns(texts[0], None, len(cells)) if texts and others and not unknown else None


def _words(lines: list[Line], delimiter: str, columns: _Columns, name: str) -> list[ListedWord]:
    words = []
    for line in lines:
        place = f"{name}, line {line.number}"
        cells = cells_of(line, delimiter, name)
        if line.text.count('"') % 2 and re.search(f'(^|[{delimiter}]) *"', line.text):
            raise TextError(f"{place} opens a quote and does not close it. Keep each entry on one line.")
        require_width(cells, columns.width, delimiter, place)
        if any(cells := cells + [""] * columns.width):
            sound = None if columns.sound is None else cells[columns.sound]
            words.append(_word(cells[columns.text], sound, place))
    return words


def _word(text: str, sound: str | None, place: str) -> ListedWord:
    try:
        return ListedWord(text, sound).checked()
    except TextError as error:
        raise TextError(f"{place}: {error}") from error


def _is_from_dragon(lines: list[Line]) -> bool:
    """Its older versions, and lists that people write for it, have no header."""
    if lines[0].text.startswith(DRAGON_HEADER):
        return True
    is_plain = not any("\t" in line.text or '"' in line.text for line in lines)
    return is_plain and any(re.fullmatch(r"[^\\]+\\\\[^\\]+", line.text) for line in lines)


def _dragon_words(text: str, name: str) -> list[ListedWord]:
    """A line has the written form and, after its last backslash, the spoken one. Nothing is quoted."""
    words = []
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.startswith(DRAGON_HEADER):
            written, *others = line.split("\\")
            words.append(_word(written, others[-1] if others else None, f"{name}, line {number}"))
    return words


def _plain_words(lines: list[Line], name: str) -> list[ListedWord]:
    lines = [Line(number, text.rstrip(f"{DELIMITERS} ")) for number, text in lines]
    lines = without_marks(_without_heading(lines, name), name)
    for number, line in lines:
        if doubt := _doubt(line.strip()):
            raise TextError(
                f"{name}, line {number}: {line.strip()[:60]!r} may be {doubt}. Put a tab between a word and "
                "its sound, and quotes around a phrase. Or start with the headings text and sounds_like."
            )
    return _words(lines, "\t", _Columns(0, 1, 2), name)


def _doubt(line: str) -> str | None:
    if "\t" in line:
        is_counted = re.fullmatch(r"[^\d\t]+\t *[\d.]+", line)
        return "a word and its weight or count" if is_counted else None
    bare = re.sub(r'^"([^"]|"")*"', "", line[:MOST_DOUBTED_CHARACTERS])
    return next((doubt for doubt, sign in DOUBTS.items() if sign.search(bare)), None)


def _without_heading(lines: list[Line], name: str) -> list[Line]:
    """Leaves out a first line that heads the words. Any other line that may be a heading is refused."""
    for place, line in enumerate(lines[:3]):
        first, *others = cells_of(line, "\t", name)
        heads_words = _places([first], TEXT_HEADINGS) and not re.search(r"[^\w\s():,;|]", first)
        if heads_words and not place and not others:
            return lines[1:]
        is_on_top = not place or (line.number > lines[place - 1].number + 1 and not first.islower())
        if is_on_top and (heads_words or _places([first, *others], SOUND_HEADINGS)):
            raise TextError(
                f"{name}, line {line.number}: {line.text[:60]!r} may be a heading or an entry. A table needs "
                "a column of words: start the file with the headings text and sounds_like, and a tab between."
            )
    return lines
