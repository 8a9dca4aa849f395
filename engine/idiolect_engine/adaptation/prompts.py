"""Sentences to read for enrolment, chosen by the sounds that a profile still lacks."""

import hashlib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from idiolect_engine.lexicon.dictionary import cmu_dictionary
from idiolect_engine.lexicon.phones import PHONES

PHONE_SECONDS = 0.09  # a typical phone in read speech
HALF_LEARNED_SECONDS = 0.5  # after this much of a phone, more of it is worth half as much


@dataclass(frozen=True)
class Prompt:
    id: str  # follows from the text, so it outlasts changes to the set
    text: str


def all_prompts() -> list[Prompt]:
    lines = files(__package__).joinpath("prompts.txt").read_text(encoding="utf-8").splitlines()
    return [Prompt(hashlib.sha256(line.encode()).hexdigest()[:8], line) for line in lines]


def next_prompts(heard_seconds: Mapping[str, float], done: Collection[str], count: int) -> list[Prompt]:
    """Up to `count` prompts, the most useful first, each chosen as if those before it had been read.

    `heard_seconds` is by CMU phone name. A prompt found in the sentences of `done` is left out until all are.
    """
    prompts, plain_texts, seconds = _prompt_table()
    # Searched as one text, since a profile may have cut a prompt in two or kept two together.
    done_text = _plain(" ".join(done))
    left = [index for index, text in enumerate(plain_texts) if text not in done_text]
    left = left or list(range(len(prompts)))
    heard = np.array([max(heard_seconds.get(name, 0.0), 0.0) for name in PHONES])
    chosen: list[Prompt] = []
    while left and len(chosen) < count:
        gains = np.log1p(seconds[left] / (heard + HALF_LEARNED_SECONDS)).sum(axis=1)
        best = left.pop(int(np.argmax(gains / seconds[left].sum(axis=1))))
        chosen.append(prompts[best])
        heard += seconds[best]
    return chosen


@cache
def _prompt_table() -> tuple[list[Prompt], list[str], NDArray[np.float64]]:
    """The prompts, their plain texts, and the seconds of each phone in each."""
    prompts, dictionary = all_prompts(), cmu_dictionary()
    texts = [_plain(prompt.text) for prompt in prompts]
    phones = [[phone for word in text.split() for phone in dictionary.variants(word)[0]] for text in texts]
    counts = np.array([np.bincount(row, minlength=len(PHONES)) for row in phones])
    return prompts, texts, counts * PHONE_SECONDS


def _plain(text: str) -> str:
    """Lower-case words, with one space on both sides of each."""
    return " ".join(["", *re.findall(r"[^\W_]+", text.lower()), ""])
