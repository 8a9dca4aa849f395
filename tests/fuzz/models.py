"""Real models with a small vocabulary, with which to use what a parser has accepted."""

import math
import tempfile
from functools import cache
from pathlib import Path

from idiolect_engine import Final, Recogniser
from idiolect_engine.acoustic.model import Model
from tests.speech import synthesise

SAID = "Open the door."
VOCABULARY = ("<s>", "</s>", "open", "the", "door", "yes", "no", "john", "mary", "david", "michael")


@cache
def recogniser(name="mfcc"):
    unigrams = "".join(f"-1 {word}\n" for word in VOCABULARY)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "small.arpa")
        path.write_text(f"\\data\\\n\\1-grams:\n{unigrams}\\end\\\n")
        return Recogniser(name, language_model=path)


@cache
def model():
    return Model.load("mfcc")


@cache
def speech():
    return synthesise(SAID)


def assert_recognises(name="mfcc", profile=None, **options):
    """Any text will do, or none, but its numbers must be numbers."""
    events = list(recogniser(name).transcribe(speech(), profile, **options))
    for final in (event for event in events if isinstance(event, Final)):
        assert all(math.isfinite(word.confidence + word.start + word.end) for word in final.words)
        final.text.encode()
    return events
