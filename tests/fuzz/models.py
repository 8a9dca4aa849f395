"""Real models with a small vocabulary, with which to use what a parser has accepted."""

import math
import tempfile
from functools import cache
from pathlib import Path

from idiolect_engine import Final, Recogniser
from tests.speech import synthesise

SAID = "Open the door."
VOCABULARY = ("<s>", "</s>", "open", "the", "door", "yes", "no", "john", "mary", "david", "michael")


@cache
def recogniser(model="mfcc"):
    unigrams = "".join(f"-1 {word}\n" for word in VOCABULARY)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "small.arpa")
        path.write_text(f"\\data\\\n\\1-grams:\n{unigrams}\\end\\\n")
        return Recogniser(model, language_model=path)


@cache
def speech():
    return synthesise(SAID)


def assert_recognises(model="mfcc", profile=None, **options):
    """Any text will do, or none, but its numbers must be numbers."""
    events = list(recogniser(model).transcribe(speech(), profile, **options))
    for final in (event for event in events if isinstance(event, Final)):
        assert all(math.isfinite(word.confidence + word.start + word.end) for word in final.words)
        final.text.encode()
    return events
