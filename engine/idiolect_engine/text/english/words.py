"""The ways to say a run of letters: as a word, spelled out, or in parts."""

import re

from idiolect_engine.lexicon.dictionary import cmu_dictionary
from idiolect_engine.text.english import numbers
from idiolect_engine.text.readings import Readings, either, in_turn, said, spelled

LONGEST_ACRONYM = 6
LONGEST_SPELLED = 4  # of other words
_VOWEL = re.compile("[aeiouy]")
_ACRONYM_WITH_ENDING = re.compile("([A-Z]{2,})'?s")
_CAMEL_CASE_PART = re.compile("[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])(?:'s$)?|[A-Z]?[a-z][a-z']*")
_ROMAN_ONES = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_ROMAN = {"X" * (value // 10) + _ROMAN_ONES[value % 10]: str(value) for value in range(2, 40)}


def word_readings(written: str, *, all_caps_text: bool = False) -> Readings:
    """For ASCII letters with apostrophes inside. In all-caps text, capitals are no sign of an acronym."""
    word = written.lower()
    as_word = ((word,),)
    if len(word) > LONGEST_SPELLED and word.isalpha() and written[1:].islower() and _VOWEL.search(word):
        return as_word  # whether the dictionary has it or not
    known = word in cmu_dictionary()
    if len(word) == 1 or (known and written[1:].islower() and not written[1].isupper()):
        return as_word
    if written in _ROMAN:
        value = _ROMAN[written]
        ordinals = in_turn(said("the", ""), numbers.ordinal(value))
        return either(numbers.cardinal(value), ordinals, spelled(word), as_word if known else ())
    if known and all_caps_text:
        return as_word
    if match := _ACRONYM_WITH_ENDING.fullmatch(written):
        return tuple((*words, last + "'s") for *words, last in word_readings(match[1]))
    if not written.isupper() and len(parts := _CAMEL_CASE_PART.findall(written)) > 1:
        return as_word if known else either(in_turn(*map(word_readings, parts))[:3], as_word)
    if not word.isalpha():
        return as_word
    if known:
        short = len(word) <= LONGEST_ACRONYM and written.isupper()
        return either(as_word, spelled(word) if short and not is_listed_as_spelled(word) else ())
    acronym = written.isupper() and not all_caps_text
    if not _VOWEL.search(word) or (acronym and len(word) <= 4):
        return either(spelled(word), as_word)
    longest = LONGEST_ACRONYM if acronym else LONGEST_SPELLED
    return either(as_word, spelled(word) if len(word) <= longest else ())


def is_listed_as_spelled(word: str) -> bool:
    dictionary = cmu_dictionary()
    phones = tuple(phone for letter in word for phone in dictionary.variants(letter + ".")[0])
    return phones in dictionary.variants(word)
