"""The print by which a speaker is identified. It is never given out."""

from typing import Annotated

from fastapi import APIRouter, File, Form, UploadFile
from pydantic import Field, TypeAdapter, ValidationError

from idiolect_client.replies import VoicePrint
from idiolect_service import limits
from idiolect_service.errors import RequestError
from idiolect_service.transport.dependencies import Service, SpeakerInPath
from idiolect_service.transport.http_errors import documented

router = APIRouter(prefix="/v1/speakers", tags=["speakers"])

SPANS = "Where the speaker speaks, in seconds, as JSON such as `[[0, 4.5], [9, 12]]`. By default, all along."
Time = Annotated[float, Field(ge=0, le=limits.ENROLMENT_SECONDS)]
Spans: TypeAdapter[list[tuple[float, float]]] = TypeAdapter(
    Annotated[list[tuple[Time, Time]], Field(max_length=limits.VOICE_SPANS)]
)


@router.get("/{id}/voice-print", responses=documented(404, 409, 422, 503))
async def get_voice_print(service: Service, speaker: SpeakerInPath) -> VoicePrint:
    """How much speech the speaker's voice print is made of."""
    return VoicePrint(seconds=await service.voices.seconds(speaker))


@router.post("/{id}/voice-print", responses=documented(400, 404, 409, 413, 422, 503))
async def add_to_voice_print(
    service: Service,
    speaker: SpeakerInPath,
    audio: Annotated[UploadFile, File(description="A recording of the speaker. It needs no text.")],
    spans: Annotated[str, Form(description=SPANS)] = "",
) -> VoicePrint:
    """Adds a recording to the print of a speaker who has set `recognise_voice`. The audio is not kept."""
    try:
        chosen = Spans.validate_json(spans) if spans else None
    except ValidationError as error:
        raise RequestError(f"`spans` is a JSON list of [start, end]: {error.errors()[0]['msg']}.") from error
    return VoicePrint(seconds=await service.voices.add(speaker, audio.file, chosen))


@router.delete("/{id}/voice-print", responses=documented(404, 409, 422, 503))
async def delete_voice_print(service: Service, speaker: SpeakerInPath) -> VoicePrint:
    """Erases the print, to make it anew. The consent stays."""
    return VoicePrint(seconds=await service.voices.erase(speaker))
