import json

import numpy as np
import pytest

from tests.service.calls import HEARD, RIGHT, SENTENCE, UNRELATED_TEXT, silence
from tests.speech import synthesise, wav


@pytest.fixture
def saved(idiolect, tmp_path):
    """A transcript of two lines, with a speaker."""
    (tmp_path / "talk.wav").write_bytes(
        wav(np.concatenate([synthesise(SENTENCE), silence(3), synthesise(HEARD)]))
    )
    idiolect("speakers", "settings", "ada", "--fillers", "keep")
    idiolect("transcribe", "talk.wav", "--speaker", "ada", "--format", "json", "--output-dir", "out")
    return tmp_path / "out/talk.json"


@pytest.mark.parametrize("way", ["in process", "with a server"])
def test_a_mended_line_is_saved_and_learned_and_can_be_mended_back(idiolect, saved):
    def forms():
        return [
            one["written"] for one in json.loads(idiolect("speakers", "forms", "ada", "--json").out)["forms"]
        ]

    path = str(saved)
    assert idiolect("correct", path).out == f"1\t0:00\t{SENTENCE}\n2\t0:06\t{HEARD}\n"
    subtitles = idiolect("correct", path, "--format", "srt").out
    output = idiolect("correct", path, "2", RIGHT)
    assert (output.out, "ada has learned it" in output.err) == (f"2\t0:06\t{RIGHT}\n", True)
    assert (json.loads(saved.read_text())["text"], forms()) == (f"{SENTENCE} {RIGHT}", ["colour"])
    assert idiolect("correct", path, "--format", "srt").out == subtitles.replace("color", "colour")
    assert RIGHT in idiolect("transcribe", "talk.wav", "--speaker", "ada").out
    idiolect("correct", path, "2", HEARD)
    assert forms() == []


def test_what_cannot_be_learned_changes_nothing_and_says_what_to_do(idiolect, saved, tmp_path):
    path, before = str(saved), saved.read_bytes()
    assert "no line 3" in idiolect("correct", path, "3", RIGHT, status=2).err
    assert "--no-learn" in idiolect("correct", path, "2", UNRELATED_TEXT, status=1).err
    (tmp_path / "talk.wav").rename(tmp_path / "moved.wav")
    assert "--audio" in idiolect("correct", path, "2", RIGHT, status=1).err
    (tmp_path / "talk.txt").write_text(SENTENCE)
    assert "--format json" in idiolect("correct", "talk.txt", status=1).err
    assert saved.read_bytes() == before
    assert "has learned it" in idiolect("correct", path, "2", RIGHT, "--audio", "moved.wav").err
    assert idiolect("correct", path, "1", "", "--no-learn", "--format", "txt").out == f"{RIGHT}\n"
