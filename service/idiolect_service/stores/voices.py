"""A speaker under more than one model.

A profile's words, forms and sentences depend on no model. Its *voice*, which is all the rest, holds for one.
The stored profile has the voice of the model that changed it last, and the other voices are set aside as
attachments. Reading changes nothing, so a model that is only tried leaves no trace.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

from pydantic import Field

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.succession import is_succeeded_by
from idiolect_engine.errors import ProfileError
from idiolect_engine.text.vocabulary import Vocabulary
from idiolect_engine.units import Seconds
from idiolect_service.stores.attachments import VOICE, Document, KeptRecording, Recordings
from idiolect_service.stores.history import History, Step
from idiolect_service.stores.transaction import Transaction


class Voice(Document):
    model: str
    version: int = 0  # the one that was set aside; 0 if none was
    seconds: Seconds = 0.0  # learned by then
    is_tuned: bool = False
    # The versions at which other models learned kept recordings. With each, the version at which this voice
    # learned them too, or 0. So a rollback makes them due again.
    owed: dict[int, int] = Field(default_factory=dict)

    def is_held(self, history: History) -> bool:
        """A reset, an import or a rollback to before it holds for every model."""
        return self.version > 0 and history.holds(self.version)


class Voices(Document):
    NAME = "voices"
    known: tuple[Voice, ...] = ()  # the first is of the model that the speaker began with

    def of(self, model: str) -> Voice:
        return next((voice for voice in self.known if voice.model == model), Voice(model=model))

    def with_voice(self, voice: Voice) -> "Voices":
        return Voices(known=tuple(({one.model: one for one in self.known} | {voice.model: voice}).values()))


@dataclass(frozen=True)
class VoiceStatus:
    """How the voice of a loaded profile stands. The defaults are those of a speaker with one model."""

    others: tuple[Voice, ...] = ()  # that are kept for other models
    due: frozenset[int] = frozenset()  # the versions of kept recordings that it has yet to learn
    models: tuple[str, ...] = ()  # all that the speaker has met, from the first


class SpeakerVoices:
    """Of one speaker at one moment. `stored` is their stored profile."""

    def __init__(self, stored: Profile, found: Transaction) -> None:
        self._stored, self._found, self._history = stored, found, found.history

    def as_of(self, blank: Profile) -> tuple[Profile, VoiceStatus]:
        """With the voice of `blank`'s model, or with none. Raises ProfileError."""
        is_stored = blank.model_id == self._stored.model_id
        try:
            voices = self._voices()
        except ProfileError:
            if not is_stored:
                raise
            return self._stored, VoiceStatus()
        profile, voice = self._stored, voices.of(blank.model_id)
        if not is_stored:
            aside = (
                self._set_aside(voice) if voice.is_held(self._history) else self._first_voice(blank, voices)
            )
            profile = replace(aside, version=profile.version, vocabulary=profile.vocabulary)
            voice = self._returning(voice)
            voices = voices.with_voice(self._leaving(voices)).with_voice(voice)
        others = tuple(one for one in voices.known if one is not voice and one.is_held(self._history))
        due = {made for made, learned in voice.owed.items() if not (learned and self._history.holds(learned))}
        models = tuple(one.model for one in voices.known) if len(voices.known) > 1 else ()
        return profile, VoiceStatus(others, frozenset(due and due & self._recorded()), models)

    def change(self, profile: Profile, after: History, step: Step, rebuilds: Collection[int]) -> None:
        """Writes what must be stored with `profile`, which has just learned the recordings of `rebuilds`."""
        is_other = profile.model_id != self._stored.model_id
        if not (is_other or rebuilds):
            return
        voices = self._voices()
        voice = voices.of(profile.model_id)
        if is_other and after.holds(self._stored.version):
            voices = voices.with_voice(self._leaving(voices))
            self._found.put(
                VOICE + self._stored.model_id, replace(self._stored, vocabulary=Vocabulary()).to_bytes()
            )
        if is_other and step.restores is None:
            voice = self._returning(voice)
        voice = voice.model_copy(update={"owed": voice.owed | dict.fromkeys(rebuilds, profile.version)})
        self._found.write(voices.with_voice(voice))

    def _voices(self) -> Voices:
        voices = self._found.read(Voices)
        return voices.with_voice(voices.of(self._stored.model_id))

    def _leaving(self, voices: Voices) -> Voice:
        stored = self._stored
        facts = {
            "version": stored.version,
            "seconds": stored.enrolled_seconds,
            "is_tuned": bool(stored.adapter),
        }
        return voices.of(stored.model_id).model_copy(update=facts)

    def _returning(self, voice: Voice) -> Voice:
        """It owes all that was recorded since it was set aside."""
        left = voice.version if voice.is_held(self._history) else 0
        owed = {made: learned if learned <= left else 0 for made, learned in voice.owed.items()}
        recorded = self._recorded()
        owed |= {made: 0 for made in recorded if made > left}
        return voice.model_copy(
            update={"owed": {made: owed[made] for made in sorted(recorded & owed.keys())}}
        )

    def _first_voice(self, blank: Profile, voices: Voices) -> Profile:
        """That of the model's predecessor, converted, unless there are recordings to rebuild as much from."""
        for voice in voices.known:
            is_stored = voice.model == self._stored.model_id
            if is_succeeded_by(voice.model, blank.model_id) and (is_stored or voice.is_held(self._history)):
                old = self._stored if is_stored else self._set_aside(voice)
                if old.enrolled_seconds > sum(one.seconds for one in self._kept()):
                    return old.for_model(blank.model_id)
        return blank

    def _set_aside(self, voice: Voice) -> Profile:
        try:
            profile = Profile.from_bytes(self._found.peek(VOICE + voice.model) or b"")
            profile.require_model(voice.model)
        except ProfileError as error:
            raise ProfileError(f"The voice that is kept for {voice.model} cannot be read. {error}") from error
        return profile

    def _recorded(self) -> set[int]:
        return {one.version for one in self._kept()}

    def _kept(self) -> list[KeptRecording]:
        return [
            one for one in self._found.read_or_default(Recordings).kept if self._history.holds(one.version)
        ]
