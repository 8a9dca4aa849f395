"""Subtitles from words and their times, such as those of a corrected transcript."""

from typing import Annotated, Literal

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from idiolect_service.formats.subtitles import to_srt, to_vtt

PATH = "/v1/subtitles"
Time = Annotated[float, Field(ge=0, lt=99 * 3600)]  # a cue's hours have two digits

router = APIRouter(tags=["recognition"])


class TimedWord(BaseModel):
    word: str
    start: Time
    end: Time


class TimedLine(BaseModel):
    words: list[TimedWord]


class SubtitleRequest(BaseModel):
    format: Literal["srt", "vtt"]
    utterances: list[TimedLine] = Field(description="As a transcript has them. No cue spans two.")


@router.post(PATH, response_class=PlainTextResponse)
def write_subtitles(body: SubtitleRequest) -> str:
    """Cuts a transcript into cues. Nothing is recognised or stored."""
    return (to_srt if body.format == "srt" else to_vtt)(
        line.model_dump() for line in body.utterances if line.words
    )
