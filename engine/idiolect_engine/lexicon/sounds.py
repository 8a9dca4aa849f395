"""Pronunciations as strings, whose edit distance tells how alike they sound."""

from collections.abc import Iterable, Sequence
from itertools import islice, product

import numpy as np
from rapidfuzz.distance import Levenshtein

from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONE_IDS, Pronunciation
from idiolect_engine.units import Ints

MOST_PRONUNCIATIONS = 6
CHANCE_RUNS = 4  # a short sound shares some by chance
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
    return "".join([_CODES[phone] for phone in phones])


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


class SoundIndex:
    """Finds quickly, and roughly, which of many sounds may be in a stretch of speech."""

    def __init__(self, sounds: Sequence[str]) -> None:
        self._lengths = np.array([len(sound) + 1 for sound in sounds])
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._known, self._runs = np.unique(_runs_in(sounds), return_inverse=True)

    def closest(self, sounds: Iterable[str], count: int) -> Ints:
        """The places of those whose runs of three characters are most often among these sounds'."""
        heard = np.isin(self._known, _runs_in(sounds)).astype(np.int16)
        shares = np.add.reduceat(heard[self._runs], self._starts) / (self._lengths + CHANCE_RUNS)
        return np.argpartition(-shares, count)[:count].astype(np.int32)


def _runs_in(sounds: Iterable[str]) -> Ints:
    """One from each character on, and from the space before each sound."""
    codes = np.frombuffer(f" {' '.join(sounds)}  ".encode(), np.uint8).astype(np.int32)
    return codes[:-2] << 16 | codes[1:-1] << 8 | codes[2:]
