"""What a language's data file holds. A language with no file has none of it."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from idiolect_engine.text.english.commands import CommandWords
from idiolect_engine.text.readings import Words


@dataclass(frozen=True)
class Table:
    prompt: str = ""  # shows Whisper the script and the marks to use, where no text came before
    dictation: str = ""  # the same where marks are spoken, as Whisper else writes them for their names
    marks: Mapping[Words, str] = field(default_factory=dict)  # by their names; with any space that they take
    literal: str = ""  # before the name of a mark or a command, it asks for the words themselves
    nouns: frozenset[Words] = frozenset()  # the names of marks that are ordinary words too
    before_nouns: frozenset[str] = frozenset()  # after these words, they are meant so
    after_nouns: frozenset[str] = frozenset()  # and before these
    commands: CommandWords | None = None


@cache
def table_of(language: str) -> Table:
    file = files(__package__) / f"{language}.toml"
    data = tomllib.loads(file.read_text("utf-8")) if file.is_file() else {}
    data["marks"] = {_words(name): text for name, text in data.get("marks", {}).items()}
    data["nouns"] = frozenset(map(_words, data.get("nouns", ())))
    for key in ("before_nouns", "after_nouns"):
        data[key] = frozenset(_words(data.get(key, "")))
    if "commands" in data:
        data["commands"] = _command_words(data.get("literal", ""), **data["commands"])
    return Table(**data)


def _command_words(literal: str, alphabet: str, **words: Any) -> CommandWords:
    """Each entry of the `alphabet` is a letter and its names."""
    letters = {name: entry.split()[0] for entry in alphabet.split(",") for name in entry.split()}
    fields: dict[str, Any] = {key: tuple(own) if isinstance(own, list) else own for key, own in words.items()}
    return CommandWords(literal=literal, letters=letters, prompt="", **fields)


def _words(text: str) -> Words:
    return tuple(text.casefold().split())
