"""Whole files to text."""

from typing import Annotated

from fastapi import APIRouter, File, Form, Request, UploadFile

from idiolect_engine.written_form.choices import Fillers, Letters, Numbers, Punctuation
from idiolect_service import limits
from idiolect_service.api import choices
from idiolect_service.api.schemas import Transcript
from idiolect_service.errors import RequestError
from idiolect_service.formats.word_lists import parse_phrases
from idiolect_service.speech.options import RecognitionOptions
from idiolect_service.transport.dependencies import Service
from idiolect_service.transport.http_errors import documented
from idiolect_service.transport.uploads import result_for, text_of

router = APIRouter(tags=["recognition"])


@router.post("/v1/transcribe", responses=documented(400, 404, 409, 413, 422, 503))
async def transcribe(
    request: Request,
    service: Service,
    audio: Annotated[UploadFile, File(description="An audio file. Its format is found from its content.")],
    speaker: Annotated[str, Form(description="Whose profile to use.")] = "",
    learn: Annotated[bool, Form(description="Learn from this audio too. Creates the speaker.")] = False,
    nbest: Annotated[int, Form(ge=1, le=limits.NBEST, description="Alternatives for each utterance.")] = 1,
    phrases: Annotated[
        list[UploadFile | str] | None,
        Form(description="To favour: repeated fields, one a line, or a JSON array. Fields or files."),
    ] = None,
    grammar: Annotated[
        UploadFile | str, Form(description="JSGF, as a field or a file. Nothing else is recognised.")
    ] = "",
    numbers: Annotated[Numbers | None, Form(description=choices.NUMBERS)] = None,
    punctuation: Annotated[Punctuation | None, Form(description=choices.PUNCTUATION)] = None,
    letters: Annotated[Letters | None, Form(description=choices.LETTERS)] = None,
    fillers: Annotated[Fillers | None, Form(description=choices.FILLERS)] = None,
) -> Transcript:
    """Transcribes a file. Audio with no speech gives empty text. Choices left out are the speaker's."""
    for name in (
        "speaker",
        "learn",
        "nbest",
        "phrases",
        "grammar",
        "numbers",
        "punctuation",
        "letters",
        "fillers",
    ):
        if name in request.query_params:
            raise RequestError(f"Send `{name}` as a form field, not in the query.")
    options = RecognitionOptions(
        learn,
        nbest,
        parse_phrases([await text_of(part, "phrases") for part in phrases or []]),
        None if grammar == "" else await text_of(grammar, "grammar"),
        numbers,
        punctuation=punctuation,
        letters=letters,
        fillers=fillers,
    )
    steps = service.files.transcribe_in_steps(audio.file, speaker or None, options)
    return Transcript.of(await result_for(request, steps))
