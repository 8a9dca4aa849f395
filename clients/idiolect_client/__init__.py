"""A client for an Idiolect server. The names in `__all__` are its public interface; the rest may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from idiolect_client.async_client import AsyncClient
    from idiolect_client.client import Client
    from idiolect_client.errors import ClientError, OverCapacityError, UnauthorizedError
    from idiolect_client.options import Settings
    from idiolect_client.replies import (
        Accuracy,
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
    "Accuracy",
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

# Imported on first use, so that `idiolect --help` and a hotkey's `idiolect dictate --toggle` are quick.
_MODULES = {"AsyncClient": "async_client", "Client": "client", "Settings": "options"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "errors" if name.endswith("Error") else _MODULES.get(name, "replies")
    return getattr(import_module(f"{__name__}.{module}"), name)
