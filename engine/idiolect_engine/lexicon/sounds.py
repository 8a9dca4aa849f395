"""Pronunciations as strings, whose edit distance tells how alike they sound."""

from collections.abc import Iterable
from itertools import islice, product

from rapidfuzz.distance import Levenshtein

from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONE_IDS, Pronunciation

MOST_PRONUNCIATIONS = 6
FAMILIES = (
    "AA AO AW OW OY UH UW AE AH AY EH EY IH IY", "ER R", "B P", "D T", "G K", "CH JH SH ZH", "S Z",
    "F TH V DH", "M N NG", "L W", "HH Y",
)  # fmt: skip
# A phone is two characters, its family's and its own, so a near miss costs half as much as any other.
_CODES = {
    PHONE_IDS[name]: chr(ord("!") + place) + chr(ord("A") + PHONE_IDS[name])
    for place, family in enumerate(FAMILIES)
    for name in family.split()
}
_CODES[PHONE_IDS["AO"]] = _CODES[PHONE_IDS["AA"]]  # most speakers make no difference
_CODES[PHONE_IDS["ER"]] = _CODES[PHONE_IDS["AH"]] + _CODES[PHONE_IDS["R"]]
_WEAK_VOWELS = _CODES[PHONE_IDS["IH"]], _CODES[PHONE_IDS["AH"]]
S_SOUNDS = tuple(_CODES[PHONE_IDS[name]] for name in ("S", "Z"))


def sound_of(phones: Pronunciation) -> str:
    return "".join(_CODES[phone] for phone in phones)


def pronunciations_of(words: Iterable[str], lexicon: Lexicon) -> list[Pronunciation]:
    """Of the words run together."""
    return [
        sum(parts, ()) for parts in islice(product(*map(lexicon.pronunciations, words)), MOST_PRONUNCIATIONS)
    ]


def sounds_of(words: Iterable[str], lexicon: Lexicon) -> list[str]:
    return list(map(sound_of, pronunciations_of(words, lexicon)))


def homophone_key(sound: str) -> str:
    """After the first syllable, the dictionary writes a weak vowel in two ways at random."""
    return sound[:6] + sound[6:].replace(*_WEAK_VOWELS)


def likeness(sounds: Iterable[str], others: Iterable[str]) -> float:
    """Of the closest two: 1 for homophones, and 0 if they have nothing in common."""
    pairs = product(map(homophone_key, sounds), map(homophone_key, others))
    return max((Levenshtein.normalized_similarity(*pair) for pair in pairs), default=0.0)
