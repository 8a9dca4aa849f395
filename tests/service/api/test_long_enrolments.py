"""A recording that is cut into pieces is learned once, and its pieces are kept."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from idiolect_client import Client, ClientError
from idiolect_engine import read_audio
from idiolect_engine.adaptation.lesson import Piece
from idiolect_service import limits
from idiolect_service.speech.enrolled_audio import pieces_to_keep
from idiolect_service.stores.attachments import KeptRecording
from tests.scripted import script
from tests.scripted.clips import clips_in
from tests.scripted.recogniser import seconds_of
from tests.service.calls import (
    HEARD,
    OTHER_SENTENCE,
    SENTENCE,
    UNRELATED_TEXT,
    enrol,
    ok,
    path_of,
    put_settings,
    recordings,
    refusal,
)
from tests.service.conversation import BOBS, SUBTITLES, conversation


def form(text=SUBTITLES, **fields):
    """With the text as a file, as Windows saves one."""
    return {"files": {"audio": conversation(), "text": text.encode("utf-16")}, "data": fields}


def send(server, speaker, key="", **fields):
    return server.http.post(
        f"{path_of(speaker)}/enrolments", headers={"Idempotency-Key": key}, **form(**fields)
    )


def test_the_chosen_speakers_pieces_are_learned_and_kept(replicas, speaker):
    one, other = replicas
    ok(put_settings(one, speaker, keep_recordings=True))
    assert ok(send(one, speaker, turns_of="ada"))["coverage"] == pytest.approx(
        {
            "pieces": 2,
            "taught_seconds": seconds_of(SENTENCE) + seconds_of(OTHER_SENTENCE),
            "left_out_seconds": seconds_of(HEARD),
            "other_speakers_seconds": seconds_of(BOBS),
            "left_out_words": len(UNRELATED_TEXT.split()),
        }
    )
    kept = recordings(other, speaker)
    assert [own["text"] for own in kept] == [SENTENCE, OTHER_SENTENCE]
    for own in kept:
        audio = read_audio(other.http.get(f"{path_of(speaker)}/recordings/{own['id']}").content)
        assert [clip.text for clip in clips_in(audio)] == [own["text"]]
        assert len(audio) / 16000 == pytest.approx(seconds_of(own["text"]), abs=0.05)


@pytest.mark.parametrize("stream", [False, True])
def test_with_no_choice_the_names_are_listed(server, speaker, stream):
    assert refusal(send(server, speaker, stream=stream), "'ADA', 'BOB'") == (422, "choose_speaker")
    assert server.http.get(path_of(speaker)).status_code == 404


def test_it_counts_once_whatever_its_key_and_is_kept_after_consent(server, speaker):
    with ThreadPoolExecutor() as pool:
        first, *more = pool.map(lambda key: ok(send(server, speaker, key, turns_of="Ada")), ["a", "b", ""])
    assert (more, recordings(server, speaker)) == ([first, first], [])
    ok(put_settings(server, speaker, keep_recordings=True))
    assert ok(send(server, speaker, turns_of="ADA")) == first
    assert [own["text"] for own in recordings(server, speaker)] == [SENTENCE, OTHER_SENTENCE]
    assert ok(server.http.get(path_of(speaker)))["profile_version"] == 1


def test_its_key_cannot_be_used_for_another_recording(server, speaker):
    ok(send(server, speaker, "once", turns_of="Ada"))
    assert enrol(server, speaker, key="once").status_code == 409


def test_an_upload_that_is_broken_off_is_learned_once_when_it_comes_again(server, speaker):
    path, fields = f"{path_of(speaker)}/enrolments", form(turns_of="Ada", stream=True)
    with script.held(OTHER_SENTENCE):
        with server.http.stream("POST", path, **fields) as reply:
            assert json.loads(next(reply.iter_lines())) == {"type": "progress", "share": 0}
        assert server.http.get(path_of(speaker)).status_code == 404
    last = json.loads(server.http.post(path, **fields).text.splitlines()[-1])
    assert (last["type"], last["profile_version"]) == ("adapted", 1)


def test_the_client_tells_of_progress_and_raises_a_late_refusal(server, speaker):
    shares = []
    with Client(f"http://127.0.0.1:{server.port}") as client:
        with pytest.raises(ClientError) as refused:
            client.enrol(speaker, conversation(), UNRELATED_TEXT, on_progress=lambda share: None)
        text = (
            "WEBVTT\n\n" + f"NOTE {'x' * 1000}\n\n" * 1100 + SUBTITLES.replace(",", ".")
        )  # too long for a form's field
        learned = client.enrol(speaker, conversation(), text, turns_of="Ada", on_progress=shares.append)
    assert (refused.value.code, learned.profile_version, learned.coverage.pieces) == ("text_mismatch", 1, 2)
    assert (len(shares), shares) == (5, sorted(shares))


@pytest.mark.parametrize(("minutes_before", "minutes"), [(0, 30), (10, 20), (30, 15)])
def test_an_hour_is_kept_from_all_along_it_and_leaves_room_for_earlier_speech(minutes_before, minutes):
    assert limits.KEPT_SECONDS == 30 * 60
    hour = [Piece(160_000 * at, 160_000 * (at + 1), "") for at in range(360)]
    earlier = KeptRecording(id="a", source="correction", text="a", seconds=60, time=0, version=1)
    chosen = pieces_to_keep(hour, [earlier] * minutes_before)
    assert 6 * minutes - 1 <= len(chosen) <= 6 * minutes
    assert (chosen[0] in hour[:4], chosen[-1] in hour[-4:]) == (True, True)
    assert pieces_to_keep(hour[:60], [earlier] * minutes_before) == hour[:60]
