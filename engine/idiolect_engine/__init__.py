"""The Idiolect recognition engine. The names in `__all__` are its public interface; the rest may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from idiolect_engine import cache, telemetry  # noqa: F401
from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.tuning import Recording, Verdict
from idiolect_engine.errors import IdiolectError
from idiolect_engine.results import Alternative, AudioWarning, Final, NoMatch, Partial, ResumePoint, Word
from idiolect_engine.text.form import Form
from idiolect_engine.text.vocabulary import ListedWord

if TYPE_CHECKING:
    from idiolect_engine.audio.decode import read_audio
    from idiolect_engine.recognition.recogniser import Recogniser
    from idiolect_engine.recognition.stream import Stream

__all__ = [
    "Alternative",
    "AudioWarning",
    "Final",
    "Form",
    "IdiolectError",
    "Lesson",
    "ListedWord",
    "NoMatch",
    "Partial",
    "Profile",
    "Recogniser",
    "Recording",
    "ResumePoint",
    "Stream",
    "Verdict",
    "Word",
    "read_audio",
]

# Imported on first use: numba, onnxruntime and FFmpeg take a second that `idiolect speakers` should not wait.
_HEAVY = {
    "Recogniser": "recognition.recogniser",
    "Stream": "recognition.stream",
    "read_audio": "audio.decode",
}


def __getattr__(name: str) -> Any:
    if name not in _HEAVY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HEAVY[name]}"), name)
