"""What recognition gives back. Times are seconds from the start of the stream."""

import uuid
from dataclasses import dataclass, field
from typing import Literal

from idiolect_engine.languages import ENGLISH
from idiolect_engine.units import Samples, Seconds

ChangedBy = Literal["list", "form", "replacement"]
CommandName = Literal["scratch", "undo", "correct", "spell", "offer", "choose", "cap", "stop"]


@dataclass(frozen=True)
class Word:
    word: str
    start: Seconds
    end: Seconds
    confidence: float  # the chance that the word is right
    changed_by: ChangedBy | None = None  # a listed word, a learned form, or a form that the speaker added
    heard: str | None = None  # what it was changed from


@dataclass(frozen=True)
class Alternative:
    text: str
    confidence: float  # its share of the probability of all the candidates


@dataclass(frozen=True)
class Partial:
    """The utterance so far."""

    text: str
    stable: str  # the prefix of `text` that no later partial will change


@dataclass(frozen=True)
class ResumePoint:
    """A stream that is opened with `token`, and fed from `sample` on, goes on as this one would have."""

    sample: int  # the audio before it is finished with
    token: str = field(repr=False)
    is_mid_sentence: bool  # the text so far stops within a sentence


@dataclass(frozen=True)
class Final:
    """A finished utterance. It has at least one word."""

    text: str
    start: Seconds
    end: Seconds
    confidence: float
    words: tuple[Word, ...]
    alternatives: tuple[Alternative, ...]  # the best `nbest` texts, `text` first
    # For `Recogniser.correct`: the frames, never the audio, and what was learned. Empty with no profile.
    memo: bytes = field(default=b"", repr=False, compare=False)
    # The utterance's audio, if `keep_audio` asked for it: with its right text, a Recording to tune on.
    samples: Samples | None = field(default=None, repr=False, compare=False)
    resume_point: ResumePoint | None = field(default=None, compare=False)  # after it, if `resume` was given
    id: str = field(default_factory=lambda: uuid.uuid4().hex, repr=False, compare=False)
    language: str = ENGLISH
    speaker: str | None = None  # with `identify`, who said it; None for a stranger
    speaker_label: str | None = None  # with `diarise`: A, B and so on


@dataclass(frozen=True)
class Edit:
    """An utterance that was a command. It changes one earlier line, or none."""

    command: CommandName
    utterance_id: str | None = None  # the `id` of that line's Final
    text: str = ""  # its whole new text, which is empty once it is scratched
    taught: str = ""  # the text to correct it to
    choices: tuple[str, ...] = ()  # offered for the last line
    message: str = ""  # for the speaker, if no line changes
    resume_point: ResumePoint | None = field(default=None, compare=False)


@dataclass(frozen=True)
class AudioWarning:
    """Something is amiss with the audio. Recognition goes on."""

    code: str  # such as "wrong_sample_rate" or "no_text"
    message: str  # names the likely cause
    start: Seconds | None = None  # of the sound that gave no text
    end: Seconds | None = None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class NoMatch:
    """Speech that the grammar does not allow."""

    start: Seconds
    end: Seconds
