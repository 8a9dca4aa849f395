"""Word lists and phrases as people write them."""

import csv
import io
import json
import re
from collections.abc import Iterable

from idiolect_engine import ListedWord
from idiolect_engine.errors import TextError

DELIMITERS = "\t,;|"
TEXT_HEADINGS = {"text", "word", "words", "phrase", "phrases"}
SOUND_HEADINGS = {"soundslike", "pronunciation"}
HEADER_WITHIN_LINES = 10


def parse_phrases(fields: Iterable[str]) -> list[str]:
    """Each field is a JSON array, or has a phrase on each line."""
    phrases: list[str] = []
    for field in fields:
        phrases += _json_strings(field) if field.lstrip().startswith("[") else field.splitlines()
    return [phrase.strip() for phrase in phrases if phrase.strip()]


def _json_strings(field: str) -> list[str]:
    try:
        phrases = json.loads(field)
    except (ValueError, RecursionError):
        phrases = [None]
    if not all(isinstance(phrase, str) for phrase in phrases):
        raise TextError('`phrases` starts with "[" but is not a JSON array of strings.')
    return phrases


def parse_word_list(text: str, name: str) -> list[ListedWord]:
    """A table with the headings `text` and `sounds_like`, or lines of a word and, after a tab, its sound."""
    if not text.strip():
        raise TextError(f"{name} is empty. To clear a list, give a file with only the heading text.")
    lines = text.split("\n")
    for number, line in enumerate(lines[:HEADER_WITHIN_LINES], 1):
        for delimiter in DELIMITERS:
            if columns := _columns(_cells(line, delimiter, f"{name}, line {number}")):
                return _words(lines, number, delimiter, columns, name)
    if lines[0].strip(f'{DELIMITERS} "').lower() in TEXT_HEADINGS:
        lines[0] = ""
    return _plain_words([line.rstrip(f"{DELIMITERS} ") for line in lines], name)


def format_word_list(words: Iterable[ListedWord]) -> str:
    """As `parse_word_list` reads it."""
    text = io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerow(["text", "sounds_like"])
    table.writerows(filter(None, (word.text, word.sounds_like)) for word in words)
    return text.getvalue()


def _cells(line: str, delimiter: str, place: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error as error:
        raise TextError(f"{place}: {error}.") from error


def _columns(cells: list[str]) -> tuple[int, int, int] | None:
    """If the cells are headings: the text's column, the sound's, and how many there are."""
    headings = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
    texts = [place for place, heading in enumerate(headings) if heading in TEXT_HEADINGS]
    sounds = [place for place, heading in enumerate(headings) if heading in SOUND_HEADINGS]
    return (texts[0], sounds[0], len(cells)) if texts and sounds else None


def _words(
    lines: list[str], skipped: int, delimiter: str, columns: tuple[int, int, int], name: str
) -> list[ListedWord]:
    text_column, sound_column, width = columns
    words = []
    for number, line in enumerate(lines[skipped:], skipped + 1):
        place = f"{name}, line {number}"
        cells = _cells(line, delimiter, place) + [""] * width
        if line.count('"') % 2 and re.search(f'(^|[{delimiter}]) *"', line):
            raise TextError(f"{place} opens a quote and does not close it. Keep each entry on one line.")
        if any(cells[width:]):
            raise TextError(
                f"{place} has more than {width} columns. Put a phrase with {delimiter!r} in quotes."
            )
        if any(cells):
            try:
                words.append(ListedWord(cells[text_column], cells[sound_column]).checked())
            except TextError as error:
                raise TextError(f"{place}: {error}") from error
    return words


def _plain_words(lines: list[str], name: str) -> list[ListedWord]:
    for number, line in enumerate(lines, 1):
        if "\t" not in line and re.search(r"[,;|]", re.sub(r'"[^"]*"', "", line)):
            raise TextError(
                f"{name}, line {number}: {line.strip()[:60]!r} may be one phrase or several columns. "
                "Put it in double quotes, or start the file with the headings text and sounds_like."
            )
    return _words(lines, 0, "\t", (0, 1, 2), name)
