"""The fields of a transcription request."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.datastructures import FormData, UploadFile

from idiolect_engine.options import OptionKeywords
from idiolect_service.errors import FieldError
from idiolect_service.protocols.hints import hotwords_of, terms_of, usable_phrases
from idiolect_service.protocols.models import WHISPER_MODEL, check_transcription, language_options, speaker_of

LISTS = ("timestamp_granularities", "keywords", "languages", "include", "known_speaker_names")


class TranscriptionRequest(BaseModel):
    """Other fields, such as `temperature`, are ignored."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    file: UploadFile
    model: str = ""
    language: str = ""
    languages: list[str]
    include: list[str]
    prompt: str = ""
    hotwords: str = ""  # as faster-whisper's servers take it
    keywords: list[str]
    response_format: Literal["json", "text", "srt", "vtt", "verbose_json", "diarized_json"] = "json"
    timestamp_granularities: list[Literal["word", "segment"]]
    stream: bool = False
    identify: bool = False  # ours
    speaker_count: int | None = None  # ours
    known_speaker_names: list[str]

    @classmethod
    def of(cls, form: FormData) -> Self:
        if not isinstance(form.get("file"), UploadFile):
            raise FieldError(
                "file", "Send the audio as a file in a multipart form (with curl: -F file=@FILE)."
            )
        single = {name: value for name, value in form.items() if value != ""}
        lists = {name: [*form.getlist(f"{name}[]"), *form.getlist(name)] for name in LISTS}
        try:
            request = cls.model_validate(single | lists)
        except ValidationError as error:
            problem = error.errors()[0]
            raise FieldError(str(problem["loc"][0]), f"{problem['msg']}.") from error
        request._check()
        return request

    @property
    def speaker(self) -> str | None:
        return speaker_of(self.model)

    @property
    def wants_words(self) -> bool:
        return "word" in self.timestamp_granularities

    @property
    def wants_logprobs(self) -> bool:
        return "logprobs" in self.include

    @property
    def is_diarised(self) -> bool:
        return self.response_format == "diarized_json"

    @property
    def is_streamed(self) -> bool:
        return self.stream and self.response_format in ("json", "text", "diarized_json")

    def options(self) -> OptionKeywords:
        """Never learns: SDKs repeat a request that times out, with nothing to tell a repeat by."""
        return language_options(self.language, self.languages) | {
            "phrases": usable_phrases([*self.keywords, *hotwords_of(self.hotwords), *terms_of(self.prompt)]),
            "diarise": self.is_diarised,
            "identify": self.identify,
            "speaker_count": self.speaker_count,
        }

    def _check(self) -> None:
        check_transcription(self.model, self.language, self.languages)
        if self.wants_words and self.response_format != "verbose_json":
            raise FieldError("timestamp_granularities", "Word times need the response_format verbose_json.")
        if self.stream and not self.is_streamed and self.model != WHISPER_MODEL:  # OpenAI's ignores the field
            raise FieldError(
                "stream", "Only the response_format json, text or diarized_json can be streamed."
            )
        if self.known_speaker_names:
            advice = "Give each of them a voice print, and send identify=true."
            raise FieldError("known_speaker_names", f"A request cannot bring its own voices. {advice}")
