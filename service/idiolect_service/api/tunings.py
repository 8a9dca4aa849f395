"""Kept recordings, the consent to keep them, and the tunings that learn from them."""

from typing import Annotated

from fastapi import APIRouter, Path, Response

from idiolect_client.replies import RecordingList, Tuning, TuningList
from idiolect_service.api.tuning_schemas import Settings, SettingsChange, recording_list, tuning_of
from idiolect_service.transport.dependencies import Service, SpeakerInPath
from idiolect_service.transport.http_errors import documented
from idiolect_service.transport.uploads import FILE

router = APIRouter(prefix="/v1/speakers", tags=["tuning"])

OGG = "audio/ogg"
RecordingId = Annotated[str, Path(description="The recording's id.")]


@router.get("/{id}/settings", responses=documented(404, 409, 422, 503), response_model_exclude_none=True)
async def get_settings(service: Service, speaker: SpeakerInPath) -> Settings:
    """What the speaker has agreed to, and how they want their speech to be written."""
    return Settings(**dict(await service.consents.settings(speaker)))


@router.put("/{id}/settings", responses=documented(400, 409, 413, 422, 503), response_model_exclude_none=True)
async def change_settings(service: Service, speaker: SpeakerInPath, body: SettingsChange) -> Settings:
    """Changes those that are given, and creates the speaker. A null takes back a choice.

    Withdrawing a consent erases the audio or the voice print that it kept.
    """
    changes = body.model_dump(exclude_unset=True)
    settings = await service.consents.change_settings(speaker, service.blank, **changes)
    if changes.get("recognise_voice"):
        await service.voices.start_from_recordings(speaker)
    return Settings(**dict(settings))


@router.get("/{id}/recordings", responses=documented(404, 409, 422, 503))
async def list_recordings(service: Service, speaker: SpeakerInPath) -> RecordingList:
    """The kept recordings, oldest first."""
    return recording_list(await service.consents.recordings(speaker))


@router.delete("/{id}/recordings", responses=documented(404, 409, 422, 503))
async def delete_recordings(service: Service, speaker: SpeakerInPath) -> RecordingList:
    """Erases all the speaker's audio, and gives the empty list. The settings and the profile stay."""
    await service.consents.delete_recordings(speaker)
    return recording_list([])


@router.get(
    "/{id}/recordings/{recording}",
    response_class=Response,
    responses={200: {"content": {OGG: {"schema": FILE}}}, **documented(404, 409, 422, 503)},
)
async def get_recording(service: Service, speaker: SpeakerInPath, recording: RecordingId) -> Response:
    """A kept recording's audio, as Ogg Opus."""
    opus = await service.consents.recording_audio(speaker, recording)
    return Response(opus, media_type=OGG, headers={"Cache-Control": "no-store"})


@router.delete("/{id}/recordings/{recording}", responses=documented(404, 409, 422, 503))
async def delete_recording(service: Service, speaker: SpeakerInPath, recording: RecordingId) -> RecordingList:
    """Erases one recording, and gives the others. What the profile has learned from it stays."""
    await service.consents.delete_recording(speaker, recording)
    return recording_list(await service.consents.recordings(speaker))


@router.post("/{id}/tunings", status_code=202, responses=documented(404, 409, 422, 503))
async def start_tuning(service: Service, speaker: SpeakerInPath) -> Tuning:
    """Queues a tuning on the kept recordings. If one is queued or running, gives that."""
    return tuning_of(await service.tunings.start(speaker))


@router.get("/{id}/tunings", responses=documented(404, 409, 422, 503))
async def list_tunings(service: Service, speaker: SpeakerInPath) -> TuningList:
    """The last ten tunings, newest first."""
    return TuningList(tunings=list(map(tuning_of, await service.tunings.listed(speaker))))


@router.get("/{id}/tunings/{tuning}", responses=documented(404, 409, 422, 503))
async def get_tuning(
    service: Service, speaker: SpeakerInPath, tuning: Annotated[str, Path(description="The tuning's id.")]
) -> Tuning:
    """How a tuning stands."""
    return tuning_of(await service.tunings.get(speaker, tuning))
