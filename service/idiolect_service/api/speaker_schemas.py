"""The JSON of the routes under /v1/speakers."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

from idiolect_client.replies import HeldOut, OtherVoice, Reply
from idiolect_engine import Profile
from idiolect_engine.text.form import Scope, Source
from idiolect_engine.text.forms.rules import not_in_use
from idiolect_service.api.schemas import held_out_of
from idiolect_service.profiles.voice_notices import voice_warning
from idiolect_service.stores import Stored, Summary
from idiolect_service.transport.replies import Error


class Speaker(Reply):
    id: str
    model: str = Field(description="The model that learned this voice. In a list, the last to do so.")
    profile_version: int = Field(description="Goes up with each update.")
    enrolled_seconds: float = Field(description="All the speech learned, with a transcript or without.")

    @staticmethod
    def of(summary: Summary) -> "Speaker":
        return Speaker(
            id=summary.speaker,
            model=summary.model_id,
            profile_version=summary.version,
            enrolled_seconds=round(summary.enrolled_seconds, 3),
        )


class SpeakerDetail(Speaker):
    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    held_out: HeldOut | None = Field(description="Summed over the enrolments; null before the first.")
    heard_seconds: dict[str, float] | None = Field(
        description="Seconds learned of each CMU phone. Null unless the profile's model is loaded."
    )
    tuned: bool = Field(description="Whether the profile has an adapter.")
    other_voices: list[OtherVoice] | None = Field(None, description="Only if other models' voices are kept.")
    rebuilding: bool | None = Field(None, description="Whether kept recordings are still to be learned.")
    warning: Error | None = Field(None, description="Only while this model's voice is missing.")

    @classmethod
    def of_profile(cls, speaker: str, profile: Profile, heard_seconds: dict[str, float] | None) -> Self:
        return cls(
            **Speaker.of(Summary.of(speaker, profile)).model_dump(),
            held_out=held_out_of(profile.held_out),
            heard_seconds=heard_seconds and {phone: round(time, 3) for phone, time in heard_seconds.items()},
            tuned=profile.adapter is not None,
        )

    @classmethod
    def of_stored(cls, speaker: str, stored: Stored, heard_seconds: dict[str, float] | None) -> Self:
        more: dict[str, Any] = {}
        if stored.voice.others or stored.voice.due:
            more["other_voices"] = [
                OtherVoice(model=one.model, enrolled_seconds=round(one.seconds, 3), tuned=one.is_tuned)
                for one in stored.voice.others
            ]
            more["rebuilding"] = bool(stored.voice.due)
        if warning := voice_warning(stored):
            more["warning"] = Error(code=warning.code, message=warning.message)
        return cls.of_profile(speaker, stored.profile, heard_seconds).model_copy(update=more)


class SpeakerPage(Reply):
    speakers: list[Speaker]
    next: str | None = Field(description="Pass it as `after` to get the next page; null on the last one.")


class Correction(BaseModel):
    utterance_id: str = Field(max_length=200, description="From a final.")
    # With a constraint, pydantic also refuses a string that is not valid Unicode.
    text: str = Field(min_length=0, description="What was said. Empty if nothing was.")


class ListedWord(BaseModel):
    # A misspelled `sounds_like` would otherwise be lost without a word.
    model_config = ConfigDict(extra="forbid")

    text: str = Field(description="A word, name or short phrase, as it should be written.")
    sounds_like: str | None = Field(None, description="Ordinary words or syllables.")
    source: Source | None = Field(None, description="A reply has it only if a correction taught the word.")


class Form(BaseModel):
    """Both sides are plain text, never patterns."""

    model_config = ConfigDict(extra="forbid")

    spoken: str = Field(description="The words as they would be written without the form.")
    written: str = Field(description="What to write for them.")
    scope: Scope = Field("exact", description="How far the form carries over; `exact` is not at all.")
    source: Source = Field("added", description="Whether a correction taught it or the speaker added it.")
    example: str = Field("", description="Part of the correction that taught it.")
    not_in_use: str | None = Field(None, description="In a reply, why the form is not applied, if it is not.")


class FormList(BaseModel):
    forms: list[Form]

    @classmethod
    def of(cls, profile: Profile) -> Self:
        return cls(forms=[Form(**vars(form), not_in_use=not_in_use(form)) for form in profile.forms])


class WordList(BaseModel):
    words: list[ListedWord]
    forms: list[Form] | None = Field(None, description="In a reply, the speaker's written forms, if any.")

    @classmethod
    def of(cls, profile: Profile) -> Self:
        words = [
            ListedWord(
                text=own.text,
                sounds_like=own.sounds_like,
                source=None if own.source == "added" else own.source,
            )
            for own in profile.words
        ]
        return cls(words=words, forms=FormList.of(profile).forms or None)


class WordChanges(BaseModel):
    model_config = ConfigDict(extra="forbid")

    add: list[ListedWord] = Field([], description="A listed one keeps its sound, unless it is given another.")
    remove: list[str] = Field([], description="The `text` of each. One that is not listed is passed over.")


class FormChanges(BaseModel):
    model_config = ConfigDict(extra="forbid")

    add: list[Form] = Field([], description="Each takes the place of any form for the same speech.")
    remove: list[str] = Field([], description="The `spoken` of each. One that is not listed is passed over.")


class Text(BaseModel):
    text: str


class Rollback(BaseModel):
    profile_version: int = Field(ge=0, description="One of the kept versions.")
