"""What the stages have to go by."""

from dataclasses import dataclass

from idiolect_engine.options import Options
from idiolect_engine.text.fitting import Judge
from idiolect_engine.text.forms.rules import Rules
from idiolect_engine.text.spelling import Spelling


@dataclass(frozen=True)
class Setting:
    options: Options
    spelling: Spelling
    judge: Judge
    rules: Rules | None = None  # of the speaker's forms and listed words
    opens: bool = True  # a sentence starts with the first token

    @property
    def has_spoken_marks(self) -> bool:
        return self.options.punctuation == "spoken"
