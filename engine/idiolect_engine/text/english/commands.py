"""The words with which a speaker edits. Another language needs only another table."""

import string
from collections.abc import Mapping
from dataclasses import dataclass

from idiolect_engine.results import CommandName
from idiolect_engine.text.english.marks import LITERAL


@dataclass(frozen=True)
class CommandWords:
    """In lower case."""

    phrases: Mapping[str, CommandName]  # each is a whole command
    choose: str
    numbers: tuple[str, ...]  # of the choices, from one
    spell: str
    correct: str
    to: tuple[str, ...]  # between the old words and the new, however it is written
    literal: str  # before a command, it asks for the words themselves
    letters: Mapping[str, str]  # by their names. An accent is a combining mark, and is said after its letter
    capital: tuple[str, ...]
    lower_case: str  # before all the letters, which else may be taken for a name
    double: str
    prompt: str  # shows Whisper how to write the commands that have free words in them


_ALPHABET = (
    "alpha/alfa/ay bravo/be/bee charlie/see/sea delta/dee echo foxtrot/ef golf/gee hotel/aitch india/eye "
    "juliet/juliett/juliette/jay kilo/kay lima/el mike/em november/en oscar/oh papa/pee/pea quebec/cue/queue "
    "romeo/are sierra/ess tango/tea/tee uniform/you victor/vee whiskey/whisky xray/ex yankee/why zulu/zed/zee"
)

ENGLISH = CommandWords(
    phrases={
        "scratch that": "scratch",
        "undo that": "undo",
        "cap that": "cap",
        "correct that": "offer",
        "stop listening": "stop",
    },
    choose="choose",
    numbers=("one", "two", "three", "four", "five"),
    spell="spell that",
    correct="correct",
    to=("to", "too", "two", "2"),
    literal=LITERAL,
    letters={
        name: letter
        for letter, names in zip(string.ascii_lowercase, _ALPHABET.split(), strict=True)
        for name in (letter, *names.split("/"))
    }
    | {"x ray": "x", "fox trot": "f", "double you": "w", "double u": "w"}
    | {"space": " ", "hyphen": "-", "apostrophe": "'"}
    | {"grave": "\u0300", "acute": "\u0301", "circumflex": "\u0302", "tilde": "\u0303"}
    | {"umlaut": "\u0308", "cedilla": "\u0327"},
    capital=("capital", "cap"),
    lower_case="lower case",
    double="double",
    prompt="Correct Smith to Jones. Spell that: B-R-O-W-N. Spell that: Alpha, Bravo, Charlie.",
)
