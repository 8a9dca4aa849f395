"""What a Wyoming port is set to do, and what a client asks of it."""

import logging
import socket
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from idiolect_engine import AudioWarning, IdiolectError
from idiolect_engine.audio.segmenter import FILE_PAUSE
from idiolect_service.monitoring.logs import without_text
from idiolect_service.protocols.hints import usable_phrases
from idiolect_service.speech.options import RecognitionOptions

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class WyomingPort:
    listener: socket.socket
    speaker: str | None = None  # of requests that name none
    is_streaming: bool = False  # a client that takes the first event for the transcript cannot have this
    zeroconf_name: str | None = None
    is_private: bool = False  # then only the server's own account is told who the speakers are


class Request(BaseModel):
    name: str | None = None
    language: str | None = None
    context: dict[str, Any] | None = None
    transcript_names: list[str] | None = None
    transcript_terms: list[str] | None = None

    def options(self) -> RecognitionOptions:
        """Never learns: a voice assistant hears everyone in the room."""
        phrases = usable_phrases((self.transcript_names or []) + (self.transcript_terms or []))
        return RecognitionOptions(phrases=phrases, least_pause=FILE_PAUSE)


def log_notice(notice: object) -> None:
    """The protocol has no event for what a request outlasts."""
    if isinstance(notice, AudioWarning):
        log.warning("A Wyoming request: %s", notice)
    elif isinstance(notice, IdiolectError):
        log.warning("A Wyoming request goes on after this: %s", without_text(notice))
