"""A written form: how one speaker wants some speech to be written."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

from idiolect_engine.errors import TextError
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.foreign.tokens import foreign_tokens

MOST_SPOKEN_CHARACTERS = 100
MOST_WRITTEN_CHARACTERS = 1000
MOST_EXAMPLE_CHARACTERS = 120

Source = Literal["correction", "added"]
Scope = Literal["exact", "anywhere", "fitting", "noun", "verb"]


@dataclass(frozen=True)
class Form:
    """Both sides are plain text. With the scope `exact`, just those words are replaced. The other scopes
    carry over to endings and to other numbers: `anywhere`, only where the word is a `noun` or a `verb`, or
    only where the form is more `fitting` than the ordinary word that it sounds like.
    """

    spoken: str  # as it would be written without the form
    written: str
    scope: Scope = "exact"
    source: Source = "added"
    example: str = ""  # of the correction that taught it

    def checked(self) -> "Form":
        limits = (MOST_SPOKEN_CHARACTERS, MOST_WRITTEN_CHARACTERS, MOST_EXAMPLE_CHARACTERS)
        for text, most in zip((self.spoken, self.written, self.example), limits, strict=True):
            if len(text) > most:
                raise TextError(f"{text[:30]!r}... is longer than {most} characters.")
            if any("\ud800" <= own <= "\udfff" or (own < " " and own not in "\t\r\n") for own in text):
                raise TextError(f"{text[:30]!r} has a control character, or is not valid Unicode.")
        for name, kind in (("scope", Scope), ("source", Source)):
            if getattr(self, name) not in get_args(kind):
                raise TextError(f"A form's {name} is one of: {', '.join(get_args(kind))}.")
        spoken = " ".join(self.spoken.split())
        written = self.written.replace("\r\n", "\n").replace("\r", "\n").strip(" ")
        if not (foreign_tokens(spoken) or spoken_tokens(spoken)):
            raise TextError(f"There is nothing to pronounce in {spoken!r}, the spoken side of a form.")
        if not written:
            raise TextError(f"The form for {spoken!r} has nothing to write.")
        if self.scope != "exact" and written != " ".join(written.split()):
            raise TextError(f"The form for {spoken!r} has line breaks or tabs, so its scope must be exact.")
        return replace(self, spoken=spoken, written=written)

    @property
    def size(self) -> int:
        return len(f"{self.spoken}{self.written}{self.example}".encode(errors="replace"))
