"""Who speaks when in a recording."""

from bisect import bisect_left
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from idiolect_engine.audio.rereading import Rereadable
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds
from idiolect_engine.voices.cells import Cell, cells_of
from idiolect_engine.voices.channels import levels_of, only, own_steps
from idiolect_engine.voices.clustering import voices_of
from idiolect_engine.voices.prints import VoicePrint, whose
from idiolect_engine.voices.speech import stretches

FIRST_LABEL = ascii_uppercase[0]
ONSET_SAMPLES = SAMPLE_RATE // 4  # of a pause between two turns, that go with the second
TAIL_SAMPLES = SAMPLE_RATE  # the most that go with the first
ANSWER_SAMPLES = SAMPLE_RATE // 2  # the shortest pause that someone else can answer in
LEVELS_A_STEP = 1500


class Turn(NamedTuple):
    start: int  # samples
    end: int
    label: str


@dataclass(frozen=True, eq=False)
class Track:
    """Audio that is heard in one go: the whole recording, or one person's channel."""

    turns: Sequence[Turn]
    channel: int | None = None
    steps: np.ndarray | None = None  # in which that person speaks

    def audio(self, source: Rereadable) -> Iterator[Samples]:
        pieces = source.pieces(self.channel)
        return pieces if self.steps is None else only(self.steps, pieces)

    @property
    def cuts(self) -> tuple[int, ...]:
        """The samples that no utterance may span."""
        return tuple(
            min(one.end + TAIL_SAMPLES, max((one.end + other.start) // 2, other.start - ONSET_SAMPLES))
            for one, other in pairwise(self.turns)
        )


@dataclass(frozen=True, eq=False)
class Diarisation:
    tracks: Sequence[Track]
    speakers: Mapping[str, str | None]  # by label; None for a stranger


def diarised(
    source: Rereadable, count: int | None = None, known: Mapping[str, VoicePrint] | None = None
) -> Diarisation:
    (found,) = (step for step in diarisation_steps(source, count, known) if isinstance(step, Diarisation))
    return found


def diarisation_steps(
    source: Rereadable, count: int | None = None, known: Mapping[str, VoicePrint] | None = None
) -> Iterator[Seconds | Diarisation]:
    """How far into the recording the work has come, and last the result. Labels go by who speaks first."""
    levels = []
    for step, own in enumerate(levels_of(source.blocks())):
        levels.append(own)
        if step % LEVELS_A_STEP == 0:
            yield 0.0
    channels = own_steps(np.array(levels)) if levels else {}
    tracks, heard = {}, []
    if len(channels) > 1 and count in (None, len(channels)):
        for channel, steps in channels.items():
            track = Track((), channel, steps)
            if cells := (yield from _cells(track.audio(source))):
                tracks[channel] = track
                heard += [(cell, channel) for cell in cells]
    if len(tracks) < (count or 2) or not tracks:
        cells = yield from _cells(source.pieces())
        tracks, heard = {}, list(zip(cells, voices_of(cells, count).tolist(), strict=True))
    heard.sort(key=lambda pair: pair[0].start)
    voices = dict.fromkeys(voice for _, voice in heard)
    names = {
        voice: whose(_print([cell for cell, own in heard if own == voice]), known or {}) for voice in voices
    }
    if not (tracks or count):  # two voices that are one known person's are one
        firsts = {name: voice for voice, name in reversed(names.items()) if name is not None}
        heard = [(cell, firsts.get(names[voice] or "", voice)) for cell, voice in heard]
    labels = dict(zip(dict.fromkeys(voice for _, voice in heard), ascii_uppercase, strict=False))
    speakers = {label: names[voice] for voice, label in labels.items()}
    if not tracks:
        runs = (
            (labels[voice], [cell for cell, _ in run]) for voice, run in groupby(heard, lambda pair: pair[1])
        )
        yield Diarisation([Track([Turn(run[0].start, run[-1].end, label) for label, run in runs])], speakers)
    else:
        yield Diarisation(
            [replace(own, turns=_turns(heard, at, labels[at])) for at, own in tracks.items()], speakers
        )


def _cells(audio: Iterable[Samples]) -> Generator[Seconds, None, list[Cell]]:
    cells: list[Cell] = []
    for stretch in stretches(audio):
        cells += cells_of(stretch)
        yield cells[-1].end / SAMPLE_RATE
    return cells


def _turns(heard: Sequence[tuple[Cell, int]], channel: int, label: str) -> list[Turn]:
    """A channel's turn ends at a pause in which someone else is heard. Talking over it does not end it."""
    others = [(cell.start + cell.end) // 2 for cell, own in heard if own != channel]
    others.sort()
    turns: list[Turn] = []
    for cell in (cell for cell, own in heard if own == channel):
        last = turns[-1].end if turns else 0
        if turns and (
            cell.start - last < ANSWER_SAMPLES or bisect_left(others, last) == bisect_left(others, cell.start)
        ):
            turns[-1] = turns[-1]._replace(end=cell.end)
        else:
            turns.append(Turn(cell.start, cell.end, label))
    return turns


def _print(cells: Sequence[Cell]) -> VoicePrint:
    seconds = np.array([cell.end - cell.start for cell in cells], np.float32) / SAMPLE_RATE
    return VoicePrint(np.average([cell.vector for cell in cells], 0, seconds), float(seconds.sum()))
