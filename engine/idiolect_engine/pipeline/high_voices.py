"""A very high voice is unlike any that the models know, so it may be worth hearing an octave down."""

from dataclasses import replace

from idiolect_engine.audio.loudness import pitch
from idiolect_engine.audio.segmenter import Segment, Voicing
from idiolect_engine.audio.tempo import octave_down
from idiolect_engine.audio.voice_activity import VoiceActivity
from idiolect_engine.second_pass.passage import Decoded

HIGH_PITCH = 200.0  # Hz
LEAST_DOUBT = 0.35
LOWERED_DOUBT = 0.8  # of the doubt at its own pitch, and of a mere guess's, at most


def lowered(segment: Segment, doubt: float) -> Segment | None:
    """If the writer is in doubt of a high voice, and the voice-activity model knows it better lowered."""
    if doubt < LEAST_DOUBT or pitch(segment.samples) < HIGH_PITCH:
        return None
    samples = octave_down(segment.samples)
    own, lower = (
        Voicing.of([chunk.speech_probability for chunk in VoiceActivity().feed(audio)])
        for audio in (segment.samples, samples)
    )
    return replace(segment, samples=samples, voicing=lower) if lower.share > own.share else None


def is_clearer(lower: Decoded, own: Decoded) -> bool:
    return bool(lower.hypothesis.words) and lower.doubt < LOWERED_DOUBT * min(own.doubt, 1)
