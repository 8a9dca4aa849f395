"""The text of the speech between two commits."""

import uuid
from collections.abc import Sequence
from itertools import accumulate

from rapidfuzz.distance import Levenshtein

from idiolect_engine import Final, Partial
from idiolect_engine.text.joining import joined_text, space_between
from idiolect_service.protocols.plain_words import plain_words


class Item:
    """A delta cannot be taken back, so it has only stable words, and then the rest of their final."""

    def __init__(self) -> None:
        self.id = f"item_{uuid.uuid4().hex}"
        self.finals: list[Final] = []
        self.samples = 0  # within turns
        self.is_announced = False
        self._sent = ""  # of the open utterance
        self._last = ""

    @property
    def text(self) -> str:
        return joined_text(final.text for final in self.finals)

    def delta_of_partial(self, partial: Partial) -> str:
        if not partial.text:
            self._sent = ""
        new = partial.stable[len(self._sent) :]
        self._sent += new
        return self._delta(new.split())

    def delta_of_final(self, final: Final) -> str:
        """Adds the final."""
        self.finals.append(final)
        words = [word.word for word in final.words]
        sent, self._sent = self._sent, ""
        starts = accumulate(("".join(plain_words(word, sent, final.language)) for word in words), initial="")
        letters_sent = "".join(plain_words(sent, "", final.language))
        distances = [Levenshtein.distance(start, letters_sent) for start in starts]
        return self._delta(words[distances.index(min(distances)) :])

    def _delta(self, words: Sequence[str]) -> str:
        if not (text := joined_text(words)):
            return ""
        delta = space_between(self._last, text) + text
        self._last = delta
        return delta
