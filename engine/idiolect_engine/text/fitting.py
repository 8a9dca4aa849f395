"""Whether a speaker's word belongs where we wrote an ordinary word that sounds like it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from idiolect_engine.fitted import Fitted
from idiolect_engine.text.line import Line, is_capitalised

Case = Literal["title", "lower", "unknown"]
# Log probabilities of words.
FUNCTION_OVER = -7.6  # "the", "will", "may"
COMMON_OVER = -10.5
ORDINARY_OVER = -14.5
OWN_WORD_FREQUENCY = -10.0  # at least, for this speaker
FEW_WORDS = 100  # a longer list makes each of its words less likely
IDIOM_LEAD = 3.0
WHISPERS_LEAD = 1.0  # in log odds, since it chose between two ordinary words with more context


class Usage(Protocol):
    """A language model, as `language_model.usage` has it."""

    def frequency(self, word: str) -> float: ...
    def chance(self, before: Sequence[str], words: Sequence[str]) -> float: ...
    def fit(self, before: Sequence[str], words: Sequence[str], after: Sequence[str]) -> float: ...
    def name_fit(self, before: Sequence[str], after: Sequence[str], ending: str = "") -> float: ...


@dataclass(frozen=True)
class Judge:
    usage: Usage
    fitted: Fitted
    usual_case: Callable[[str], Case] = lambda word: "unknown"  # within a sentence

    def frequency(self, words: Sequence[str]) -> float:
        return min(map(self.usage.frequency, words))

    def is_name(self, word: str) -> bool:
        return self.usual_case(word.removesuffix("'s")) == "title"

    def is_ordinary(self, words: Sequence[str]) -> bool:
        return self.frequency(words) > ORDINARY_OVER and not (len(words) == 1 and self.is_name(words[0]))

    def is_common(self, words: Sequence[str]) -> bool:
        return self.frequency(words) > COMMON_OVER and self.is_ordinary(words)

    def gives_way(
        self, line: Line, first: int, end: int, written: str, own: Sequence[str], rivals: int
    ) -> bool:
        """Whether the span gives way to `written`, which is read as `own` and is one of so many `rivals`."""
        is_name = written != written.lower()
        said = line.said(first, end)
        if self.frequency(said) < ORDINARY_OVER:
            return True
        if not self.is_ordinary(said):  # mostly a name, but not in "the nick of time"
            is_lower = line.text(first, end).islower()
            return not is_lower or self._lead(line, first, end, own, is_name=True) > -IDIOM_LEAD
        may_be_name = is_name or self.usual_case(own[0]) != "lower"  # a list may be all in lower case
        takes_a_word = len(said) > 1 and self.usage.frequency(said[-1]) > FUNCTION_OVER  # "Williams on"
        if takes_a_word and is_name:
            return False
        if may_be_name and self._is_written_as_name(line, first, end, written):
            return True
        is_open = is_name and is_capitalised(line.text(first, end))  # a sentence's start hides its choice
        needed = (0 if is_open else WHISPERS_LEAD) + math.log(max(rivals / FEW_WORDS, 1))
        return self._lead(line, first, end, own, is_name=is_name) > needed

    def _is_written_as_name(self, line: Line, first: int, end: int, written: str) -> bool:
        text, said = line.text(first, end), line.said(first, end)
        if written.isupper() and len(written) > 1:  # "It" is no sign of "IT"
            return text.isupper() and len(text) > 1
        if not is_capitalised(text):
            return False
        if not line.opens(first) or text[1:] != text[1:].lower():
            return True
        is_known = self.usual_case(said[0]) == "lower" or self.frequency(said) > COMMON_OVER
        return not is_known or (text.lower() != written.lower() and self._is_title(line, end, written))

    @staticmethod
    def _is_title(line: Line, end: int, written: str) -> bool:
        """As "Doctor" is in "Doctor Okafor"."""
        is_short = len(written.rstrip(".")) < len(line.words[end - 1].text) - 1
        return is_short and is_capitalised(line.following(end))

    def _lead(self, line: Line, first: int, end: int, own: Sequence[str], *, is_name: bool) -> float:
        """The log odds of the speaker's word against the span's, by their neighbours."""
        usage, said, (before, after) = self.usage, line.said(first, end), line.neighbours(first, end)
        if is_name:
            fit = usage.name_fit(before, after, "'s" if own[-1].endswith("'s") else "")
            frequency = OWN_WORD_FREQUENCY
        else:
            fit, frequency = usage.fit(before, own, after), max(usage.chance((), own), OWN_WORD_FREQUENCY)
        return fit + frequency - usage.chance(before, [*said, *after[:2]])
