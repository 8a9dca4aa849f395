"""A speaker's own words, written forms and sentences."""

import asyncio
import hashlib
from collections.abc import Sequence
from typing import Annotated

from fastapi import APIRouter, Header, Request, Response

from idiolect_client.replies import TextAdded
from idiolect_engine import Form, ListedWord, Profile
from idiolect_engine.text.vocabulary import Vocabulary
from idiolect_engine.text_files import decode_text
from idiolect_engine.transcript_files import words_in
from idiolect_service.api import speaker_schemas as schemas
from idiolect_service.api.speaker_schemas import FormChanges, FormList, Text, WordChanges, WordList
from idiolect_service.errors import ListChangedError, RequestError
from idiolect_service.transport.dependencies import Service, SpeakerInPath
from idiolect_service.transport.http_errors import documented, validated
from idiolect_service.transport.uploads import FILE, described_body, media_type, object_with, text_of

router = APIRouter(prefix="/v1/speakers", tags=["words"])

TEXT_BODIES = {
    "multipart/form-data": object_with("text", FILE),
    "application/json": object_with("text", {"type": "string"}),
    "text/plain": {"type": "string"},
}

IfMatch = Annotated[
    list[str] | None,
    Header(
        alias="If-Match",
        description="The `ETag` of an earlier reply. If the list has changed since, nothing is stored.",
    ),
]


@router.get("/{id}/words", responses=documented(404, 409, 422, 503), response_model_exclude_none=True)
async def get_words(service: Service, speaker: SpeakerInPath, response: Response) -> WordList:
    """The speaker's words, with those that corrections taught, and their written forms."""
    return _word_list((await service.speakers.get(speaker)).profile, response)


@router.patch(
    "/{id}/words", responses=documented(400, 404, 409, 413, 422, 503), response_model_exclude_none=True
)
async def change_words(
    service: Service, speaker: SpeakerInPath, body: WordChanges, response: Response
) -> WordList:
    """Removes some words and adds others, in one step. Adding creates the speaker."""
    add = _words(body.add)
    profile = await service.speakers.edit_lists(
        speaker, lambda own: own.with_changed_words(add, body.remove), service.blank if add else None
    )
    return _word_list(profile, response)


@router.put(
    "/{id}/words", responses=documented(400, 404, 409, 412, 413, 422, 503), response_model_exclude_none=True
)
async def set_words(
    service: Service, speaker: SpeakerInPath, body: WordList, response: Response, tags: IfMatch = None
) -> WordList:
    """Replaces the speaker's own words, and creates the speaker. Those that corrections taught stay."""

    def replaced(own: Vocabulary) -> Vocabulary:
        _require_match(tags, own.words)
        return own.with_words(_words(body.words))

    return _word_list(
        await service.speakers.edit_lists(speaker, replaced, None if tags else service.blank), response
    )


@router.get("/{id}/forms", responses=documented(404, 409, 422, 503), response_model_exclude_none=True)
async def get_forms(service: Service, speaker: SpeakerInPath, response: Response) -> FormList:
    """The forms that corrections have taught and those that the speaker added, oldest first."""
    return _form_list((await service.speakers.get(speaker)).profile, response)


@router.patch(
    "/{id}/forms", responses=documented(400, 404, 409, 413, 422, 503), response_model_exclude_none=True
)
async def change_forms(
    service: Service, speaker: SpeakerInPath, body: FormChanges, response: Response
) -> FormList:
    """Removes some forms and adds others, in one step. Adding creates the speaker."""
    add = _forms(body.add)
    profile = await service.speakers.edit_lists(
        speaker, lambda own: own.with_changed_forms(add, body.remove), service.blank if add else None
    )
    return _form_list(profile, response)


@router.put(
    "/{id}/forms", responses=documented(400, 404, 409, 412, 413, 422, 503), response_model_exclude_none=True
)
async def set_forms(
    service: Service, speaker: SpeakerInPath, body: FormList, response: Response, tags: IfMatch = None
) -> FormList:
    """Replaces the speaker's own forms, and creates the speaker. Those that corrections taught stay."""

    def replaced(own: Vocabulary) -> Vocabulary:
        _require_match(tags, own.forms)
        return own.with_forms(_forms(body.forms))

    return _form_list(
        await service.speakers.edit_lists(speaker, replaced, None if tags else service.blank), response
    )


@router.post(
    "/{id}/texts", responses=documented(400, 409, 413, 422, 503), openapi_extra=described_body(TEXT_BODIES)
)
async def add_text(request: Request, service: Service, speaker: SpeakerInPath) -> TextAdded:
    """Adds what the speaker wrote to their language model, and creates the speaker."""
    texts = [await asyncio.to_thread(words_in, text) for text in await _uploaded_texts(request)]
    added = await service.speakers.add_text(speaker, "\n".join(texts), service.blank)
    return TextAdded.model_validate(added, from_attributes=True)


def _words(given: Sequence[schemas.ListedWord]) -> list[ListedWord]:
    return [ListedWord(word.text, word.sounds_like, word.source or "added") for word in given]


def _forms(given: Sequence[schemas.Form]) -> list[Form]:
    return [Form(**form.model_dump(exclude={"not_in_use"})) for form in given]


def _word_list(profile: Profile, response: Response) -> WordList:
    response.headers["ETag"] = f'"{_tag_of(profile.words)}"'
    return WordList.of(profile)


def _form_list(profile: Profile, response: Response) -> FormList:
    response.headers["ETag"] = f'"{_tag_of(profile.forms)}"'
    return FormList.of(profile)


def _tag_of(entries: Sequence[ListedWord | Form]) -> str:
    """Not the profile's version, which every dictated sentence raises."""
    return hashlib.sha256(ascii(entries).encode()).hexdigest()[:32]


def _require_match(tags: list[str] | None, entries: Sequence[ListedWord | Form]) -> None:
    """A proxy that compresses a reply marks its tag as weak or adds to it, so only our part is compared."""
    if tags is not None and tags != ["*"] and _tag_of(entries) not in ",".join(tags):
        raise ListChangedError


async def _uploaded_texts(request: Request) -> list[str]:
    kind = media_type(request)
    if kind == "application/json":
        return [validated(Text, decode_text(await request.body())).text]
    # curl calls any raw body a URL-encoded form.
    is_form = kind == "multipart/form-data" or (
        kind == "application/x-www-form-urlencoded" and (await request.body()).startswith(b"text=")
    )
    if not is_form:
        return [decode_text(await request.body())]
    async with request.form() as form:
        if "text" not in form:
            raise RequestError("The form has no `text` (with curl: -F text=@FILE).")
        return [await text_of(part, "text") for part in form.getlist("text")]
