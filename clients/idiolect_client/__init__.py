"""A client for an Idiolect server. The names in `__all__` are its public interface; the rest may change."""

from idiolect_client.async_client import AsyncClient
from idiolect_client.client import Client
from idiolect_client.errors import ClientError, OverCapacityError, UnauthorizedError
from idiolect_client.options import Settings
from idiolect_client.replies import (
    Adaptation,
    Edit,
    Enrolment,
    Event,
    Final,
    Form,
    KeyLimits,
    ListedWord,
    NoMatch,
    Notice,
    Partial,
    Prompt,
    Recording,
    Speaker,
    TextAdded,
    Transcript,
    Tuning,
    Version,
)

__all__ = [
    "Adaptation",
    "AsyncClient",
    "Client",
    "ClientError",
    "Edit",
    "Enrolment",
    "Event",
    "Final",
    "Form",
    "KeyLimits",
    "ListedWord",
    "NoMatch",
    "Notice",
    "OverCapacityError",
    "Partial",
    "Prompt",
    "Recording",
    "Settings",
    "Speaker",
    "TextAdded",
    "Transcript",
    "Tuning",
    "UnauthorizedError",
    "Version",
]
