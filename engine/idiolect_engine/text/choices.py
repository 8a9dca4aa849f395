"""How a caller wants speech to be written."""

from dataclasses import dataclass
from typing import Literal, get_args, get_type_hints

from idiolect_engine.errors import OptionError

Numbers = Literal["auto", "words"]
Punctuation = Literal["auto", "spoken"]
Letters = Literal["auto", "joined"]
Fillers = Literal["keep", "omit"]


@dataclass(frozen=True)
class Writing:
    numbers: Numbers = "auto"
    punctuation: Punctuation = "auto"
    letters: Letters = "auto"
    fillers: Fillers = "keep"

    def __post_init__(self) -> None:
        for name, kind in get_type_hints(Writing).items():
            if (value := getattr(self, name)) not in get_args(kind):
                raise OptionError(
                    f"`{name}` must be {' or '.join(map(repr, get_args(kind)))}, not {value!r}."
                )
