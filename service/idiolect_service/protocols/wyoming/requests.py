"""What a Wyoming port is set to do, and what a client asks of it."""

import socket
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from idiolect_engine.options import OptionKeywords
from idiolect_service.protocols.hints import usable_phrases
from idiolect_service.protocols.models import language_options


@dataclass(frozen=True)
class WyomingPort:
    listener: socket.socket
    speaker: str | None = None  # of requests that name none
    is_streaming: bool = False  # a client that takes the first event for the transcript cannot have this
    zeroconf_name: str | None = None
    is_private: bool = False  # then only the server's own account is told who the speakers are
    identifies: bool = False  # then `speaker` only lends everyone their words


class Request(BaseModel):
    name: str | None = None
    language: str | None = None
    context: dict[str, Any] | None = None
    transcript_names: list[str] | None = None
    transcript_terms: list[str] | None = None

    def options(self) -> OptionKeywords:
        """Never learns: a voice assistant hears everyone in the room."""
        hints = (self.transcript_names or []) + (self.transcript_terms or [])
        return language_options(self.language) | {"phrases": usable_phrases(hints)}
