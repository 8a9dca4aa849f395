"""For each real recording, a grammar that allows what was said, and grammars that miss it by one word."""

import random
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.data import Half, dev_speakers
from idiolect_engine.manifest import Row

CORPORA = ("grid", "an4", "fsdd", "voxforge", "speechocean762")
RIGHT = "right"
NEAR_MISSES = SWAPPED, ADDED, DROPPED = "swapped", "added", "dropped"  # what the speaker did with a word
MOST_WORDS = 9  # of a sentence that stands in for a command
DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
LETTERS = tuple("abcdefghijklmnopqrstuvwxyz")
GRID = (
    ("bin", "lay", "place", "set"),
    ("blue", "green", "red", "white"),
    ("at", "by", "in", "with"),
    tuple(letter for letter in LETTERS if letter != "w"),
    DIGITS,
    ("again", "now", "please", "soon"),
)
AN4 = (
    LETTERS,
    (*DIGITS, "oh"),
    ("ten", "eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen",
     "nineteen", "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"),
    ("enter", "erase", "go", "help", "no", "repeat", "rubout", "start", "stop", "yes"),
)  # fmt: skip

Slots = Sequence[Sequence[str]]  # the words that may be said at each place


@dataclass(frozen=True)
class Trial:
    kind: str
    grammar: str


def speakers(speech: Path, corpus: str, half: Half) -> dict[str, list[Row]]:
    if corpus == "grid":  # one speaker, so halves of the rows
        return {
            name: rows[half == "tune" :: 2] for name, rows in dev_speakers(speech, corpus, "report").items()
        }
    chosen = dev_speakers(speech, corpus, half)
    if corpus == "fsdd":  # take by take, so that the first rows hold every digit
        return {
            name: sorted(rows, key=lambda row: int(row.id.split("_")[-1])) for name, rows in chosen.items()
        }
    return {name: [row for row in rows if len(words_of(row)) <= MOST_WORDS] for name, rows in chosen.items()}


def words_of(row: Row) -> list[str]:
    return re.findall(r"[a-z']+", row.text.lower())


def trials(corpus: str, row: Row, vocabulary: Sequence[str]) -> list[Trial]:
    """`vocabulary` is running text, so that words are drawn from it as often as they are said."""
    words, chance = words_of(row), random.Random(row.id)
    if corpus in ("voxforge", "speechocean762"):
        return _of_sentence(words, vocabulary, chance)
    classes = {"grid": GRID, "an4": AN4, "fsdd": (DIGITS,)}[corpus]
    slots = [next((own for own in classes if word in own), (word,)) for word in words]
    places = [place for place, slot in enumerate(slots) if len(slot) > 1]
    found = [Trial(RIGHT, _grammar(slots))]
    for place in chance.sample(places, min(len(places), 3)):
        others = [word for word in slots[place] if word != words[place]]
        found.append(Trial(SWAPPED, _grammar([*slots[:place], others, *slots[place + 1 :]])))
    return found


def _of_sentence(words: list[str], vocabulary: Sequence[str], chance: random.Random) -> list[Trial]:
    others = [word for word in vocabulary if word not in words]

    def edited(removed: int, inserted: int) -> list[str]:
        place = chance.randrange(len(words) + 1 - removed)
        return [*words[:place], *chance.sample(others, inserted), *words[place + removed :]]

    sentences = {RIGHT: words, SWAPPED: edited(1, 1), ADDED: edited(1, 0), DROPPED: edited(0, 1)}
    return [Trial(kind, _grammar([[word] for word in own])) for kind, own in sentences.items() if own]


def _grammar(slots: Slots) -> str:
    return "public <command> = {};".format(" ".join(f"({' | '.join(slot)})" for slot in slots))
