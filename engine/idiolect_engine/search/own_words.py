"""A speaker's listed words, indexed by their sounds and by how they have been misheard."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from idiolect_engine.lexicon.sounds import SoundIndex, sounds_of
from idiolect_engine.text.english.marks import MARKS
from idiolect_engine.text.english.spoken import ways_to_read
from idiolect_engine.text.english.variants import neutral_spelling
from idiolect_engine.text.line import key_of
from idiolect_engine.text.spelling import Spelling
from idiolect_engine.text.token import Token, said_in, text_of, without_punctuation
from idiolect_engine.text.vocabulary import WordSample

READINGS = 2
MOST_COMPARED = 2000  # sounds, with each stretch of an utterance
MOST_FAVOURED = 150  # in Whisper's beam, where nothing tests whether they fit


@dataclass(frozen=True, eq=False)
class OwnWord:
    token: Token
    log_probability: float  # for this speaker, with no context
    sounds: tuple[str, ...]
    misheard: tuple[str, ...]  # as keys
    sounds_like: str
    # An ordinary word that a correction listed, which seldom comes again, or another spelling of one.
    is_incidental: bool
    samples: int  # from corrections, which also tell what was misheard, and from enrolments


class OwnWords:
    def __init__(self, words: Sequence[OwnWord]) -> None:
        self.words = words
        self.by_reading = {
            reading: place for place, word in enumerate(words) for reading in word.token.readings
        }
        self._by_text = {word.token.written: word for word in words}
        self.longest = max(map(len, self.by_reading))
        self._sounds = [sound for word in words for sound in word.sounds]
        self._owners = np.array([place for place, word in enumerate(words) for _ in word.sounds], int)
        self._index = SoundIndex(self._sounds) if len(self._sounds) > MOST_COMPARED else None
        self._corrected = np.flatnonzero([bool(word.misheard) for word in words for _ in word.sounds])
        self.lower_case_count = sum(not word.token.written[:1].isupper() for word in words)
        names = (word for word in words if word.samples and not word.token.written.islower())
        self.taught_names = {
            reading[0] for word in names for reading in word.token.readings if len(reading) == 1
        }
        wanted = [word for word in words if not word.is_incidental and word.token.readings[0] not in MARKS]
        if len(wanted) > MOST_FAVOURED:
            wanted = [word for word in wanted if word.misheard][-MOST_FAVOURED:]
        self.favoured = tuple(word.token.written for word in wanted if word.token.written.isascii())

    def word_for(self, tokens: Sequence[Token]) -> OwnWord | None:
        """By how they were said, also as a possessive or a plural, or else by how they are written."""
        said = said_in(tokens)
        place = self.by_reading.get(said, self.by_reading.get((*said[:-1], said[-1].removesuffix("'s"))))
        return self._by_text.get(without_punctuation(text_of(tokens))) if place is None else self.words[place]

    def near(self, sounds: Sequence[str], least: float) -> dict[tuple[int, int], float]:
        """The likeness of each (sound, word) that has `least` or more. Of a long list, only the words that
        were corrected and those that share most with the sounds are compared.
        """
        places = np.arange(len(self._sounds))
        if self._index:
            places = np.union1d(self._index.closest(sounds, MOST_COMPARED), self._corrected)
        compared = [self._sounds[place] for place in places.tolist()]
        table = cdist(sounds, compared, scorer=Levenshtein.normalized_similarity, score_cutoff=least)
        rows, columns = np.nonzero(table)
        order = np.argsort(table[rows, columns])
        rows, columns = rows[order], columns[order]
        pairs = zip(rows.tolist(), self._owners[places[columns]].tolist(), strict=True)
        return dict(zip(pairs, table[rows, columns].tolist(), strict=True))


def own_word(
    token: Token, log_probability: float, samples: Sequence[WordSample], sounds_like: str, spelling: Spelling
) -> OwnWord:
    misheard = [sample.misheard for sample in samples if sample.misheard]
    readings = [*token.readings[:READINGS], *(own for text in misheard for own in ways_to_read(text)[:1])]
    sounds = dict.fromkeys(sound for reading in readings for sound in sounds_of(reading, spelling))
    text = token.written
    plain = neutral_spelling(key_of(text))
    is_respelled = plain != text and plain in spelling
    is_incidental = text.islower() and (is_respelled or (bool(misheard) and text in spelling))
    return OwnWord(
        token,
        log_probability,
        tuple(sounds),
        tuple(map(key_of, misheard)),
        sounds_like,
        is_incidental,
        len(samples),
    )
