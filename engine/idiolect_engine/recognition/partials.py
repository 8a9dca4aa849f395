"""What is shown of an utterance: the latest draft, and after it what the first pass has heard since."""

from collections.abc import Sequence

from idiolect_engine.results import Partial
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.style import capitalised, ends_sentence
from idiolect_engine.text.token import Token
from idiolect_engine.units import FRAME_RATE

PATIENCE_FRAMES = 4 * FRAME_RATE  # for which a stable word of the first pass waits for a draft


def _after(words: Sequence[Token], frame: int) -> list[Token]:
    return [word for word in words if word.start + word.end > 2 * frame]


class Partials:
    """For one utterance. The stable text only grows, whatever later drafts make of it."""

    def __init__(self, has_capitals: bool = False, opens: bool = True) -> None:
        """`opens` says that the utterance starts a sentence."""
        self._has_capitals, self._opens = has_capitals, opens
        self._stable: list[Token] = []
        self._drafted: Sequence[Token] = ()
        self._drafted_frames = 0
        self._heard: Sequence[Token] = ()
        self._is_stale = False
        self.shown = Partial("", "")

    def hear(self, words: Sequence[Token], stable: int, *, is_rewritten: bool) -> None:
        """All the first pass's words, and how many it will not change. `is_rewritten` promises drafts."""
        self._heard, self._is_stale = words, True
        waiting = words[-1].end - PATIENCE_FRAMES if words and is_rewritten else None
        if ripe := [word for word in words[:stable] if waiting is None or word.end <= waiting]:
            self._stable += [word for word in self._unstable() if word.end <= ripe[-1].end]

    def rewrite(self, words: Sequence[Token], frames: int) -> None:
        """With a draft of the first `frames`. What follows may yet change its last word's mark."""
        if frames >= self._drafted_frames:
            self._drafted, self._drafted_frames, self._is_stale = words, frames, True
            self._stable += _after(words[:-1], self._stable_frames)

    def changed(self) -> list[Partial]:
        """One if the text has changed."""
        if not self._is_stale:
            return []
        texts = [word.written for word in (*self._stable, *self._unstable())]
        shown, self.shown = self.shown, Partial(joined_text(texts), joined_text(texts[: len(self._stable)]))
        self._is_stale = False
        return [] if shown == self.shown else [self.shown]

    @property
    def _stable_frames(self) -> int:
        return self._stable[-1].end if self._stable else 0

    def _unstable(self) -> list[Token]:
        drafted = _after(self._drafted, self._stable_frames)
        heard = _after(self._heard, max(self._stable_frames, self._drafted_frames))
        before = drafted or self._stable
        if heard and self._has_capitals and (ends_sentence(before[-1].written) if before else self._opens):
            heard[0] = heard[0].written_as(capitalised(heard[0].written))
        return drafted + heard
