import json

import pytest

from idiolect_service.cli.correct import _recording_of
from idiolect_service.cli.saved_transcript import SavedTranscript
from idiolect_service.errors import RequestError

LINE = {
    "utterance_id": "1",
    "text": "Zoë",
    "start": 0.5,
    "end": 1,
    "confidence": 1,
    "profile_version": 0,
    "words": [],
    "alternatives": [],
}
SAVED = json.dumps(
    {
        "file": "clips\\talk.wav",
        "text": "Zoë",
        "utterances": [LINE],
        "duration": 1,
        "no_match": [],
        "warnings": [],
    },
    ensure_ascii=False,
    indent=1,
)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_transcript_from_windows_is_read_and_finds_its_recording(tmp_path, encoding):
    (path := tmp_path / "talk.json").write_text(SAVED, encoding, newline="\r\n")
    (tmp_path / "talk.wav").touch()
    transcript = SavedTranscript.read(path)
    assert (transcript.utterances[0].text, _recording_of(transcript, path)) == ("Zoë", tmp_path / "talk.wav")


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("0.5,", "at line 8"), ("null", r"utterances\.0\.start"), ("NaN", "line 1 has a time")],
)
def test_a_slip_in_editing_is_named(tmp_path, typed, cause):
    (path := tmp_path / "talk.json").write_text(SAVED.replace("0.5", typed), "utf-8")
    with pytest.raises(RequestError, match=cause):
        SavedTranscript.read(path)
