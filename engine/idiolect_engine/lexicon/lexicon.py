"""Pronunciations for any word: the dictionary's, or else guessed ones."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from idiolect_engine.errors import TextError
from idiolect_engine.lexicon.dictionary import Dictionary, cmu_dictionary
from idiolect_engine.lexicon.letter_to_sound import LetterToSound, shipped_model
from idiolect_engine.lexicon.phones import PHONE_IDS, PHONES, Pronunciation

GUESSES = 2
CACHED_GUESSES = 1 << 16  # more than a full word list has
LONGEST_WORD = 48  # letters; longer runs are guessed in pieces, which bounds the search and the cache
SHORTEST_STEM = 4  # letters; shorter stems easily match by accident
_SIBILANTS = {"S", "Z", "SH", "ZH", "CH", "JH"}
_VOICELESS = {"P", "T", "K", "F", "TH", "S", "SH", "CH"}


class Lexicon:
    """Thread-safe. Words are lower-case, as `spoken_tokens` gives them; `in` asks the dictionary alone."""

    def __init__(
        self,
        dictionary: Dictionary | None = None,
        model: LetterToSound | None = None,
        own: Mapping[str, tuple[Pronunciation, ...]] | None = None,
    ) -> None:
        """The user's `own` entries replace the dictionary's."""
        self.own = own or {}
        self._dictionary = dictionary or cmu_dictionary()
        self._model = model
        self._cached_guess = lru_cache(CACHED_GUESSES)(self._guess)

    def __contains__(self, word: str) -> bool:
        return word in self.own or word in self._dictionary

    def pronunciations(self, word: str) -> tuple[Pronunciation, ...]:
        """At least one, likeliest first. TextError if the word has none of the letters a to z."""
        found = self.own.get(word) or self._dictionary.variants(word) or self._guess_any_length(word.lower())
        if not found:
            raise TextError(f"cannot pronounce {word!r}: it has no English letters")
        return found

    def _guess_any_length(self, word: str) -> tuple[Pronunciation, ...]:
        if len(word) <= LONGEST_WORD:
            return self._cached_guess(word)
        pieces = (word[start : start + LONGEST_WORD] for start in range(0, len(word), LONGEST_WORD))
        phones = tuple(phone for piece in pieces for best in self._cached_guess(piece)[:1] for phone in best)
        return (phones,) if phones else ()

    def _guess(self, word: str) -> tuple[Pronunciation, ...]:
        if known := self._dictionary.variants(word) or self._dictionary.variants(word.strip("'")):
            return known
        if not any("a" <= letter <= "z" for letter in word):
            return ()
        if word.endswith("'s") and "a" <= word[-3:-2] <= "z":
            return tuple(dict.fromkeys(with_ending(stem, "s") for stem in self._guess(word[:-2])))
        modelled = (self._model or shipped_model()).guess(word, GUESSES)
        guesses = dict.fromkeys([*self._from_stem(word), *modelled])
        return tuple(guesses)[:GUESSES] or (self._spelled(word),)

    def _from_stem(self, word: str) -> list[Pronunciation]:
        for stem, ending in _stems(word):
            if len(stem) >= SHORTEST_STEM and (variants := self._dictionary.variants(stem)):
                return [with_ending(variant, ending) for variant in variants]
        return []

    def _spelled(self, word: str) -> Pronunciation:
        names = (self._dictionary.variants(letter + ".") for letter in word)
        return tuple(phone for variants in names if variants for phone in variants[0])


def _stems(word: str) -> Iterator[tuple[str, str]]:
    """The (stem, ending) pairs that English spelling rules could have joined into the word."""
    if word.endswith("s") and not word.endswith("ss"):
        yield word[:-1], "s"
    for ending in ("ed", "ing"):
        if word.endswith(ending):
            stem = word.removesuffix(ending)
            yield stem + "e", ending
            yield stem, ending
            if stem[-1:] == stem[-2:-1]:
                yield stem[:-1], ending


def with_ending(stem: Pronunciation, ending: str) -> Pronunciation:
    last = PHONES[stem[-1]]
    if ending == "s":
        sounds = "IH Z" if last in _SIBILANTS else "S" if last in _VOICELESS else "Z"
    elif ending == "ed":
        sounds = "IH D" if last in ("T", "D") else "T" if last in _VOICELESS else "D"
    else:
        sounds = "IH NG"
    return stem + tuple(PHONE_IDS[name] for name in sounds.split())
