"""Words that are spelled out."""

import re
from collections.abc import Sequence

from idiolect_engine.lexicon.dictionary import cmu_dictionary
from idiolect_engine.text.english import cues
from idiolect_engine.text.english.words import is_listed_as_spelled
from idiolect_engine.text.line import Line
from idiolect_engine.text.place import Place, Rewrite
from idiolect_engine.text.setting import Setting
from idiolect_engine.text.token import Token

LETTERS = re.compile(r"[A-Za-z](?:-[A-Za-z])*|[A-Z]+")
SPELLED = re.compile(r"[A-Z](?:-[A-Z]){2,}")
FEWEST_LETTERS = 3
LONGEST_INITIALISM = 4
LONG_INITIALISMS = ("https", "lgbtq", "lgbtqia")


def _letters(place: Place, offset: int) -> str:
    """Of a token that was said letter by letter."""
    letters = place.word(offset).replace("-", "")
    said = "".join(place.tokens[offset].readings[0]).replace(".", "")
    is_spelled = said == letters and len(place.tokens[offset].readings[0]) == len(letters)
    return letters if is_spelled and LETTERS.fullmatch(place.text(offset)) else ""


def spelled_word(place: Place) -> Rewrite | None:
    """Hyphens keep a spelled "A-L-A-N" apart from the word, and from initials such as "USB"."""
    runs: list[str] = []
    while len(runs) < len(place.tokens) and (own := _letters(place, len(runs))):
        # "A", "I" and initials are words of their own beside other initials: "a USB", "IBM PC".
        if runs and len(own + runs[-1]) > 2 and "-" not in place.text(len(runs)) + place.text(len(runs) - 1):
            break
        runs.append(own)
        if place.mark(len(runs) - 1):
            break
    if (
        runs[:1] == ["a"]
        and place.text() == "a"
        and len(runs) > 1
        and is_listed_as_spelled("".join(runs[1:]))
    ):
        return None
    letters = "".join(runs)
    is_prose = len(runs) == len(letters) and sum(letter not in "ai" for letter in letters) < 2  # "Am I a B?"
    if len(letters) < FEWEST_LETTERS or is_prose:
        return None
    is_known = letters in cmu_dictionary()
    if place.follows(cues.SPELLING):
        is_initials = False
    elif (
        letters in LONG_INITIALISMS
        or (is_known and is_listed_as_spelled(letters))
        or place.follows(cues.CODES)
    ):
        is_initials = True
    else:
        is_initials = (
            len(runs) == 1 and "-" not in place.text() and len(letters) <= LONGEST_INITIALISM - is_known
        )
    return Rewrite(len(runs), ("" if is_initials else "-").join(letters.upper()))


def joined(tokens: Sequence[Token], setting: Setting) -> Sequence[Token]:
    """With "K-O-W-A-L" as "Kowal"."""
    if setting.options.letters == "auto":
        return tokens
    line, found = Line(tokens, setting.opens), list(tokens)
    for at, own in enumerate(line.words):
        if SPELLED.fullmatch(own.text):
            text = own.text.replace("-", "").lower()
            is_plain = setting.judge.usual_case(text) == "lower" and not line.opens(at)
            found[at] = found[at].written_as(own.opening + (text if is_plain else text.title()) + own.closing)
    return found
