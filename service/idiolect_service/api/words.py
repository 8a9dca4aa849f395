"""A speaker's own words, written forms and sentences."""

from fastapi import APIRouter, Request
from pydantic import ValidationError

from idiolect_engine import Form, ListedWord
from idiolect_engine.text_files import decode_text, without_cue_marks
from idiolect_service.api.speaker_schemas import FormList, Text, TextAdded, WordList
from idiolect_service.errors import RequestError
from idiolect_service.transport.dependencies import Service, SpeakerInPath
from idiolect_service.transport.http_errors import documented, invalid
from idiolect_service.transport.uploads import FILE, described_body, media_type, object_with, text_of

router = APIRouter(prefix="/v1/speakers", tags=["words"])

TEXT_BODIES = {
    "multipart/form-data": object_with("text", FILE),
    "application/json": object_with("text", {"type": "string"}),
    "text/plain": {"type": "string"},
}


@router.get("/{id}/words", responses=documented(404, 409, 422, 503), response_model_exclude_none=True)
async def get_words(service: Service, speaker: SpeakerInPath) -> WordList:
    """The list, with the words that corrections have added, and the written forms beside it."""
    return WordList.of((await service.speakers.get(speaker)).profile)


@router.put("/{id}/words", responses=documented(400, 409, 413, 422, 503), response_model_exclude_none=True)
async def set_words(service: Service, speaker: SpeakerInPath, body: WordList) -> WordList:
    """Replaces the whole list, and creates the speaker."""
    words = [ListedWord(word.text, word.sounds_like) for word in body.words]
    return WordList.of(await service.speakers.set_words(speaker, words, service.blank))


@router.get("/{id}/forms", responses=documented(404, 409, 422, 503))
async def get_forms(service: Service, speaker: SpeakerInPath) -> FormList:
    """The forms that corrections have taught and those that the speaker added, oldest first."""
    return FormList.of((await service.speakers.get(speaker)).profile)


@router.put("/{id}/forms", responses=documented(400, 409, 413, 422, 503))
async def set_forms(service: Service, speaker: SpeakerInPath, body: FormList) -> FormList:
    """Replaces all the forms, the learned ones too, and creates the speaker."""
    forms = [Form(**form.model_dump()) for form in body.forms]
    return FormList.of(await service.speakers.set_forms(speaker, forms, service.blank))


@router.post(
    "/{id}/texts", responses=documented(400, 409, 413, 422, 503), openapi_extra=described_body(TEXT_BODIES)
)
async def add_text(request: Request, service: Service, speaker: SpeakerInPath) -> TextAdded:
    """Adds what the speaker wrote to their language model, and creates the speaker."""
    added = await service.speakers.add_text(speaker, await _uploaded_text(request), service.blank)
    return TextAdded.model_validate(added, from_attributes=True)


async def _uploaded_text(request: Request) -> str:
    kind = media_type(request)
    if kind == "application/json":
        try:
            return Text.model_validate_json(decode_text(await request.body())).text
        except ValidationError as error:
            raise invalid(error.errors()) from error
    # curl calls any raw body a URL-encoded form.
    is_form = kind == "multipart/form-data" or (
        kind == "application/x-www-form-urlencoded" and (await request.body()).startswith(b"text=")
    )
    if not is_form:
        return without_cue_marks(decode_text(await request.body()))
    async with request.form() as form:
        if "text" not in form:
            raise RequestError("The form has no `text` (with curl: -F text=@FILE).")
        return "\n".join([without_cue_marks(await text_of(part, "text")) for part in form.getlist("text")])
