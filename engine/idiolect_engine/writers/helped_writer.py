"""A writer whose tags cannot be trusted: turbo, or a Whisper of the user's choice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from idiolect_engine.second_pass.writer import Listener, Proposal, Scorer, Tags
from idiolect_engine.text.fitting import Case
from idiolect_engine.units import Samples
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.whisper.encoder_sections import Memory
from idiolect_engine.writers.whisper_writer import WhisperWriter

Group = Sequence[tuple[str, bool]]


@dataclass(frozen=True, eq=False)
class HelpedWriter(WhisperWriter):
    """It writes and scores the texts, but the first pass's Whisper is asked what it may not know.

    The tests for noise and for another language read a Whisper's tags. Turbo never gives the one for no
    speech, an `.en` model has none for languages, and a fine-tune may lose the use of them. And one that was
    taught no punctuation can only guess whether an open text is a question.
    """

    first_whisper: WhisperWriter

    def listen(
        self, samples: Samples, encoded: Callable[[], Encoded] | None = None, *, is_english: bool = False
    ) -> Listener:
        return self._helped(super().listen(samples, is_english=is_english), samples, encoded)

    def listen_to_section(
        self, samples: Samples, encoded: Callable[[], Encoded], earlier: Memory | None, *, is_english: bool
    ) -> tuple[Listener, Memory | None]:
        own, memory = super().listen_to_section(samples, encoded, earlier, is_english=is_english)
        return self._helped(own, samples, encoded), memory

    def _helped(self, own: Listener, samples: Samples, encoded: Callable[[], Encoded] | None) -> Listener:
        return _HelpedListener(own, cache(lambda: self.first_whisper.listen(samples, encoded).scorer()))


@dataclass(frozen=True)
class _HelpedListener:
    own: Listener
    helper: Callable[[], Scorer]

    def propose(
        self, first_pass: Sequence[str], context: str = "", favoured: Sequence[str] = (), begun: str = ""
    ) -> Proposal:
        own = self.own.propose(first_pass, context, favoured, begun)
        return replace(own, scorer=_HelpedScorer(own.scorer, self.helper))

    def scorer(self) -> Scorer:
        return _HelpedScorer(self.own.scorer(), self.helper)

    def in_language(self, language: str) -> Listener:
        return replace(self, own=self.own.in_language(language))


def _differ_in_last_mark(group: Group) -> bool:
    return {text[-1:] for text, _ in group} == {".", "?"} and len(
        {text.rstrip(".?") for text, _ in group}
    ) == 1


@dataclass(frozen=True)
class _HelpedScorer:
    own: Scorer
    helper: Callable[[], Scorer]  # which does not run until it is asked

    def score(self, groups: Sequence[Group]) -> list[list[float]]:
        return (self.helper() if groups and all(map(_differ_in_last_mark, groups)) else self.own).score(
            groups
        )

    def primed(self, words: Sequence[str]) -> Scorer:
        return replace(self, own=self.own.primed(words))

    def tags(self) -> Tags:
        return self.helper().tags()

    def usual_case(self, word: str) -> Case:
        return self.own.usual_case(word)
