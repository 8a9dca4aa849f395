"""Keeps sentences whole across pauses and cuts.

Whisper ends a sentence wherever the speech stops. The trigram knows where one is unlikely to end.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from idiolect_engine.errors import TextError
from idiolect_engine.options import Options
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.fitting import Usage
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.line import END
from idiolect_engine.text.style import Scorer, capitalised, closed, ends_sentence, unclosed, within_sentence
from idiolect_engine.text.token import Token, said_in, text_of
from idiolect_engine.units import FRAME_RATE

# Log probabilities that a sentence ends here. One true end in 200 is under the first.
UNFINISHED_UNDER = -3.9
FINISHED_OVER = -3.0
LEAST_SENTENCE_WORDS = 4  # fewer may be an answer or a label, which needs no full stop
THINKING_FRAMES = FRAME_RATE // 2
CONTEXT_WORDS = 60


@dataclass(frozen=True)
class Preceding:
    """All that an utterance's text takes from those before it."""

    text: str = ""
    is_mid_sentence: bool = False
    opens: bool = True  # the marks that were spoken have ended a sentence
    end: int = 0  # samples of the stream
    language: str = ""  # of the last utterance, where each has its own

    def with_text(self, text: str) -> str:
        return " ".join(f"{self.text} {text}".split()[-CONTEXT_WORDS:])

    def starts_sentence(self, options: Options) -> bool:
        """Whether the next words do."""
        return self.opens if options.punctuation == "spoken" else not self.is_mid_sentence

    @property
    def prompt(self) -> str:
        """Whisper copies its prompt's style, so a bare word or two would cost the next text its marks."""
        return self.text if self.is_mid_sentence or self.text.endswith((".", "?", "!")) else ""


def _ending(tokens: Sequence[Token], usage: Usage) -> float:
    return usage.chance([END, *said_in(tokens[-2:])], [END])


def is_unfinished(tokens: Sequence[Token], usage: Usage) -> bool:
    last = tokens[-1].written
    if last.endswith(("?", "!")) or len(tokens) == 1 or ends_sentence(tokens[-2].written):
        return False
    return _ending(tokens, usage) < (UNFINISHED_UNDER if ends_sentence(last) else FINISHED_OVER)


def preceding_of(lines: Iterable[str], options: Options, usage: Usage) -> Preceding:
    """From text as it was written. Spoken marks stay out of Whisper's prompt, which has their names."""
    text = joined_text(lines)
    prompt = Preceding().with_text(text)
    try:
        tokens = spoken_tokens(prompt)
    except TextError:
        return Preceding()
    opens = not tokens or text.endswith("\n") or ends_sentence(tokens[-1].written)
    goes_on = not opens and is_unfinished(tokens, usage)
    return Preceding("" if options.punctuation == "spoken" else prompt, goes_on, opens)


def _goes_on(before: Sequence[Token], after: Sequence[Token], usage: Usage) -> bool:
    """Whether the words after a full stop read better as part of the sentence before it."""
    following = said_in(after[:2])[:2]
    joined = usage.chance([END, *said_in(before[-2:])], following)
    return joined > _ending(before, usage) + usage.chance([END], following)


def mended(tokens: Sequence[Token], preceding: Preceding, usage: Usage, scorer: Scorer) -> list[Token]:
    """With no full stop at a pause for thought, and a capital just where a sentence starts."""
    texts = [token.written for token in tokens]
    if texts:
        texts[0] = within_sentence(texts[0], scorer) if preceding.is_mid_sentence else capitalised(texts[0])
    for at in range(1, len(tokens)):
        if not ends_sentence(texts[at - 1]):
            continue
        before = tokens[:at]
        if (
            tokens[at].start - tokens[at - 1].end >= THINKING_FRAMES
            and is_unfinished(before, usage)
            and _goes_on(before, tokens[at:], usage)
        ):
            texts[at - 1], texts[at] = unclosed(texts[at - 1]), within_sentence(texts[at], scorer)
        elif texts[at - 1].endswith("."):
            texts[at] = capitalised(texts[at])
    return [replace(token, written=text) for text, token in zip(texts, tokens, strict=True)]


def ended(tokens: Sequence[Token], may_go_on: bool, usage: Usage, scorer: Scorer) -> list[Token]:
    """With the mark, or the lack of one, that suits an utterance's last word."""
    last = tokens[-1].written
    if is_unfinished(tokens, usage):
        last = unclosed(last) if may_go_on and last.endswith(".") else last
    elif len(tokens) >= LEAST_SENTENCE_WORDS and (last[-1].isalnum() or last[-1] == ","):
        opening = text_of(tokens[:-1])
        options = [closed(last, mark) for mark in ".?"]
        (scores,) = scorer.score([[(f"{opening} {option}", False) for option in options]])
        last = options[scores.index(max(scores))]
    return [*tokens[:-1], replace(tokens[-1], written=last)]
