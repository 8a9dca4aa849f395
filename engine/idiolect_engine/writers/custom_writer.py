"""A Whisper of the user's choice as the writer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from idiolect_engine.second_pass.writer import Proposal, Scorer, Tags
from idiolect_engine.text.fitting import Case
from idiolect_engine.units import Samples
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.writers.whisper_writer import WhisperWriter

Group = Sequence[tuple[str, bool]]


@dataclass(frozen=True, eq=False)
class CustomWriter(WhisperWriter):
    """It writes and scores the texts, but the first pass's Whisper is asked what it may not know.

    The tests for noise, for another language and for a wrong sample rate are fitted to OpenAI's tags. An
    `.en` model has none for languages, and a fine-tune on English speech alone may lose the use of them.
    And one that was taught no punctuation can only guess whether a text that it left open is a question.
    """

    first_whisper: WhisperWriter
    front_ends: Encoded | None = None  # the first pass's encoding, where `encoded` is this writer's own

    def propose(
        self,
        samples: Samples,
        encoded: Encoded | None,
        first_pass: Sequence[str],
        context: str = "",
        favoured: Sequence[str] = (),
        begun: str = "",
    ) -> Proposal:
        own = super().propose(samples, encoded, first_pass, context, favoured, begun)
        return replace(own, scorer=_HelpedScorer(lambda: own.scorer, self._helper(samples, encoded)))

    def scorer(self, samples: Samples, encoded: Encoded | None) -> Scorer:  # type: ignore[override]
        return _HelpedScorer(cache(partial(super().scorer, samples, encoded)), self._helper(samples, encoded))

    def _helper(self, samples: Samples, encoded: Encoded | None) -> Callable[[], Scorer]:
        front_ends = self.front_ends if self.shares_encoder else encoded
        return cache(partial(self.first_whisper.scorer, samples, front_ends))


def _differ_in_last_mark(group: Group) -> bool:
    return {text[-1:] for text, _ in group} == {".", "?"} and len(
        {text.rstrip(".?") for text, _ in group}
    ) == 1


class _HelpedScorer:
    """Neither Whisper runs until it is asked."""

    def __init__(self, own: Callable[[], Scorer], helper: Callable[[], Scorer]) -> None:
        self._own, self._helper = own, helper

    def score(self, groups: Sequence[Group]) -> list[list[float]]:
        asked = self._helper if groups and all(map(_differ_in_last_mark, groups)) else self._own
        return asked().score(groups)

    def primed(self, words: Sequence[str]) -> Scorer:
        primed = self._own().primed(words)
        return _HelpedScorer(lambda: primed, self._helper)

    def tags(self) -> Tags:
        return self._helper().tags()

    def usual_case(self, word: str) -> Case:
        return self._own().usual_case(word)
