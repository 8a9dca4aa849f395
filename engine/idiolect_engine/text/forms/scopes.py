"""How far a change of one word's spelling is safe to carry over.

`exact` means only between the same neighbours, and None not at all.
"""

import re
from typing import NamedTuple

from idiolect_engine.text.english.variants import NOT_VARIANTS, TWO_WORDS, is_variant
from idiolect_engine.text.fitting import FUNCTION_OVER, Judge
from idiolect_engine.text.form import Scope
from idiolect_engine.text.line import DETERMINERS, is_capitalised, key_of
from idiolect_engine.text.place import word_set
from idiolect_engine.text.readings import Words

PARTICLES = word_set("up down in out on off over back through away")
# Joined to another word, these make one with another meaning: "every day" and "everyday".
FUNCTION_PARTS = word_set("a all any be can every how in may more no not on one out over some there to what")
CONTRACTION = re.compile("'(?:ll|re|ve|d|m|t)$")
LONGEST_ACRONYM = 4
OWN_HOMOPHONE_UNDER = -13.5  # log probability; a commoner homophone is another word, which we got wrong


class Change(NamedTuple):
    spoken: str
    written: str
    said: Words  # our reading
    meant: Words  # theirs
    is_shortened: bool  # `written` is an abbreviation or a symbol that is read as `said`
    before: str  # the neighbours, unless a mark parts them from it
    after: str
    is_verb: bool


def scope_of(change: Change, judge: Judge) -> Scope | None:
    key, own = key_of(change.spoken), key_of(change.written)
    is_name = is_capitalised(change.written) and (
        change.is_shortened or judge.frequency(change.meant) < FUNCTION_OVER - 1
    )
    if change.written in NOT_VARIANTS:
        return "exact"
    if key == own:
        return _of_same_letters(change, judge)
    if is_variant(key, own) and not is_capitalised(change.spoken):
        return ("verb" if change.is_verb else "noun") if key in TWO_WORDS else "anywhere"
    if (_is_function_word(change, judge) and not is_name) or CONTRACTION.search(own):
        return "exact"
    if change.is_shortened:
        is_title = is_capitalised(change.spoken) or is_capitalised(change.after)
        is_symbol = not re.search("[a-z]", own) and len(change.said) == 1
        return (
            "exact"
            if is_symbol
            else "fitting"
            if is_name and is_title and len(change.said) == 1
            else "anywhere"
        )
    if is_name:
        return "fitting"
    if judge.frequency(change.meant) > OWN_HOMOPHONE_UNDER or "'" in key + own:
        return "exact"
    if judge.is_ordinary(change.said):
        return "fitting"
    return "exact" if is_capitalised(change.spoken) else "anywhere"


def _is_function_word(change: Change, judge: Judge) -> bool:
    return len(change.said) == 1 and judge.frequency(change.said) > FUNCTION_OVER


def _of_same_letters(change: Change, judge: Judge) -> Scope | None:
    spoken, written = change.spoken, change.written
    if spoken.lower() == written.lower() or (is_capitalised(written) and not is_capitalised(spoken)):
        return _of_capitals(change, judge)
    parts = max((re.split("[ -]", text.lower()) for text in (spoken, written)), key=len)
    if len(parts) == 2 and parts[1] in PARTICLES and written.islower():  # "a follow-up", "to follow up"
        return "verb" if " " in written else "noun"
    is_split = (" " in spoken) != (" " in written) and "-" not in spoken + written
    if is_split and written.islower() and any(own in FUNCTION_PARTS for own in parts):  # "every day"
        return "exact"
    return "fitting" if spoken.isupper() and judge.is_common([key_of(spoken)]) else "anywhere"  # "US", "us"


def _of_capitals(change: Change, judge: Judge) -> Scope | None:
    written, is_single = change.written, len(change.said) == 1
    if written.isupper() and not change.spoken.isupper():  # an ordinary word in capitals is only stressed
        is_stressed = judge.is_common(change.said) or (
            len(written) > LONGEST_ACRONYM and judge.is_ordinary(change.said)
        )
        return None if is_single and is_stressed else "fitting"
    if not written.islower() and not written.istitle():  # "GitHub"
        return "anywhere" if is_single else "fitting"
    if is_single and (_is_function_word(change, judge) or is_capitalised(change.after)):
        return "exact" if written.istitle() else None
    if is_single and change.before.lower() in DETERMINERS:  # "the Internet"
        return "noun"
    if written.islower():
        return None
    return (
        "exact" if is_single and is_capitalised(change.before) and judge.is_common(change.said) else "fitting"
    )
