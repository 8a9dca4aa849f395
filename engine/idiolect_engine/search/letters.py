"""Aligns a text with no dictionary. It is romanised, and each letter may be any phone that it is somewhere.

The HMM knows only English phones, but the nearest of them is near enough to find a word. A letter may be
silent, at a cost, and what has no spelling by sound, as a number has not, may be any speech.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from anyascii import anyascii

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.language_model.word_network import WordArc
from idiolect_engine.lexicon.phones import PHONES
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.search.lattice import WordSpan
from idiolect_engine.text.token import Token
from idiolect_engine.units import Floats

PAUSE, ANY_VOWEL, ANY = " ", "*", "?"
SOUNDS = {
    "a": "AA AE AH AO AW AY", "b": "B P V", "c": "K S CH SH TH", "d": "D DH T", "e": "EH EY IY IH AH ER",
    "f": "F", "g": "G K JH ZH HH NG", "h": "HH SH CH K", "i": "IY IH Y AY", "j": "Y JH ZH HH IY", "k": "K G",
    "l": "L W Y", "m": "M", "n": "N NG", "o": "OW AO AA AH UH OY", "p": "P B", "q": "K CH",
    "r": "R ER D HH L", "s": "S Z SH", "t": "T D TH CH", "u": "UW UH W OW AH", "v": "V F B W",
    "w": "W V F UW", "x": "K S SH HH", "y": "Y IY IH", "z": "Z S TH ZH JH",
    ANY_VOWEL: "AA AE AH AO EH IH IY OW UH UW", ANY: " ".join(PHONES[1:]), PAUSE: "SIL",
}  # fmt: skip
IS_SOUND = np.array([[phone in own.split() for phone in PHONES] for own in SOUNDS.values()])
KINDS = {letter: at for at, letter in enumerate(SOUNDS)}
# In the units of the HMM's scores.
SILENT_COSTS = {PAUSE: 0.0, ANY_VOWEL: 0.0, ANY: 0.0, "h": 1.0}
SILENT_COST = 5.0
FRAME_COSTS = {ANY: 1.0, ANY_VOWEL: 0.5}  # or they would take their neighbours' frames
ANY_FRAMES = 4  # as a rule
NEVER = 1e7
VOWELS = frozenset("aeiou")


class _Letter(NamedTuple):
    kind: int
    silent_cost: float
    token: int  # -1 for a pause


@lru_cache(4096)
def _romanised(character: str, language: str) -> str:
    # A Japanese character has several readings, and anyascii gives the Chinese one.
    if (character.isnumeric() and not character.isalpha()) or (language == "ja" and character >= "\u3400"):
        return ANY * 3
    letters = "".join(filter(str.isalpha, anyascii(character).lower()))
    # The scripts that have no case mostly leave some vowels unwritten.
    is_bare = unicodedata.category(character) == "Lo" and VOWELS.isdisjoint(letters)
    return letters + ANY_VOWEL * is_bare


def sounds_in(word: str, language: str) -> str:
    """Its letters, each once where it is doubled."""
    letters = "".join(_romanised(character, language) for character in word) or ANY
    return "".join(own for at, own in enumerate(letters) if own == ANY or own != letters[at - 1 : at])


def unspelled_loss(words: Sequence[str]) -> float:
    """What a true text loses to the frame cost of ANY."""
    return FRAME_COSTS[ANY] * ANY_FRAMES * "".join(words).count(ANY)


def _letters(words: Sequence[str]) -> Iterator[_Letter]:
    yield (pause := _Letter(KINDS[PAUSE], 0.0, -1))
    for token, word in enumerate(words):
        sounded = next((at for at, own in enumerate(word) if own in VOWELS), 0)
        for at, own in enumerate(word):
            yield _Letter(KINDS[own], NEVER if at == sounded else SILENT_COSTS.get(own, SILENT_COST), token)
        yield pause


def best_path(by_letter: Floats, words: Sequence[str]) -> tuple[float, list[_Letter], np.ndarray] | None:
    """Its score, the letters, and the place among them of each frame. A letter takes two frames or more."""
    letters = list(_letters(words))
    kinds, places = np.array([own.kind for own in letters]), np.arange(len(letters) + 1)
    passed = np.append(0, np.cumsum([own.silent_cost for own in letters]))  # to leave out all before each
    first, later = np.full((2, len(letters)), -np.inf)
    ready, sources, stays = np.append(0, later), [], []
    for frame in by_letter:
        best = np.maximum.accumulate(ready + passed)
        sources.append(np.maximum.accumulate(np.where(ready + passed == best, places, 0)).astype(np.int32))
        stays.append(later > first)
        first, later = (best - passed)[:-1] + frame[kinds], np.maximum(first, later) + frame[kinds]
        ready = np.append(-np.inf, later)
    place = int((ready + passed).argmax())
    if (score := float(ready[place] + passed[place] - passed[-1])) < -NEVER / 2:
        return None
    path, place, is_first = np.empty(len(by_letter), np.int32), place - 1, False
    for at in reversed(range(len(path))):
        path[at] = place
        place, is_first = (sources[at][place] - 1, False) if is_first else (place, not stays[at][place])
    return score, letters, path


class LetterScores:
    """What each frame loses as each letter, against its best state."""

    def __init__(self, scores: Floats, tying: StateTying) -> None:
        self._scores, self._phones = scores, (tying.parents() + 2) // 3
        losses = scores - scores.max(axis=1, keepdims=True)
        self._by_phone = np.column_stack(
            [losses[:, self._phones == own].max(axis=1) for own in range(len(PHONES))]
        )
        self.by_letter: Floats = np.column_stack(
            [
                self._by_phone[:, own].max(axis=1) - FRAME_COSTS.get(name, 0)
                for name, own in zip(SOUNDS, IS_SOUND, strict=True)
            ]
        )

    def loss(self, words: Sequence[str]) -> float:
        """Of words as `sounds_in` gives them."""
        found = best_path(self.by_letter, words)
        return -found[0] if found else np.inf

    def align(self, tokens: Sequence[Token], language: str) -> Alignment | None:
        """Each letter is the phone that suits it best. Its score is the negative of its `loss`."""
        said = [" ".join(token.said) for token in tokens]
        if not tokens or not (found := best_path(self.by_letter, [sounds_in(own, language) for own in said])):
            return None
        score, letters, path = found
        starts = np.flatnonzero(np.diff(path, prepend=-1))
        boundaries, heard = np.append(starts, len(path)), [letters[at] for at in path[starts]]
        fits = np.where(
            IS_SOUND[[own.kind for own in heard]], np.add.reduceat(self._by_phone, starts), -np.inf
        )
        phones = fits.argmax(axis=1).astype(np.int32)
        is_own = self._phones == np.repeat(phones, np.diff(boundaries))[:, None]
        states = np.where(is_own, self._scores, -np.inf).argmax(axis=1).astype(np.int32)
        owners, words = np.array([own.token for own in heard]), []
        for at, word in enumerate(said):
            own = np.flatnonzero(owners == at)
            span = WordSpan(at, int(boundaries[own[0]]), int(boundaries[own[-1] + 1]))
            words.append((WordArc(at, at + 1, word, at), span))
        return Alignment(score, states, phones, boundaries.astype(np.int32), tuple(words))
