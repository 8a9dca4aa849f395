"""The JSON of settings, recordings and tunings."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from idiolect_engine.adaptation.tuning import LEAST_SECONDS
from idiolect_engine.text.choices import Fillers, Letters, Numbers, Punctuation
from idiolect_engine.units import PAUSE_RANGE
from idiolect_service import limits
from idiolect_service.api import choices
from idiolect_service.api.schemas import HeldOut
from idiolect_service.stores import attachments
from idiolect_service.transport.replies import Reply

KEEP_RECORDINGS = "Keep enrolled and corrected utterances, with their text, to tune on."
KEEP_DICTATION = "Also keep utterances that are learned with no text. Needs `keep_recordings`."


class SettingsChange(BaseModel):
    # Consent is neither lost to a misspelling nor given by a stray value.
    model_config = ConfigDict(extra="forbid", strict=True)

    keep_recordings: bool = Field(False, description=KEEP_RECORDINGS)
    keep_dictation: bool = Field(False, description=KEEP_DICTATION)
    punctuation: Punctuation | None = Field(None, description=choices.PUNCTUATION)
    numbers: Numbers | None = Field(None, description=choices.NUMBERS)
    letters: Letters | None = Field(None, description=choices.LETTERS)
    fillers: Fillers | None = Field(None, description=choices.FILLERS)
    pause: float | None = Field(None, ge=PAUSE_RANGE[0], le=PAUSE_RANGE[1], description=choices.PAUSE)


class Settings(Reply):
    """A choice that the speaker has not made is left out."""

    keep_recordings: bool = Field(description=KEEP_RECORDINGS)
    keep_dictation: bool = Field(description=KEEP_DICTATION)
    punctuation: Punctuation | None = Field(None, description=choices.PUNCTUATION)
    numbers: Numbers | None = Field(None, description=choices.NUMBERS)
    letters: Letters | None = Field(None, description=choices.LETTERS)
    fillers: Fillers | None = Field(None, description=choices.FILLERS)
    pause: float | None = Field(None, description=choices.PAUSE)

    @classmethod
    def of(cls, settings: attachments.Settings) -> Self:
        return cls(**settings.model_dump())


class Recording(Reply):
    id: str
    source: attachments.Source
    text: str | None = Field(description="Null for dictation.")
    seconds: float
    time: datetime
    in_use: bool = Field(description="False while a rollback, reset or import has undone what it taught.")


class RecordingList(Reply):
    recordings: list[Recording]
    seconds: float = Field(description="Of them all.")
    min_seconds: float = Field(description="A tuning needs this much in use.")
    max_seconds: float = Field(description="Past this, the oldest make room.")

    @classmethod
    def of(cls, listed: Sequence[tuple[attachments.KeptRecording, bool]]) -> Self:
        recordings = [
            Recording(
                id=one.id,
                source=one.source,
                text=one.text,
                seconds=round(one.seconds, 3),
                time=datetime.fromtimestamp(int(one.time), UTC),
                in_use=is_used,
            )
            for one, is_used in listed
        ]
        seconds = round(sum(one.seconds for one in recordings), 3)
        return cls(
            recordings=recordings, seconds=seconds, min_seconds=LEAST_SECONDS, max_seconds=limits.KEPT_SECONDS
        )


class HeldOutSentence(Reply):
    text: str = Field(description="What was said.")
    before: str = Field(description="The final text without the new adapter.")
    after: str = Field(description="The final text with it.")


class Tuning(Reply):
    id: str
    state: attachments.State
    progress: float = Field(description="From 0 to 1.")
    held_out: HeldOut | None = Field(
        description="Errors of the final text on sentences that were not trained on. Null until then."
    )
    sentences: list[HeldOutSentence] = Field(
        description="Those of `held_out`. Only the latest result has them, while their recordings are kept."
    )
    message: str = Field(description="Once it has ended: what was found, and what would help.")
    profile_version: int | None = Field(description="The one that adopted the adapter.")
    automatic: bool = Field(description="Nobody asked for it: enough new speech was kept.")
    time: datetime

    @classmethod
    def of(cls, tuning: attachments.Tuning) -> Self:
        return cls(
            id=tuning.id,
            state=tuning.state,
            progress=round(tuning.progress, 3),
            held_out=HeldOut.of(tuning.held_out),
            sentences=[HeldOutSentence(**vars(one)) for one in tuning.sentences],
            message=tuning.message,
            profile_version=tuning.profile_version,
            automatic=tuning.is_automatic,
            time=datetime.fromtimestamp(int(tuning.time), UTC),
        )


class TuningList(Reply):
    tunings: list[Tuning]
