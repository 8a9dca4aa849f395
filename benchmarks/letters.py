"""Letters to dictate, written for this benchmark. The first ten are for tuning."""

import re
from pathlib import Path

import numpy as np

from benchmarks.data import Half
from benchmarks.synthesis import speak
from idiolect_engine.units import SAMPLE_RATE, Samples

TUNING_LETTERS = 10
LETTERS = tuple(Path(__file__).with_suffix(".txt").read_text().strip().split("\n----\n"))
# The names that a British and an American speaker would use.
NAMES = {
    ",": ("comma", "comma"), ".": ("full stop", "period"), "?": ("question mark",) * 2, ":": ("colon",) * 2,
    "!": ("exclamation mark", "exclamation point"), ";": ("semicolon",) * 2, "\n": ("new line",) * 2,
    "\n\n": ("new paragraph",) * 2, "(": ("open bracket", "open parenthesis"),
    ")": ("close bracket", "close parenthesis"),
}  # fmt: skip
JOINERS = {" – ": "dash", "/": "slash", "-": "hyphen"}
MARK = re.compile(r'\n\n|[\n,?!:;()"]|(?<![DM]r)(?<!Mrs)\.')
VOICES = ("ljspeech", "john")


def letters(half: Half) -> tuple[str, ...]:
    return LETTERS[:TUNING_LETTERS] if half == "tune" else LETTERS[TUNING_LETTERS:]


def as_said(letter: str, voice: int, has_pauses: bool = False) -> str:
    def name(mark: re.Match[str]) -> str:
        is_opening = letter[: mark.start()].count('"') % 2 == 0
        said = NAMES[mark[0]][voice] if mark[0] in NAMES else "open quote" if is_opening else "close quote"
        return (f", {said}.|" if mark[0] in ".?!\n\n" else f", {said}, ") if has_pauses else f" {said} "

    return re.sub(" – |[/-]", lambda mark: f" {JOINERS[mark[0]]} ", MARK.sub(name, letter))


def dictated(letter: str, voice: int, has_pauses: bool) -> Samples:
    """Read in one breath, or with a short break before each mark and a pause after each sentence."""
    text = as_said(letter, voice, has_pauses).replace("close ", "cloze ")  # else it is said as the adjective
    parts = [part.strip(" ,") for part in text.split("|")]
    pause = np.zeros(SAMPLE_RATE, np.float32)
    return np.concatenate([own for part in parts if part for own in (speak(part, VOICES[voice]), pause)])


def marks_of(text: str) -> list[str]:
    return MARK.findall(text)
