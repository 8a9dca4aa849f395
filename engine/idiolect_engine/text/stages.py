"""How heard words are written: the stages in their order, and the check after them.

A stage may change how words are written, and never which words they are. Putting other words in their place
is hearing, which needs the audio, and so is the second pass's work.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from idiolect_engine.text import rewriting, spoken_marks
from idiolect_engine.text.check import checked
from idiolect_engine.text.english import fillers, letters
from idiolect_engine.text.forms.writing import in_own_forms
from idiolect_engine.text.setting import Setting
from idiolect_engine.text.token import Token

Stage = Callable[[Sequence[Token], Setting], Sequence[Token]]


def _listed_spellings(tokens: Sequence[Token], setting: Setting) -> Sequence[Token]:
    return setting.spelling.respell(tokens)


# As anybody would write them. Whisper's next prompt is taken after these, because from a speaker's own forms
# and marks it would learn to leave words out.
GENERAL: tuple[Stage, ...] = (_listed_spellings, rewriting.in_written_form)
OWN: tuple[Stage, ...] = (fillers.omitted, letters.joined, spoken_marks.with_marks, in_own_forms)


class Written(NamedTuple):
    tokens: list[Token]
    general: list[Token]  # all that was said, before the speaker's own stages
    opens_next: bool  # its spoken marks end a sentence


def write(heard: Sequence[Token], setting: Setting, general: Sequence[Stage] = GENERAL) -> Written:
    tokens, after = heard, [heard]
    for stage in (*general, *OWN):
        after.append(tokens := stage(tokens, setting))
    tokens = checked(tokens, heard, setting)
    opens_next = spoken_marks.openings(tokens, setting)[-1] if setting.has_spoken_marks else True
    return Written(spoken_marks.attached(tokens, setting), list(after[len(general)]), opens_next)
