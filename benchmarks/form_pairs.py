"""Pairs of sentences, written for this benchmark: one is corrected, and the next has the same form.

A form stands in square brackets, followed by how it is said where the synthesiser would not know. In a pair
of the kind `guard`, the next sentence has a word that the correction must leave alone.
"""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from benchmarks.data import Half

FORM = re.compile(r"\[([^]|]+)(?:\|([^]]+))?\]")


class Sentence(NamedTuple):
    marked: str

    @property
    def written(self) -> str:
        return FORM.sub(r"\1", self.marked)

    @property
    def said(self) -> str:
        return FORM.sub(lambda form: form[2] or form[1], self.marked)

    def is_in(self, text: str) -> bool:
        """Whether a text has this sentence's form, to the letter."""
        (form, _), *_ = FORM.findall(self.marked)
        return bool(re.search(rf"(?<![\w@-]){re.escape(form)}(?![\w@'-]|\.\w|\. (?!$))", text))


class Pair(NamedTuple):
    kind: str
    corrected: Sentence
    next: Sentence


def form_pairs(half: Half) -> list[Pair]:
    with Path(__file__).with_name("forms.tsv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["half"] == half]
    return [Pair(row["kind"], Sentence(row["corrected"]), Sentence(row["next"])) for row in rows]
