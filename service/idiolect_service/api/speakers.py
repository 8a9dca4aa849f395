"""Creating, listing and deleting speakers."""

from typing import Annotated

from fastapi import APIRouter, Query

from idiolect_engine import Profile
from idiolect_service import limits
from idiolect_service.api.speaker_schemas import Speaker, SpeakerDetail, SpeakerPage
from idiolect_service.transport.dependencies import Service, SpeakerInPath
from idiolect_service.transport.http_errors import documented

router = APIRouter(prefix="/v1/speakers", tags=["speakers"])


async def in_detail(service: Service, speaker: str, made: Profile | None = None) -> SpeakerDetail:
    """The version that a request `made`, unless that has another model's voice; or else the current one."""
    if made and made.model_id == service.model_id:
        return SpeakerDetail.of_profile(speaker, made, service.heard_seconds(made))
    stored = await service.speakers.get(speaker)
    return SpeakerDetail.of_stored(speaker, stored, service.heard_seconds(stored.profile))


@router.get("", responses=documented(422, 503))
async def list_speakers(
    service: Service,
    after: Annotated[str, Query(description="The `next` of the page before.")] = "",
    limit: Annotated[int, Query(ge=1, le=limits.PAGE_SPEAKERS)] = limits.PAGE_SPEAKERS,
) -> SpeakerPage:
    """One page of the speakers, in the order of their ids."""
    found = await service.speakers.page(after, limit + 1)
    return SpeakerPage(
        speakers=[Speaker.of(summary) for summary in found[:limit]],
        next=found[limit - 1].speaker if len(found) > limit else None,
    )


@router.get("/{id}", responses=documented(404, 409, 422, 503), response_model_exclude_unset=True)
async def get_speaker(service: Service, speaker: SpeakerInPath) -> SpeakerDetail:
    """One speaker. This also checks that the stored profile can be read."""
    return await in_detail(service, speaker)


@router.put("/{id}", responses=documented(409, 422, 503), response_model_exclude_unset=True)
async def create_speaker(service: Service, speaker: SpeakerInPath) -> SpeakerDetail:
    """Creates a speaker with nothing learned. One that exists stays as it is."""
    return await in_detail(service, speaker, (await service.speakers.create(speaker, service.blank)).profile)


@router.delete("/{id}", responses=documented(404, 422, 503))
async def delete_speaker(service: Service, speaker: SpeakerInPath) -> Speaker:
    """Removes all that is stored of the speaker, even an unreadable profile, and gives what was removed."""
    return Speaker.of(await service.speakers.delete(speaker))
