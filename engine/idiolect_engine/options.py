"""What a caller may choose for one file or stream.

The routes, a speaker's settings and the commands derive their fields from `Options`. `idiolect --help` reads
it too, so this module imports nothing slow.
"""

from collections.abc import Sequence
from dataclasses import Field, dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, TypedDict, get_args, get_origin

from idiolect_engine.errors import OptionError
from idiolect_engine.languages import ENGLISH, code_of, codes_in

Numbers = Literal["auto", "words"]
Punctuation = Literal["auto", "spoken"]
Letters = Literal["auto", "joined"]
Fillers = Literal["keep", "omit"]
PAUSE_RANGE = (0.2, 10.0)  # seconds
MOST_SPEAKERS = 20
OF_RECORDINGS = ("diarise", "speaker_count")  # a stream cannot have these


@dataclass(frozen=True)
class Revision:
    """A Final or an Edit of an earlier stream, as far as editing needs it."""

    utterance_id: str | None
    text: str
    command: str | None = None  # None for a Final
    alternatives: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # its words that are likely to be wrong


def _option(
    default: Any, meaning: str, bounds: tuple[float, float] | None = None, *, is_setting: bool = False
) -> Any:
    """With `is_setting`, a speaker can store a value for the requests that give none."""
    return field(default=default, metadata={"meaning": meaning, "bounds": bounds, "is_setting": is_setting})


@dataclass(frozen=True, kw_only=True)
class Options:
    learn: bool = _option(False, "Learn from this audio too.")
    nbest: int = _option(1, "Alternatives for each utterance.")
    phrases: Sequence[str] = _option((), "Words and phrases to favour.")
    grammar: str | None = _option(None, "A grammar in JSGF. Nothing else is recognised.")
    grammar_strictness: float = _option(
        0.5, "Higher values refuse more speech that only nearly fits the grammar.", (0, 1)
    )
    language: str = _option(
        ENGLISH, "A code such as `de`, or `auto` to decide for each utterance.", is_setting=True
    )
    languages: str = _option(
        "", "Those among which `auto` decides, as in `en,de`. If empty, all.", is_setting=True
    )
    punctuation: Punctuation = _option(
        "auto", "`spoken` writes only the marks that are said, such as comma and new line.", is_setting=True
    )
    numbers: Numbers = _option("auto", "`words` writes every number as it was said.", is_setting=True)
    letters: Letters = _option("auto", "`joined` makes a word of spelled letters.", is_setting=True)
    fillers: Fillers = _option("keep", "`omit` leaves out um, uh and the like.", is_setting=True)
    pause: float | None = _option(
        None,
        "The seconds of silence that end an utterance. Raise it for slow speech. In a file it is at least 2.",
        PAUSE_RANGE,
        is_setting=True,
    )
    identify: bool = _option(False, "Choose each utterance's profile by its voice, and say whose it is.")
    diarise: bool = _option(False, "In a file, give each utterance the label of its speaker.")
    speaker_count: int | None = _option(
        None, "How many people speak in the file, if you know. It implies `diarise`.", (1, MOST_SPEAKERS)
    )
    resume: str | None = _option(
        None, "A resume point's token to go on from. If empty, such points are given."
    )
    editing: bool = _option(False, "In a stream, obey commands such as scratch that.")
    history: Sequence[Revision] = _option(
        (), "What earlier streams wrote, for this one to edit and go on from."
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "language", code_of(self.language))
        codes_in(self.languages)
        if self.speaker_count is not None:
            if not isinstance(self.speaker_count, Integral):
                raise OptionError(f"`speaker_count` must be a whole number, not {self.speaker_count!r}.")
            object.__setattr__(self, "diarise", True)
        for option in fields(self):
            value, bounds = getattr(self, option.name), option.metadata["bounds"]
            if get_origin(option.type) is Literal and value not in get_args(option.type):
                allowed = " or ".join(map(repr, get_args(option.type)))
            elif bounds and value is not option.default and not _is_within(value, *bounds):
                allowed = "a number from {:g} to {:g}".format(*bounds)
            else:
                continue
            raise OptionError(f"`{option.name}` must be {allowed}, not {value!r}.")


def _is_within(value: object, least: float, most: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most


def plain_options(*, only_settings: bool = False) -> list[Field[Any]]:
    """Those that every route and command takes in the same way, as one value under the option's name."""
    special = ("learn", "nbest", "phrases", "grammar", "resume", "editing", "history")
    plain = [option for option in fields(Options) if option.name not in special]
    return [option for option in plain if option.metadata["is_setting"] or not only_settings]


class OptionKeywords(TypedDict, total=False):
    """The fields of Options, as mypy cannot derive a function's keywords from a dataclass."""

    learn: bool
    nbest: int
    phrases: Sequence[str]
    grammar: str | None
    grammar_strictness: float
    language: str
    languages: str
    punctuation: Punctuation
    numbers: Numbers
    letters: Letters
    fillers: Fillers
    pause: float | None
    identify: bool
    diarise: bool
    speaker_count: int | None
    resume: str | None
    editing: bool
    history: Sequence[Revision]
