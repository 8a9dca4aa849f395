"""How a speaker's errors go over time."""

from datetime import UTC, datetime

from fastapi import APIRouter

from idiolect_client.replies import Accuracy, MissedWord, Period, TuningTest
from idiolect_service.transport.dependencies import Service, SpeakerInPath
from idiolect_service.transport.http_errors import documented

router = APIRouter(prefix="/v1/speakers", tags=["speakers"])


@router.get("/{id}/accuracy", responses=documented(404, 409, 422, 503))
async def get_accuracy(service: Service, speaker: SpeakerInPath) -> Accuracy:
    """The speaker's errors over time, from their corrections and tunings, and the words still missed most."""
    found = await service.speakers.accuracy(speaker)
    return Accuracy(
        periods=[Period(time=_date(one.time), words=one.words, errors=one.errors) for one in found.periods],
        tunings=[
            TuningTest(time=_date(one.seen), adopted=one.state == "adopted", **vars(one.held_out))
            for one in found.tunings
        ],
        missed_words=[MissedWord(word=word, times=times) for word, times in found.missed],
    )


def _date(time: float) -> datetime:
    return datetime.fromtimestamp(int(time), UTC)
