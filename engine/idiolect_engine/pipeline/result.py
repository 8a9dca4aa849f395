"""What a pipeline takes from the utterances before, and what it gives."""

from dataclasses import dataclass

from idiolect_engine.frontend.interface import Memory
from idiolect_engine.results import AudioWarning
from idiolect_engine.search.hypothesis import Hypothesis
from idiolect_engine.second_pass.passage import Passage
from idiolect_engine.units import Floats

Memories = tuple[Memory | None, Memory | None]  # the front end's and the writer's


@dataclass(frozen=True, eq=False)
class Sections:
    """The part of a long live utterance that is written already."""

    hypothesis: Hypothesis
    frames: Floats
    warning: AudioWarning | None
    memories: Memories


@dataclass(frozen=True, eq=False)
class Context:
    passage: Passage = Passage()
    sections: Sections | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """For an utterance from its start, before anything is learned from it."""

    hypothesis: Hypothesis  # has no words for a noise
    frames: Floats  # up to the cut, if the speech goes on
    context: Context  # for what follows
    warning: AudioWarning | None = None
    cuts_word: bool = False  # there was no gap to cut in
    is_lowered: bool = False  # its text was heard an octave down
    is_refused: bool = False  # it is speech that the grammar does not allow
    readings: tuple[str, ...] = ()  # the texts that it may be as an editing command, best first
