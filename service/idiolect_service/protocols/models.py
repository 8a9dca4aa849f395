"""Speakers as model names, for protocols whose clients can choose only a model and a language."""

import asyncio
import logging
import re

from idiolect_service import limits
from idiolect_service.errors import FieldError, RequestError, StoreError
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.speech.service import SpeechService

log = logging.getLogger(__name__)

BASE_MODEL = "idiolect"
SPEAKER_PREFIX = f"{BASE_MODEL}:"
WHISPER_MODEL = "whisper-1"
LANGUAGE = "en"
ENGLISH_OR_ANY = re.compile(r"(en|eng|english)([-_].*)?|auto|", re.IGNORECASE)
LISTING_SECONDS = 1.5  # clients ask for the list to see whether the server is up, and do not wait long


def speaker_of(model: str) -> str | None:
    """Clients send keywords only for a model with one of OpenAI's names, so those may name a speaker too.

    Any other name means no speaker, as many clients have theirs built in.
    """
    name, colon, speaker = model.partition(":")
    return checked_speaker_id(speaker) if colon and (name == BASE_MODEL or name.startswith("gpt-")) else None


async def speaker_models(service: SpeechService) -> list[str]:
    """Empty while the store does not answer: the base model still works."""
    try:
        speakers = await asyncio.wait_for(service.speakers.page("", limits.PAGE_SPEAKERS), LISTING_SECONDS)
    except (StoreError, TimeoutError):
        log.warning("The store does not answer, so no speakers are listed as models.")
        return []
    return [SPEAKER_PREFIX + summary.speaker for summary in speakers]


def check_language(language: str) -> None:
    if not ENGLISH_OR_ANY.fullmatch(language):
        raise RequestError(f"Only English is recognised, not {language[:40]!r}.")


def check_transcription(model: str, language: str, languages: list[str], place: str = "") -> None:
    """Three of OpenAI's fields. `languages` are those that may occur, so English need only be among them."""
    listed = "" if any(map(ENGLISH_OR_ANY.fullmatch, languages)) else ",".join(languages)
    checks = (
        ("model", speaker_of, model),
        ("language", check_language, language),
        ("languages", check_language, listed),
    )
    for name, check, value in checks:
        try:
            check(value)
        except RequestError as error:
            raise FieldError(place + name, str(error)) from error
