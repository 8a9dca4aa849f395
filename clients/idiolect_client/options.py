"""The options of recognition. A test holds them equal to the engine's, which the client cannot import."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypedDict

from idiolect_client.replies import Edit, Final, Reply


class SpeakerChoices(TypedDict, total=False):
    """One that is left out, or None, follows the speaker's settings."""

    language: str | None  # a code such as "de", or "auto"
    languages: str | None  # among which "auto" decides, as in "en,de"
    punctuation: Literal["auto", "spoken"] | None
    numbers: Literal["auto", "words"] | None
    letters: Literal["auto", "joined"] | None
    fillers: Literal["keep", "omit"] | None
    pause: float | None  # seconds of silence that end an utterance


class Options(SpeakerChoices, total=False):
    speaker: str | None
    learn: bool | None  # by default, a stream with a speaker does, and a file does not
    nbest: int
    phrases: Iterable[str]
    grammar: str | None
    grammar_strictness: float | None  # from 0 to 1; higher values refuse more near misses
    identify: bool | None  # choose each utterance's profile by its voice


class FileOptions(Options, total=False):
    diarise: bool | None  # label each utterance's speaker
    speaker_count: int | None


class StreamOptions(Options, total=False):
    encoding: str  # these three describe raw audio
    sample_rate: int
    channels: int
    resume_for: float | None  # seconds to keep trying, when a stream of raw audio breaks
    on_lost: Callable[[Exception], None] | None  # called once for each such break
    editing: bool | None  # obey spoken commands, each of which gives an Edit
    history: Iterable[Final | Edit]  # of earlier streams, for this one to edit and go on from


class SettingsChange(SpeakerChoices, total=False):
    keep_recordings: bool | None
    keep_dictation: bool | None
    recognise_voice: bool | None


class Settings(Reply):
    keep_recordings: bool
    keep_dictation: bool
    recognise_voice: bool = False
    # None where the speaker has made no choice.
    language: str | None = None
    languages: str | None = None
    punctuation: str | None = None
    numbers: str | None = None
    letters: str | None = None
    fillers: str | None = None
    pause: float | None = None


def given(options: Mapping[str, Any], kind: Any) -> dict[str, Any]:
    """Those that are not None. The server would ignore a misspelt name, so it is refused here."""
    if unknown := options.keys() - kind.__optional_keys__:
        raise TypeError(f"There is no option {min(unknown)!r}.")
    return {name: value for name, value in options.items() if value is not None}
