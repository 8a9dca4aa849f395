"""Beam search over Whisper's decoder, which checks a draft several tokens at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from idiolect_engine.whisper.continuations import MARGINS, Continuation, Continuations
from idiolect_engine.whisper.token_tree import Tokens

WIDTH = 4
MERGE_TOKENS = 2
TOKEN_BONUS = 0.5
# Tokens of the draft that one call checks: after the best text, after another, and after one that left it.
GUESSES = 6
RIVAL_GUESSES = 3
DOUBTFUL_GUESSES = 1


@dataclass(frozen=True)
class Beam:
    best: Tokens
    others: list[Tokens]  # finished or abandoned; each shows another way to read some stretch


class _Text(NamedTuple):
    tokens: Tokens
    score: float


class _Step(NamedTuple):
    """The search at one length of text."""

    active: list[_Text]  # the best first
    finished: Sequence[_Text] = ()
    dropped: Sequence[Tokens] = ()  # at this step

    def is_last(self, max_tokens: int) -> bool:
        if not self.active or len(self.active[0].tokens) >= max_tokens:
            return True
        return any(text.score > self.active[0].score for text in self.finished)


def beam_search(continuations: Continuations, max_tokens: int, start: Tokens = ()) -> Beam:
    """Texts that are longer than `start`, and begin with it. A guess of the draft's saves a call of the
    decoder if it is right, but it is never written unless Whisper would have written it.

    Every token costs, so each earns TOKEN_BONUS back: else a text that stops early would beat one that goes
    on through a hard stretch.
    """
    step, found, others = _Step([_Text(start, 0.0)]), continuations.found, list[Tokens]()
    while not step.is_last(max_tokens):
        while any(text.tokens not in found for text in step.active):
            continuations.find(_foreseen(step, continuations, max_tokens))
        if step.active[0].tokens == start:
            continuations.go_on_from(start)
        step = _next_step(step, found.__getitem__, continuations.draft.end)
        others += step.dropped
    ranked = [text.tokens for text in sorted(step.finished, key=lambda text: -text.score) + step.active]
    return Beam(ranked[0], ranked[1:] + others)


def _foreseen(step: _Step, continuations: Continuations, max_tokens: int) -> list[Tokens]:
    """The texts that the search will ask about, if Whisper goes on as the draft does."""
    found, draft = continuations.found, continuations.draft
    guesses_left: dict[Tokens, int] = {}

    def guessed(text: Tokens) -> Sequence[Continuation]:
        if text in found:
            return found[text]
        if text[:-1] in guesses_left:
            guesses_left[text] = guesses_left[text[:-1]] - 1
        else:
            most = GUESSES if text == step.active[0].tokens else RIVAL_GUESSES
            guesses_left[text] = most if not text or draft.agrees(text) else DOUBTFUL_GUESSES
        return [Continuation(draft.guess_after(text), -TOKEN_BONUS, True)] if guesses_left[text] else []

    while not step.is_last(max_tokens):
        best = step.active[0].tokens
        step = _next_step(step, guessed, draft.end)
        if guesses_left.get(best) == 0:
            break
    return list(guesses_left)


def _next_step(step: _Step, following: Callable[[Tokens], Sequence[Continuation]], end: int) -> _Step:
    """Texts that have come to end alike are merged, as they would go on alike. That keeps the beam narrow,
    and so cheap, wherever Whisper is sure. Merging texts of different lengths too would cost words.
    """
    finished, dropped = list(step.finished), []
    grown: dict[Tokens, _Text] = {}
    for text in _longer_texts(step, following):
        if text.tokens[-1] == end:
            finished.append(_Text(text.tokens[:-1], text.score))
        elif len(grown) < WIDTH and text.tokens[-MERGE_TOKENS:] not in grown:
            grown[text.tokens[-MERGE_TOKENS:]] = text
        else:
            dropped.append(text.tokens)
    parents = {text.tokens[:-1] for text in grown.values()}
    dropped += [text.tokens for text in step.active if text.tokens not in parents]
    return _Step(list(grown.values()), finished, dropped)


def _longer_texts(step: _Step, following: Callable[[Tokens], Sequence[Continuation]]) -> list[_Text]:
    """The best first. Fewer are near enough to it where the stack heard its last token too."""
    is_agreed = {
        _Text((*text.tokens, own.token), text.score + own.gain + TOKEN_BONUS): own.is_agreed
        for text in step.active
        for own in following(text.tokens)
    }
    ranked = sorted(is_agreed, key=lambda text: -text.score)[: 2 * WIDTH]
    if not ranked:
        return []
    floor = max(text.score for text in (ranked[0], *step.finished)) - MARGINS[is_agreed[ranked[0]]]
    return [text for text in ranked if text.score >= floor]
