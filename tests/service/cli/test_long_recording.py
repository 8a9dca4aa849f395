import pytest

from tests.service.calls import OTHER_SENTENCE, SENTENCE
from tests.service.conversation import SUBTITLES, conversation


@pytest.mark.parametrize("way", ["in process", "through a server"])
def test_a_recording_is_enrolled_with_its_subtitles(idiolect, tmp_path):
    (tmp_path / "talk.wav").write_bytes(conversation())
    assert "put talk.txt or talk.srt beside it" in idiolect("enrol", "ada", "talk.wav", status=1).err
    (tmp_path / "talk.srt").write_text(SUBTITLES)
    refused = idiolect("enrol", "ada", "talk.wav", status=1).err
    assert ("'ADA', 'BOB'" in refused, "--turns-of" in refused) == (True, True)
    learned = idiolect("enrol", "ada", "talk.wav", "--turns-of", "Ada").out
    assert (
        "in 2 pieces. Left out: 2 s of speech and 6 words that do not fit. Others spoke for 2 s." in learned
    )
    idiolect("speakers", "settings", "ada", "--keep-recordings")
    (tmp_path / "talk.srt").rename(tmp_path / "other.srt")
    assert "1 already known" in idiolect("enrol", "ada", "talk.wav", "other.srt", "--turns-of", "ada").out
    kept = idiolect("speakers", "recordings", "ada").out
    assert (SENTENCE in kept, OTHER_SENTENCE in kept) == (True, True)
