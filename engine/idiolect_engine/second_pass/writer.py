"""What the second pass asks of the model that writes the final text: to propose texts and score others."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from idiolect_engine.frontend.interface import Memory
from idiolect_engine.text import style
from idiolect_engine.text.token import Token
from idiolect_engine.units import Samples


class Tags(NamedTuple):
    """What a writer makes of an utterance before it writes a word."""

    languages: dict[str, float]  # the chance of each, by its code
    no_speech: float  # log odds


class Scorer(style.Scorer, Protocol):
    """A writer's opinion of texts for one utterance. For one thread at a time."""

    def primed(self, words: Sequence[str]) -> "Scorer": ...

    def tags(self) -> Tags: ...


@dataclass(frozen=True, eq=False)
class Proposal:
    best: list[Token]
    others: list[list[Token]]  # each shows another way to read some stretch
    doubt: float  # the mean negative log probability of the pieces of `best`
    word_log_probabilities: Mapping[str, float]  # for each written word of `best`, its lowest
    scorer: Scorer  # with the audio and context that `best` came from


class Listener(Protocol):
    """A writer that has taken in one utterance."""

    def propose(
        self, first_pass: Sequence[str], context: str = "", favoured: Sequence[str] = (), begun: str = ""
    ) -> Proposal:
        """`first_pass` has the words of the stack's best path, if any, and `context` is the text before them.

        The search leans towards the `favoured` words. After earlier sections of the utterance, `begun` is
        their text, and only what follows it is proposed.
        """
        ...

    def scorer(self) -> Scorer:
        """For a caller that needs no text, and so no search."""
        ...

    def in_language(self, language: str) -> "Listener":
        """From English to one of its writer's `languages`. It then needs no `first_pass`, and its tokens have
        their confidences.
        """
        ...


class Writer(style.Caser, Protocol):
    """Shared by all streams. `encoded` gives what the front end made of the samples, and may wait for that.
    It is opaque to all but a writer that shares the front end's encoder. Speech that is known to be English
    may be heard with less work.
    """

    @property
    def languages(self) -> Sequence[str]:
        """The codes of those that it can be asked for. Empty if it writes only English."""
        ...

    def listen(
        self, samples: Samples, encoded: Callable[[], Any] | None = None, *, is_english: bool = False
    ) -> Listener: ...

    def listen_to_section(
        self, samples: Samples, encoded: Callable[[], Any], earlier: Any, *, is_english: bool
    ) -> tuple[Listener, Memory | None]:
        """`earlier` is the memory that it gave for the section before, if there is one."""
        ...

    def adapted(self, adapter: Any) -> "Writer | None":
        """This writer for one speaker. None if the adapter was made for another model."""
        ...
