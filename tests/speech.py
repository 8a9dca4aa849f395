"""Speech for tests: synthesised anywhere, real where the shared corpus lies beside the project."""

import io
import re
import wave
from pathlib import Path

import numpy as np
import pytest

from idiolect_engine.manifest import read_manifest
from idiolect_engine.units import SAMPLE_RATE
from tests.scripted import script

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_real_speech = pytest.mark.skipif(not (SHARED / "speech").is_dir(), reason="no real speech in ../shared")

MARGIN_SAMPLES = 3 * SAMPLE_RATE // 10


def synthesise(text):
    """One woman's voice, unless the script names another, saying `text`. It is the same on every call,
    with 0.3 s of silence either side.
    """
    samples = script.voiced(text)
    script.note(text)
    return np.pad(samples, MARGIN_SAMPLES)


def tightly_cut(samples):
    loud = np.flatnonzero(np.abs(samples) > 0.01)
    return samples[loud[0] : loud[-1]]


def real_rows(corpus, speaker=None):
    """The dev rows of a shared corpus, or of one speaker in it. Skips the test where it is missing."""
    manifest = SHARED / "speech" / corpus / "manifest.tsv"
    if not manifest.is_file():
        pytest.skip(f"no {corpus} in ../shared/speech")
    return [row for row in read_manifest(manifest) if row.role == "dev" and speaker in (None, row.speaker)]


def foreign_row(name):
    """A sentence of the shared ones in other languages, by its id. Skips the test where they are missing."""
    if not (manifest := SHARED / "languages" / "manifest.tsv").is_file():
        pytest.skip("no ../shared/languages")
    return next(row for row in read_manifest(manifest) if row.id == name)


def pcm(samples):
    return (np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()


def wav(samples, rate=16000):
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(pcm(samples))
    return buffer.getvalue()


def plain(text):
    """In lower case and with no marks, as the first pass and Vosk write."""
    return " ".join(re.findall(r"[\w']+", text.lower()))
