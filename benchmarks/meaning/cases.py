"""The sentences, written by a model before any was tried. Each half has a folder, but for the commands."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.data import Half

SLOT = re.compile(r"\[([^]]+)\]")
ONE_WAY = ("units", "amounts", "days", "months")  # written in the order in which they are tried


class Pair(NamedTuple):
    kind: str
    said: str
    other: str
    first: str  # sentences with a place for either
    later: str


class Numbered(NamedTuple):
    kind: str
    spoken: str
    frame: str  # with a place for the numbers
    ways: list[str]  # in which people write those

    @property
    def written(self) -> list[str]:
        return list(map(self.frame.format, self.ways))


def _groups(half: Half, name: str) -> Iterator[tuple[str, list[str]]]:
    for group in (Path(__file__).with_name(half) / name).read_text(encoding="utf-8").split("# ")[1:]:
        heading, *lines = group.splitlines()
        yield heading, lines


def pairs(half: Half) -> list[Pair]:
    found = []
    for heading, lines in _groups(half, "pairs.txt"):
        kind, first, later = heading.split(" | ")
        for place, pair in enumerate(", ".join(lines).split(", ")):
            said, other = pair.split("/")[:: -1 if place % 2 and kind not in ONE_WAY else 1]
            found.append(Pair(kind, said, other, first, later))
    return found


def numbered(half: Half) -> list[Numbered]:
    found = []
    for kind, lines in _groups(half, "numbers.txt"):
        for line in lines:
            before, slot, after = SLOT.split(line)
            spoken, written = slot.split(">")
            found.append(Numbered(kind, before + spoken + after, f"{before}{{}}{after}", written.split("|")))
    return found


def named_words(half: Half) -> list[tuple[str, str]]:
    """Each sentence, and its ordinary word that is the name of a mark or sounds like one."""
    lines = dict(_groups(half, "marks.txt"))["words"]
    return [(SLOT.sub(r"\1", line), SLOT.split(line)[1]) for line in lines]


def marked(half: Half) -> list[str]:
    return [line.replace(r"\n", "\n") for line in dict(_groups(half, "marks.txt"))["marks"]]


def opposites(half: Half) -> Iterator[tuple[str, str]]:
    """Each command with its opposite, both ways round."""
    for line in Path(__file__).with_name("commands.txt").read_text().splitlines()[half == "report" :: 2]:
        before, slot, after = SLOT.split(line)
        one, other = (before + own + after for own in slot.split("|"))
        yield from ((one, other), (other, one))
