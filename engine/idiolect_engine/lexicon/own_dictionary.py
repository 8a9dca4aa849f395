"""Reads a user's pronouncing dictionary, in the CMU or the Kaldi form, or from a spreadsheet."""

import re
import unicodedata
from pathlib import Path

from idiolect_engine.errors import ModelError, TextError
from idiolect_engine.lexicon.phones import PHONE_IDS, PHONES, Pronunciation
from idiolect_engine.text_files import read_text

COMMENT = re.compile(r"^;;.*|(^|\s)#.*")
VARIANT = re.compile(r"(?<=.)\(\d+\)$")
# As a spreadsheet saves a row: the word, perhaps in quotes, and the phones in one cell or in several.
ROW = re.compile(r'(?:"([^"\s]+)"|([^\s",;]+)) *[\t,;]([\w\s",;]*)')
HEADING = re.compile(r"\W*words?\W+(phones|phonemes|pronunciations?)\W*", re.IGNORECASE)
NOT_A_WORD = re.compile(r"<.*>|\[.*\]|\+\+.*\+\+|!sil|-pau-")  # as toolkits name silence and noise
ADVICE = "Give a word and then its phones on each line, with no title and no other column."


def read_dictionary(path: Path) -> dict[str, tuple[Pronunciation, ...]]:
    try:
        return parse_dictionary(read_text(path), str(path))
    except TextError as error:
        raise ModelError(f"The dictionary {error}") from error


def parse_dictionary(text: str, name: str) -> dict[str, tuple[Pronunciation, ...]]:
    """Words in lower case. Stress marks are dropped."""
    entries: dict[str, tuple[Pronunciation, ...]] = {}
    for number, fields in _rows(text):
        word, phones = VARIANT.sub("", fields[0].lower()), [own.upper().rstrip("012") for own in fields[1:]]
        if NOT_A_WORD.fullmatch(word):
            continue
        if not phones:
            raise ModelError(f"{name}, line {number}: {fields[0]!r} has no phones. {ADVICE}")
        for phone, typed in zip(phones, fields[1:], strict=True):
            if phone not in PHONES[1:]:
                raise ModelError(
                    f"{name}, line {number}: {typed!r} is not one of the phones {' '.join(PHONES[1:])}. "
                    + ADVICE
                )
        entries[word] = tuple(
            dict.fromkeys([*entries.get(word, ()), tuple(map(PHONE_IDS.__getitem__, phones))])
        )
    if not entries:
        raise ModelError(f"{name} has no words.")
    return entries


def dictionary_spelling(text: str) -> str:
    """A language model's words are looked up in a dictionary, so both must be spelled in this way."""
    return unicodedata.normalize("NFC", text).replace("’", "'")


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """Each line's number, and its word and phones. CMU has words with commas, so all lines decide as one."""
    text = dictionary_spelling(text)
    lines = [(number, COMMENT.sub("", line.strip())) for number, line in enumerate(text.split("\n"), start=1)]
    lines = [
        (number, line)
        for number, line in lines
        if re.search(r'[^\s,;"]', line) and not HEADING.fullmatch(line)
    ]
    rows = [(number, row) for number, line in lines if (row := ROW.fullmatch(line))]
    if len(rows) < len(lines):
        return [(number, line.split()) for number, line in lines]
    return [(number, [row[1] or row[2], *re.findall(r"\w+", row[3])]) for number, row in rows]
