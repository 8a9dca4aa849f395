"""The cells of a manifest or a word list, as a spreadsheet or a person separates them."""

import csv
from typing import NamedTuple

from idiolect_engine.errors import TextError

DELIMITERS = "\t;|,"  # of two in a header, the earlier separates the cells and the later is part of one
SNIFFED_CHARACTERS = 500  # the sniffer's time grows with the square of them


class Line(NamedTuple):
    number: int
    text: str


def delimiter_of(header: Line) -> str:
    """Only the header is asked, as titles and short rows would mislead the sniffer."""
    sniffer = csv.Sniffer()
    sniffer.preferred = list(DELIMITERS)
    try:
        return sniffer.sniff(header.text[:SNIFFED_CHARACTERS], DELIMITERS).delimiter
    except csv.Error:  # it has one column
        return "\t"


def cells_of(line: Line, delimiter: str, name: str) -> list[str]:
    try:
        cells = next(csv.reader([line.text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise TextError(f"{name}, line {line.number}: {error}.") from error
    return [cell.strip() for cell in cells]


def require_width(cells: list[str], width: int, delimiter: str, place: str) -> None:
    if "".join(cells[width:]).strip():
        raise TextError(
            f"{place}: {len(cells)} cells under {width} columns. "
            f"Put text that holds {delimiter!r} in double quotes."
        )
