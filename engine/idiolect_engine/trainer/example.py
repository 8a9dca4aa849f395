"""A stretch of speech with the text that Whisper should write for it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import soxr

from idiolect_engine.languages import ENGLISH
from idiolect_engine.text.characters import fold
from idiolect_engine.text.joining import joined_text
from idiolect_engine.trainer.frame_loss import NO_LABEL
from idiolect_engine.trainer.network import Target
from idiolect_engine.units import FRAME_SAMPLES, SAMPLE_RATE, Ints, Samples, Seconds
from idiolect_engine.whisper.text_decoder import MAX_TOKENS, TextDecoder
from idiolect_engine.whisper.token_tree import Tokens

QUOTES_AND_BRACKETS = re.compile(r"""["()\[\]*_]|^['-]+|\s-+(?=\s|$)""")
FOREIGN_QUOTES = re.compile(r"[„“”「」『』]")
STRONG_COMMA = re.compile(r"[:;]$")


class TargetWord(NamedTuple):
    written: str
    teaches: bool  # False if it may not be what was said: it is then only the context of the next words


@dataclass(frozen=True, eq=False)
class Example:
    samples: Samples  # whole frames
    words: tuple[TargetWord, ...]
    states: Ints  # each frame's HMM state, or NO_LABEL
    is_whole: bool = True  # False if speech that the text lacks may follow its last word
    language: str = ENGLISH

    @property
    def seconds(self) -> Seconds:
        return len(self.samples) / SAMPLE_RATE

    @property
    def text(self) -> str:
        return (" ".join if self.language == ENGLISH else joined_text)(word.written for word in self.words)


def joined(examples: Sequence[Example]) -> Example:
    words: list[TargetWord] = []
    for before, example in zip([None, *examples], examples, strict=False):
        first, *rest = example.words
        words += [first if before is None or before.is_whole else first._replace(teaches=False), *rest]
    return Example(
        np.concatenate([example.samples for example in examples]),
        tuple(words),
        np.concatenate([example.states for example in examples]),
        examples[-1].is_whole,
        examples[-1].language,
    )


def at_speed(example: Example, speed: float) -> Example:
    samples = soxr.resample(example.samples, SAMPLE_RATE * speed, SAMPLE_RATE, "MQ")
    frames = len(samples) // FRAME_SAMPLES
    sources = np.minimum((np.arange(frames) + 0.5) * speed, len(example.states) - 1).astype(int)
    return replace(example, samples=samples[: frames * FRAME_SAMPLES], states=example.states[sources])


def after_silence(example: Example, frames: int) -> Example:
    return replace(
        example,
        samples=np.pad(example.samples, (frames * FRAME_SAMPLES, 0)),
        states=np.pad(example.states, (frames, 0), constant_values=NO_LABEL),
    )


def writable(written: str, language: str = ENGLISH) -> str:
    """Without the marks that Whisper cannot write."""
    if language != ENGLISH:
        return STRONG_COMMA.sub(",", FOREIGN_QUOTES.sub("", QUOTES_AND_BRACKETS.sub("", written)))
    plain = written if written.isalpha() else fold(written)
    return STRONG_COMMA.sub(",", QUOTES_AND_BRACKETS.sub("", plain))


def _by_word(example: Example, decoder: TextDecoder) -> Iterator[tuple[Tokens, list[bool]]]:
    for word in example.words:
        pieces = decoder.tokens(plain := writable(word.written))
        yield pieces, [word.teaches and decoder.text(pieces) == plain] * len(pieces)


def _as_one_text(example: Example, decoder: TextDecoder) -> Iterator[tuple[Tokens, list[bool]]]:
    """Where there are no spaces, a piece may span several words."""
    written = [writable(word.written, example.language) for word in example.words]
    pieces = decoder.tokens(joined_text(written).strip())
    yield pieces, [example.words[at].teaches for at in decoder.owners(pieces, written)]


def target_of(example: Example, decoder: TextDecoder, context: str = "") -> Target:
    """A word that needs a piece which Whisper cannot write teaches nothing."""
    tokens = list(decoder.prompt(decoder.tokens(context)))
    weights, most = [False] * len(tokens), len(tokens) + MAX_TOKENS
    for pieces, teach in (_by_word if example.language == ENGLISH else _as_one_text)(example, decoder):
        tokens += pieces
        weights += teach
    tokens, weights = [*tokens, decoder.end], [*weights, example.is_whole]
    return Target(np.array(tokens[:most], np.int32), np.array(weights[:most], np.float32))
