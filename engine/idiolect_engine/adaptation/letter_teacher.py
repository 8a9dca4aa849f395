"""The teacher for a language that has no dictionary."""

from collections.abc import Sequence
from dataclasses import dataclass

from idiolect_engine.acoustic.tying import spoken_frames
from idiolect_engine.adaptation.teacher import MISMATCH, Teacher
from idiolect_engine.errors import MismatchError
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.search.letters import LetterScores, sounds_in, unspelled_loss
from idiolect_engine.text.token import Token
from idiolect_engine.units import Floats

# For each frame of speech, a true text mostly loses under 0.6, and a wrong one over 1.
PLAIN_LOSS = 0.5
# Over the loss of the same letters in other orders, that is under 0.5 and over 0.7. A hard voice passes so.
MOST_DECOY_RATIO = 0.66


@dataclass(frozen=True)
class LetterTeacher(Teacher):
    language: str = ""

    def align(self, scores: Floats, tokens: Sequence[Token]) -> Alignment | None:
        return LetterScores(scores, self.model.tying).align(tokens, self.language)

    def match(self, scores: Floats, tokens: Sequence[Token]) -> Alignment:
        alignment = self._aligned(scores, tokens)
        loss = -alignment.score - unspelled_loss(self._sounds(tokens))
        if loss > PLAIN_LOSS * spoken_frames(scores) and not self.beats_decoy(scores, tokens, alignment):
            raise MismatchError(MISMATCH)
        return alignment

    def match_given(self, scores: Floats, tokens: Sequence[Token]) -> Alignment:
        return self.match(scores, tokens)

    def beats_decoy(self, scores: Floats, tokens: Sequence[Token], alignment: Alignment) -> bool:
        words, loss = self._sounds(tokens), LetterScores(scores, self.model.tying).loss
        backwards, half = [word[::-1] for word in reversed(words)], len(words) // 2
        decoys = loss(backwards) + loss(words[half:] + words[:half] if half else backwards)
        return -alignment.score < MOST_DECOY_RATIO * decoys / 2

    def _sounds(self, tokens: Sequence[Token]) -> list[str]:
        return [sounds_in(" ".join(token.said), self.language) for token in tokens]
