"""The JSON of settings, recordings and tunings."""

from collections.abc import Sequence
from datetime import UTC, datetime

from pydantic import ConfigDict, Field

from idiolect_client.replies import HeldOutSentence, Recording, RecordingList, Tuning
from idiolect_engine.adaptation.tuning import LEAST_SECONDS
from idiolect_service import limits
from idiolect_service.api.schemas import held_out_of
from idiolect_service.choices import SpeakerChoices
from idiolect_service.stores import attachments

KEEP_RECORDINGS = "Keep enrolled and corrected utterances, with their text, to tune on."
KEEP_DICTATION = "Also keep dictation, whose tuning downloads a larger Whisper. Needs `keep_recordings`."
RECOGNISE_VOICE = "Keep a voice print, by which `identify` names the speaker and no other voice is learned."


class SettingsChange(SpeakerChoices):
    # Consent is neither lost to a misspelling nor given by a stray value.
    model_config = ConfigDict(extra="forbid", strict=True)

    keep_recordings: bool = Field(False, description=KEEP_RECORDINGS)
    keep_dictation: bool = Field(False, description=KEEP_DICTATION)
    recognise_voice: bool = Field(False, description=RECOGNISE_VOICE)


class Settings(SpeakerChoices):
    """A choice that the speaker has not made is left out."""

    keep_recordings: bool = Field(description=KEEP_RECORDINGS)
    keep_dictation: bool = Field(description=KEEP_DICTATION)
    recognise_voice: bool = Field(description=RECOGNISE_VOICE)


def recording_list(listed: Sequence[tuple[attachments.KeptRecording, bool]]) -> RecordingList:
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
    return RecordingList(
        recordings=recordings, seconds=seconds, min_seconds=LEAST_SECONDS, max_seconds=limits.KEPT_SECONDS
    )


def tuning_of(tuning: attachments.Tuning) -> Tuning:
    return Tuning(
        id=tuning.id,
        state=tuning.state,
        progress=round(tuning.progress, 3),
        held_out=held_out_of(tuning.held_out),
        sentences=[HeldOutSentence(**vars(one)) for one in tuning.sentences],
        message=tuning.message,
        profile_version=tuning.profile_version,
        automatic=tuning.is_automatic,
        time=datetime.fromtimestamp(int(tuning.time), UTC),
    )
