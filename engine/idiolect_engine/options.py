"""What a caller may choose for one file or stream. The routes and the commands derive theirs from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal, TypedDict, get_args, get_origin

from idiolect_engine.errors import OptionError
from idiolect_engine.units import PAUSE_RANGE, Seconds

Numbers = Literal["auto", "words"]
Punctuation = Literal["auto", "spoken"]
Letters = Literal["auto", "joined"]
Fillers = Literal["keep", "omit"]


def _option(default: Any, meaning: str, bounds: tuple[float, float] | None = None) -> Any:
    return field(default=default, metadata={"meaning": meaning, "bounds": bounds})


@dataclass(frozen=True, kw_only=True)
class Options:
    learn: bool = _option(False, "Learn from this audio too.")
    nbest: int = _option(1, "Alternatives for each utterance.")
    phrases: Sequence[str] = _option((), "Words and phrases to favour.")
    grammar: str | None = _option(None, "A grammar in JSGF. Nothing else is recognised.")
    grammar_strictness: float = _option(
        0.5, "From 0 to 1. Higher values refuse more speech that only nearly fits the grammar.", (0, 1)
    )
    numbers: Numbers = _option("auto", "`words` writes every number as it was said.")
    punctuation: Punctuation = _option(
        "auto", "`spoken` writes the marks that are named, such as comma and new paragraph, and no others."
    )
    letters: Letters = _option("auto", "`joined` makes a word of letters that are spelled out.")
    fillers: Fillers = _option("keep", "`omit` leaves out um, uh and the like.")
    pause: Seconds | None = _option(None, "Seconds of silence that end an utterance.", PAUSE_RANGE)
    resume: str | None = _option(
        None, "A resume point's token to go on from. If empty, such points are given."
    )

    def __post_init__(self) -> None:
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


class OptionKeywords(TypedDict, total=False):
    """The fields of Options, as mypy cannot derive a function's keywords from a dataclass."""

    learn: bool
    nbest: int
    phrases: Sequence[str]
    grammar: str | None
    grammar_strictness: float
    numbers: Numbers
    punctuation: Punctuation
    letters: Letters
    fillers: Fillers
    pause: Seconds | None
    resume: str | None
