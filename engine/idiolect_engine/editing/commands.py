"""Reads a whole utterance as a command."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from idiolect_engine.results import CommandName
from idiolect_engine.text.english.commands import CommandWords

WORD = re.compile(r"[^\W_]+")
AROUND = ' \n,.?!:;-"“”'
MOST_OLD_WORDS, MOST_NEW_WORDS = 4, 3  # more are a sentence that starts with "Correct"
FEWEST_LETTERS = 3  # for new words to count as spelled: "see you" is not


@dataclass(frozen=True)
class Command:
    name: CommandName
    number: int = 0
    old: str = ""
    new: str = ""
    is_spelled: bool = False
    has_case: bool = True  # `new` has the capitals that it should have


def whole_commands(words: CommandWords) -> dict[str, Command]:
    """Those that have no free words."""
    found = {phrase: Command(name) for phrase, name in words.phrases.items()} | {
        words.spell: Command("spell")
    }
    for number, name in enumerate(words.numbers, 1):
        found[f"{words.choose} {name}"] = Command("choose", number)
    return found


def commands_in(text: str, words: CommandWords) -> Iterator[Command]:
    """Each way to read it. Only the lines can tell which "to" parts the old words from the new."""
    found = list(WORD.finditer(text))
    keys = [own[0].lower() for own in found]
    digits = {str(number): name for number, name in enumerate(words.numbers, 1)}
    if whole := whole_commands(words).get(" ".join(digits.get(key, key) for key in keys)):
        yield whole
    elif (at := _past(keys, words.spell)) and (spelling := spelled(text[found[at].start() :], words)):
        yield spelling
    elif at := _past(keys, words.correct):
        for to in (found[place] for place in range(at + 1, len(keys) - 1) if keys[place] in words.to):
            old, new = text[found[at - 1].end() : to.start()].strip(AROUND), text[to.end() :].strip(AROUND)
            if len(old.split()) > MOST_OLD_WORDS:
                return
            if len(WORD.findall(new)) >= FEWEST_LETTERS and (spelling := spelled(new, words)):
                yield replace(spelling, name="correct", old=old)
            elif len(new.split()) <= MOST_NEW_WORDS:
                yield Command("correct", old=old, new=new)


def spelled(text: str, words: CommandWords) -> Command | None:
    """The command to spell these letters. None if the text has any other word."""
    text, is_lower = re.subn(rf"(?i)^{words.lower_case.replace(' ', '.?')}\b", "", text)
    names = [name.lower() for own in WORD.findall(text) for name in (own if own.isupper() else [own])]
    letters, is_capital, count = "", False, 1
    while names:
        name = names.pop(0)
        if names and f"{name} {names[0]}" in words.letters:
            name += f" {names.pop(0)}"
        if name in words.capital:
            is_capital = True
        elif name == words.double:
            count = 2
        elif letter := words.letters.get(name, name if name.isdecimal() else ""):
            letters, is_capital, count = (
                letters + (letter.upper() if is_capital else letter) * count,
                False,
                1,
            )
        else:
            return None
    word, has_case = unicodedata.normalize("NFC", letters), bool(is_lower) or not letters.islower()
    return Command("spell", new=word, is_spelled=True, has_case=has_case) if word[:1].isalpha() else None


def _past(keys: Sequence[str], opening: str) -> int:
    """The place of the word after the opening. 0 if they open otherwise, or end there."""
    own = opening.split()
    return len(own) if list(keys[: len(own)]) == own and len(keys) > len(own) else 0
