"""Subtitles from words and their times, such as those of a corrected transcript."""

from typing import Annotated, Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from idiolect_client.subtitles import to_srt, to_vtt
from idiolect_service.transport.http_errors import documented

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


@router.post(
    PATH,
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}, **documented(400, 413, 422)},
)
def write_subtitles(body: SubtitleRequest) -> Response:
    """Cuts a transcript into cues. Nothing is recognised or stored."""
    write = to_srt if body.format == "srt" else to_vtt
    return PlainTextResponse(write(line.model_dump() for line in body.utterances if line.words))
