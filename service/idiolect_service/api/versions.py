"""A profile as a whole: its history, rollback, reset, export and import."""

from datetime import UTC, datetime
from urllib.parse import quote

from fastapi import APIRouter, Request, Response

from idiolect_client.replies import Version, VersionList
from idiolect_service.api.speaker_schemas import Rollback, SpeakerDetail
from idiolect_service.api.speakers import in_detail
from idiolect_service.transport.dependencies import Service, SpeakerInPath
from idiolect_service.transport.http_errors import documented
from idiolect_service.transport.uploads import FILE, described_body, object_with, only_file

router = APIRouter(prefix="/v1/speakers", tags=["versions"])

BINARY = "application/octet-stream"


@router.get("/{id}/versions", responses=documented(404, 409, 422, 503))
async def list_versions(service: Service, speaker: SpeakerInPath) -> VersionList:
    """The versions that a rollback can reach, newest first."""
    versions = [
        Version(
            profile_version=version.number,
            time=datetime.fromtimestamp(int(version.time), UTC),
            cause=version.cause,
            enrolled_seconds=round(version.enrolled_seconds, 3),
        )
        for version in reversed((await service.speakers.get(speaker)).history.versions)
    ]
    return VersionList(versions=versions)


@router.post(
    "/{id}/rollback", responses=documented(400, 404, 409, 413, 422, 503), response_model_exclude_unset=True
)
async def roll_back(service: Service, speaker: SpeakerInPath, body: Rollback) -> SpeakerDetail:
    """Makes a new version with an earlier one's speech, words, text and adapter."""
    return await in_detail(service, speaker, await service.speakers.roll_back(speaker, body.profile_version))


@router.post("/{id}/reset", responses=documented(404, 409, 422, 503), response_model_exclude_unset=True)
async def reset(service: Service, speaker: SpeakerInPath) -> SpeakerDetail:
    """Makes a new version with no speech, words, text or adapter. Earlier versions stay."""
    return await in_detail(service, speaker, await service.speakers.reset(speaker))


@router.get(
    "/{id}/profile",
    response_class=Response,
    responses={200: {"content": {BINARY: {"schema": FILE}}}, **documented(404, 409, 422, 503)},
)
async def export_profile(service: Service, speaker: SpeakerInPath) -> Response:
    """The current version as one file, with its adapter and the ways of writing, and with no audio."""
    data = await service.speakers.exported(speaker)
    disposition = f"attachment; filename*=UTF-8''{quote(speaker, safe='')}.idiolect"
    return Response(data, media_type=BINARY, headers={"Content-Disposition": disposition})


@router.put(
    "/{id}/profile",
    responses=documented(400, 409, 413, 422, 503),
    response_model_exclude_unset=True,
    openapi_extra=described_body({BINARY: FILE, "multipart/form-data": object_with("profile", FILE)}),
)
async def import_profile(request: Request, service: Service, speaker: SpeakerInPath) -> SpeakerDetail:
    """Makes a new version from an exported file, and creates the speaker."""
    return await in_detail(service, speaker, await service.import_profile(speaker, await only_file(request)))
