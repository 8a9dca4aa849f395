"""Telling a caller that a speaker's voice was learned by another model."""

from idiolect_engine import AudioWarning
from idiolect_engine.units import Seconds
from idiolect_service.stores import Stored

KNOWN_AFTER: Seconds = 20.0


def voice_warning(stored: Stored | None) -> AudioWarning | None:
    """Until the voice in use has learned enough to go on with, or half as much as the best of the others."""
    if stored is None or not stored.voice.others:
        return None
    best = max(stored.voice.others, key=lambda voice: voice.seconds)
    if stored.profile.enrolled_seconds >= min(KNOWN_AFTER, best.seconds / 2):
        return None
    known = f"The speaker's voice was learned by the model {best.model}, and is kept for it."
    if stored.voice.due:
        meanwhile = "It is being rebuilt for this model from their recordings. Their words work meanwhile."
        return AudioWarning("voice_rebuilding", f"{known} {meanwhile}")
    advice = (
        "Recognition goes on with their words alone. Enrol them again, or let streams learn the voice anew."
    )
    return AudioWarning("voice_missing", f"{known} {advice}")
