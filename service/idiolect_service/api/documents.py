"""Documents and subtitles from utterances, such as those of a corrected transcript."""

from typing import Annotated, Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from idiolect_client.documents import WRITERS
from idiolect_service import limits
from idiolect_service.transport.http_errors import documented

PATH = "/v1/documents"
WORD = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
Time = Annotated[float, Field(ge=0, lt=99 * 3600)]  # a cue's hours have two digits
Name = Annotated[str | None, Field(max_length=limits.SPEAKER_ID_CHARACTERS)]

router = APIRouter(tags=["recognition"])


class TimedWord(BaseModel):
    word: str
    start: Time
    end: Time


class TimedLine(BaseModel):
    text: str
    start: Time
    end: Time
    words: list[TimedWord] = Field([], description="Subtitles are cut by their times.")
    speaker: Name = Field(None, description="The name to write. It need not be a speaker's id.")
    speaker_label: Name = None


class DocumentRequest(BaseModel):
    format: Literal["txt", "md", "docx", "srt", "vtt"]
    utterances: list[TimedLine] = Field(description="As a transcript has them. No cue spans two.")


@router.post(
    PATH,
    response_class=Response,
    responses={200: {"content": {"text/plain": {}, WORD: {}}}, **documented(400, 413, 422)},
)
def write_document(body: DocumentRequest) -> Response:
    """Writes a transcript as text, Markdown, Word or subtitles. Nothing is recognised or stored."""
    written = WRITERS[body.format]([line.model_dump() for line in body.utterances])
    return Response(written, media_type="text/plain" if isinstance(written, str) else WORD)
