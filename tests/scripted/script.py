"""What the scripted recogniser writes for each clip, and where it is made to wait.

It knows every text that `tests.speech.synthesise` has spoken, and writes it as it was given, unless LINES
says otherwise. The tests and their servers share that through a folder, which a variable names.
"""

import hashlib
import os
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import soxr

from benchmarks.synthesis import speak
from idiolect_engine.units import SAMPLE_RATE

VARIABLE = "TESTS_SCRIPT"
# A worker of xdist inherits the variable, but must not hear the others' clips or wait at their holds.
if VARIABLE not in os.environ or os.getenv(f"{VARIABLE}_OF", "") != os.getenv("PYTEST_XDIST_WORKER", ""):
    _folder = tempfile.TemporaryDirectory(prefix="script-")
    os.environ |= {VARIABLE: _folder.name, f"{VARIABLE}_OF": os.getenv("PYTEST_XDIST_WORKER", "")}
FOLDER = Path(os.environ[VARIABLE])

TUNING = "a tuning"  # for `held`
COUNTED = "Please bring twenty-five chairs to the garden."
PIPES = "We need three twelve inch pipes."
NONSENSE = "Please ask Zorvath Quillibeg about the flimber."
MISHEARD = "Please ask Zorvath Quilibeg about the flimmer."  # NONSENSE, as it is written
JOHNS = (
    "I started out as a carpenter in a small town by the sea.",
    "My father built boats, and he taught me all that I know about wood.",
    "We opened the workshop twenty years ago, with two benches and a saw.",
    "The color of the workshop door is still bright green.",
)
GUESTS = ("Would anybody here like another cup of tea before we all begin to work?",)
DOUBTED = 0.3  # the confidence in a line's `doubts`


@dataclass(frozen=True)
class Line:
    text: str
    when: dict = field(default_factory=dict)  # the text under an option, by the option's name and value
    doubts: tuple = ()
    rivals: tuple = ()  # the alternatives after the text


LINES = {
    "The children walked to the river in the morning.": Line(
        "The children walked to the river in the morning.",
        rivals=("The children worked at the river in the morning.", "The children walked to the river."),
    ),
    COUNTED: Line("Please bring 25 chairs to the garden.", {("numbers", "words"): COUNTED}),
    PIPES: Line("We need three 12 inch pipes.", doubts=("three", "12")),
    NONSENSE: Line(
        MISHEARD, doubts=("Quilibeg", "flimmer."), rivals=("Please ask Zorvath Quilibeg about the timber.",)
    ),
    "Good morning, comma, new paragraph.": Line(
        "Good morning, comma, new paragraph.", {("punctuation", "spoken"): "Good morning,\n\n"}
    ),
    "Did you get my card, question mark.": Line(
        "Did you get my card, question mark.", {("punctuation", "spoken"): "Did you get my card?"}
    ),
}


def voiced(text):
    """The guest has John's voice, made a third higher."""
    if text in GUESTS:
        return soxr.resample(speak(text, "john"), 1.3 * SAMPLE_RATE, SAMPLE_RATE)
    return speak(text, "john" if text in JOHNS else "ljspeech")


def note(text):
    with (FOLDER / "spoken").open("a", encoding="unicode_escape") as file:
        file.write(f"{text}|")


def spoken():
    """The latest first, as that is the one to be heard of two that sound the same."""
    file = FOLDER / "spoken"
    texts = file.read_text("unicode_escape").split("|")[:-1] if file.exists() else []
    return list(dict.fromkeys(reversed(texts)))


@contextmanager
def held(text):
    """Within the block, the final or the enrolment of this clip does not end, and nor does a TUNING.
    Gives a function that tells whether the recogniser has come to it.
    """
    hold = _hold(text)
    hold.write_text("")
    try:
        yield hold.read_text
    finally:
        hold.unlink()


def wait_while_held(text):
    list(while_held(text))


def while_held(text):
    while True:
        try:
            with _hold(text).open("r+") as hold:
                hold.write("reached")
        except FileNotFoundError:
            return
        yield
        time.sleep(0.01)


def _hold(text):
    return FOLDER / hashlib.sha256(text.encode()).hexdigest()
