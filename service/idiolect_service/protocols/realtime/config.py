"""A session's settings, and how an update changes them."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, ValidationError

from idiolect_engine.audio.pcm import MAX_RATE, MIN_RATE
from idiolect_engine.audio.stream import AudioStream
from idiolect_engine.options import PAUSE_RANGE, OptionKeywords
from idiolect_engine.units import Seconds
from idiolect_service.errors import FieldError
from idiolect_service.protocols.hints import terms_of, usable_phrases
from idiolect_service.protocols.models import BASE_MODEL, check_transcription, language_options, speaker_of

LOGPROBS = "item.input_audio_transcription.logprobs"
COMMITTING_MODELS = ("gpt-realtime-whisper", "gpt-live-transcribe")  # OpenAI finds no turns with these
USUAL_SILENCE: Seconds = 0.5
SILENCE_BY_EAGERNESS = {"low": 2.0, "medium": 1.0, "auto": 1.0, "high": 0.5}
G711_RATE = 8000
BETA_FORMATS = {"pcm16": "audio/pcm", "g711_ulaw": "audio/pcmu", "g711_alaw": "audio/pcma"}


class Format(BaseModel):
    type: Literal["audio/pcm", "audio/pcmu", "audio/pcma"] = "audio/pcm"
    rate: int = Field(default=24_000, ge=MIN_RATE, le=MAX_RATE)

    def open(self) -> AudioStream:
        if self.type == "audio/pcm":
            return AudioStream("s16le", self.rate)
        return AudioStream("mulaw" if self.type == "audio/pcmu" else "alaw", G711_RATE)


class Transcription(BaseModel):
    model: str = BASE_MODEL
    language: str = ""
    languages: list[str] = []
    prompt: str = ""
    keywords: list[str] = []


class TurnDetection(BaseModel):
    type: Literal["server_vad", "semantic_vad"] = "server_vad"
    threshold: float = Field(default=0.5, ge=0, le=1)
    prefix_padding_ms: int = Field(default=300, ge=0)
    silence_duration_ms: int | None = Field(default=None, ge=0, le=1000 * PAUSE_RANGE[1])
    eagerness: Literal["low", "medium", "high", "auto"] = "auto"

    def silence(self, speakers_pause: Seconds | None) -> Seconds:
        if self.silence_duration_ms is not None:
            return self.silence_duration_ms / 1000
        usual = SILENCE_BY_EAGERNESS[self.eagerness] if self.type == "semantic_vad" else USUAL_SILENCE
        return speakers_pause or usual


class AudioInput(BaseModel):
    format: Format = Format()
    transcription: Transcription = Transcription()
    turn_detection: TurnDetection | None = None  # unset, it follows the model


class Audio(BaseModel):
    input: AudioInput = AudioInput()


class Config(BaseModel):
    """Fields that mean nothing here, such as `noise_reduction`, are ignored."""

    type: Literal["transcription"] = "transcription"
    audio: Audio = Audio()
    include: list[str] = []

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A field that is left out keeps its value. Raises FieldError."""
        try:
            config = self.model_validate(merged(self.model_dump(exclude_unset=True), changes))
        except RecursionError as error:
            raise FieldError("session", "It is nested too deeply.") from error
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, ("session", *problem["loc"])))
            raise FieldError(place, f"{problem['msg']}, not {problem['input']!r:.60}.") from error
        given = config.audio.input.transcription
        check_transcription(
            given.model, given.language, given.languages, "session.audio.input.transcription."
        )
        if config._is_committing and not self._is_committing and config.turn_detection:
            # A switch to such a model ends the finding of turns, unless the update asks for it anew.
            asked = self.model_validate(merged({}, changes)).audio.input.model_fields_set
            if "turn_detection" not in asked:
                return config.updated({"audio": {"input": {"turn_detection": None}}})
        return config

    @property
    def speaker(self) -> str | None:
        return speaker_of(self.audio.input.transcription.model)

    @property
    def turn_detection(self) -> TurnDetection | None:
        given = self.audio.input
        if "turn_detection" in given.model_fields_set:
            return given.turn_detection
        return None if self._is_committing else TurnDetection()

    @property
    def _is_committing(self) -> bool:
        return self.audio.input.transcription.model.startswith(COMMITTING_MODELS)

    @property
    def wants_logprobs(self) -> bool:
        return LOGPROBS in self.include

    def options(self, learn: bool) -> OptionKeywords:
        given = self.audio.input.transcription
        phrases = usable_phrases([*given.keywords, *terms_of(given.prompt)])
        language = language_options(given.language, given.languages)
        return language | {"learn": learn and self.speaker is not None, "phrases": phrases}

    def shown(self) -> dict[str, Any]:
        session, turns = self.model_dump(), self.turn_detection
        session["audio"]["input"]["turn_detection"] = turns and turns.model_dump()
        if self.audio.input.format.type != "audio/pcm":
            del session["audio"]["input"]["format"]["rate"]
        return session


def from_beta(session: Mapping[str, Any]) -> dict[str, Any]:
    """The flat fields of a `transcription_session.update`, as those of a `session.update`."""
    names = {"input_audio_transcription": "transcription", "turn_detection": "turn_detection"}
    given = {new: session[old] for old, new in names.items() if old in session}
    if (name := session.get("input_audio_format")) is not None:
        given["format"] = {"type": BETA_FORMATS.get(str(name), name)}
    return {"audio": {"input": given}} | ({"include": session["include"]} if "include" in session else {})


def to_beta(config: Config) -> dict[str, Any]:
    given = config.shown()["audio"]["input"]
    names = {new: old for old, new in BETA_FORMATS.items()}
    return {
        "input_audio_format": names[given["format"]["type"]],
        "input_audio_transcription": given["transcription"],
        "turn_detection": given["turn_detection"],
    }


def merged(before: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A null brings back the default, except that it turns `turn_detection` off."""
    result = dict(before)
    for name, value in changes.items():
        if value is None and name != "turn_detection":
            result.pop(name, None)
        elif isinstance(value, dict):
            earlier = before.get(name)
            if name == "turn_detection" and earlier:
                kind = earlier.get("type", "server_vad")
                earlier = earlier if value.get("type", kind) == kind else {}  # each kind has its own fields
            result[name] = merged(earlier if isinstance(earlier, dict) else {}, value)
        else:
            result[name] = value
    return result
