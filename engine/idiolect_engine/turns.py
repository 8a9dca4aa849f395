"""Which words of a transcript are those of the speaker who is to be learned."""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from idiolect_engine.errors import SpeakerChoiceError
from idiolect_engine.speaker_labels import Part, key_of, labelled_parts
from idiolect_engine.transcript_files import lines_in

EVERYONE = "*"  # the choice that says that one person speaks, whatever the labels suggest
NAMES_LISTED = 30
CUES_COMPARED = 12  # with each, for two who speak at once

Speaker = str | int  # a name's key, or else where the turn begins


class Turn(NamedTuple):
    text: str
    is_own: bool


class Transcript:
    """A plain text or subtitles, with the name of the speaker whose turns teach, if it names several.
    Raises TextError, and SpeakerChoiceError if the text alone shows that the choice is missing or wrong.
    """

    def __init__(self, text: str, turns_of: str | None = None) -> None:
        self._chosen = chosen = (turns_of or "").strip()
        self.parts = labelled_parts(lines_in(text), "" if chosen == EVERYONE else chosen)
        labels = [part.label for part in self.parts if part.label and part.label.name]
        self._names = {label.key: label.name for label in reversed(labels)}
        self.names = list(dict.fromkeys(self._names[label.key] for label in labels if label.is_likely))
        if chosen not in ("", EVERYONE) and key_of(chosen) not in self._names:
            named = f"It names {_listed(self.names)}." if self.names else "It names no speakers."
            raise SpeakerChoiceError(f"The transcript has no turn of {chosen[:100]!r}. {named}")
        if not chosen and len({label.key for label in labels if label.is_sure}) > 1:
            raise _several(self.names)

    @classmethod
    def of_words(cls, text: str) -> "Transcript":
        """Of a text that is all said, by one person."""
        transcript = cls("")
        transcript.parts = [Part(None, text)]
        return transcript

    @property
    def has_labels(self) -> bool:
        return any(part.label for part in self.parts)

    def turns(self, said_labels: Collection[int] = (), heard: Collection[int] = ()) -> list[Turn]:
        """Takes the places of the parts whose label was said aloud, and of those whose text was `heard`.
        Raises SpeakerChoiceError.
        """
        speakers: list[Speaker] = []
        texts: list[str] = []
        speaker: Speaker = -1
        for at, part in enumerate(self.parts):
            if part.label and at not in said_labels:
                speaker = part.label.key or at
            speakers.append(speaker)
            texts.append(part.doubtful_label * (at in said_labels) + part.text)
        are_own = self._own(speakers, heard)
        turns = (
            Turn("".join(text for text, _ in run).strip(), is_own)
            for is_own, run in groupby(zip(texts, are_own, strict=True), lambda pair: pair[1])
        )
        return [turn for turn in turns if turn.text]

    def _own(self, speakers: Sequence[Speaker], heard: Collection[int]) -> list[bool]:
        if self._chosen == EVERYONE:
            return [True] * len(speakers)
        with_text = [at for at, part in enumerate(self.parts) if part.text.strip()]
        # What is not heard, such as a title, is nobody's turn.
        found = list(dict.fromkeys(speakers[at] for at in sorted(heard) or with_text))
        if not self._chosen and len(found) > 1:
            names = [self._names[own] for own in found if isinstance(own, str)]
            raise _several(names, has_unnamed=len(names) < len(found))
        own = key_of(self._chosen) if self._chosen else next(iter(found), -1)
        talked_over = set(_talked_over(self.parts, speakers, with_text))
        return [speaker == own and at not in talked_over for at, speaker in enumerate(speakers)]


def _talked_over(parts: Sequence[Part], speakers: Sequence[Speaker], places: Sequence[int]) -> Iterable[int]:
    """Two speakers' cues that are shown together for most of the shorter one."""
    for index, first in enumerate(places):
        for second in places[index + 1 : index + CUES_COMPARED]:
            one, other = parts[first].cue, parts[second].cue
            if one and other and one != other and speakers[first] != speakers[second]:
                shared = min(one[1], other[1]) - max(one[0], other[0])
                if 2 * shared > min(one[1] - one[0], other[1] - other[0]):
                    yield from (first, second)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:NAMES_LISTED])) + " and others" * (len(names) > NAMES_LISTED)


def _several(names: Sequence[str], *, has_unnamed: bool = False) -> SpeakerChoiceError:
    if names:
        found = f"has several speakers: {_listed(names)}{' and someone with no name' * has_unnamed}"
        remedy = "Choose whose turns to learn"
    else:
        found, remedy = "marks changes of speaker, but names nobody", "Name the turns, as in 'Ada: Hello'"
    return SpeakerChoiceError(
        f"The transcript {found}. {remedy}, or choose {EVERYONE!r} if one person says it all."
    )
