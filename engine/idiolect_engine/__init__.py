"""The Idiolect recognition engine. The names in `__all__` are its public interface; the rest may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from idiolect_engine import cache, telemetry  # noqa: F401

if TYPE_CHECKING:
    from idiolect_engine.adaptation.lesson import Lesson
    from idiolect_engine.adaptation.profile import Profile
    from idiolect_engine.adaptation.tuning import Recording, Verdict
    from idiolect_engine.audio.decode import read_audio
    from idiolect_engine.errors import IdiolectError
    from idiolect_engine.options import Options
    from idiolect_engine.recognition.household import Person
    from idiolect_engine.recognition.recogniser import Recogniser
    from idiolect_engine.recognition.stream import Stream
    from idiolect_engine.results import (
        Alternative,
        AudioWarning,
        Edit,
        Final,
        NoMatch,
        Partial,
        ResumePoint,
        Word,
    )
    from idiolect_engine.text.form import Form
    from idiolect_engine.text.vocabulary import ListedWord
    from idiolect_engine.turns import Transcript
    from idiolect_engine.voices.prints import VoicePrint

__all__ = [
    "Alternative",
    "AudioWarning",
    "Edit",
    "Final",
    "Form",
    "IdiolectError",
    "Lesson",
    "ListedWord",
    "NoMatch",
    "Options",
    "Partial",
    "Person",
    "Profile",
    "Recogniser",
    "Recording",
    "ResumePoint",
    "Stream",
    "Transcript",
    "Verdict",
    "VoicePrint",
    "Word",
    "read_audio",
]

# Imported on first use: NumPy, numba, onnxruntime and FFmpeg take a second that `--help` should not wait.
_MODULES = {
    "Form": "text.form",
    "IdiolectError": "errors",
    "Lesson": "adaptation.lesson",
    "ListedWord": "text.vocabulary",
    "Options": "options",
    "Person": "recognition.household",
    "Profile": "adaptation.profile",
    "Recogniser": "recognition.recogniser",
    "Recording": "adaptation.tuning",
    "Stream": "recognition.stream",
    "Transcript": "turns",
    "Verdict": "adaptation.tuning",
    "VoicePrint": "voices.prints",
    "read_audio": "audio.decode",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'results')}"), name)
