"""Speakers as model names, for protocols whose clients can choose only a model and a language."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from idiolect_engine.errors import OptionError
from idiolect_engine.languages import AUTO, code_of
from idiolect_engine.options import OptionKeywords
from idiolect_service import limits
from idiolect_service.errors import FieldError, RequestError, StoreError
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.speech.service import SpeechService

log = logging.getLogger(__name__)

BASE_MODEL = "idiolect"
SPEAKER_PREFIX = f"{BASE_MODEL}:"
WHISPER_MODEL = "whisper-1"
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


def language_options(language: str | None, languages: Sequence[str] = ()) -> OptionKeywords:
    """`languages` are those that may occur, so one that we know is enough. Raises RequestError."""
    known = []
    for own in languages:
        with suppress(OptionError):
            known.append(code_of(own))
    try:
        if language or (languages and not known):
            return {"language": code_of(language or languages[0])}
    except OptionError as error:
        raise RequestError(str(error)) from error
    if len(known) < 2 or AUTO in known:
        return {"language": AUTO if AUTO in known else known[0]} if known else {}
    return {"language": AUTO, "languages": ",".join(known)}


def check_transcription(model: str, language: str, languages: list[str], place: str = "") -> None:
    """Three of OpenAI's fields."""
    checks: dict[str, Callable[[], object]] = {
        "model": partial(speaker_of, model),
        "language": partial(language_options, language),
        "languages": partial(language_options, "", languages),
    }
    for name, check in checks.items():
        try:
            check()
        except RequestError as error:
            raise FieldError(place + name, str(error)) from error
