"""Tries one input on one parser, and says what is wrong if anything but a clear refusal comes out."""

import importlib
import random
import re
import signal
import traceback
import warnings
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from idiolect_engine.errors import IdiolectError

# Each is a module with `generate(random)`, which gives bytes, and `read(data)`, which gives a function that
# uses what was read.
TARGETS = ("profile", "adapter", "grammar", "arpa", "word_list", "realtime", "backup")
INPUT_CPU_SECONDS = 10
MESSAGE_CHARACTERS = range(15, 600)
PYTHON_TALK = re.compile(r"\w[eE]rror\(|error\(|NoneType|object (has no|is not|of type)|unhashable|__init__")


class TooSlow(BaseException):
    """Not an Exception, so that no parser can catch it."""


@dataclass(frozen=True)
class Finding:
    kind: str  # the same for all inputs that fail in one way
    details: str


def load_target(name):
    return importlib.import_module(f"tests.fuzz.{name}")


def assert_clear(message):
    assert len(message) in MESSAGE_CHARACTERS, f"a refusal of {len(message)} characters: {message[:200]!r}"
    assert not PYTHON_TALK.search(message), f"a refusal in Python's words: {message!r}"
    message.encode()


def warm_up(target):
    """Uses one input with no limit, so that no other pays for loading models and compiling kernels."""
    for seed in range(100):
        with suppress(Exception):
            return target.read(target.generate(random.Random(seed)))()


def trial(target, data):
    """Gives "accepted", "refused" or a Finding."""
    try:
        with cpu_limit(INPUT_CPU_SECONDS), warnings.catch_warnings(action="error", category=RuntimeWarning):
            try:
                use = target.read(data)
            except IdiolectError as error:
                assert_clear(str(error))
                return "refused"
            use()
            return "accepted"
    except (Exception, TooSlow) as error:
        frames = traceback.extract_tb(error.__traceback__)
        last = [frame for frame in frames if re.search("idiolect_|fuzz", frame.filename)][-1]
        kind = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
        return Finding(kind, "".join(traceback.format_exception(error))[-4000:])


@contextmanager
def cpu_limit(seconds):
    def interrupt(*_):
        raise TooSlow(f"over {seconds} s of CPU time")

    before = signal.signal(signal.SIGPROF, interrupt)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
