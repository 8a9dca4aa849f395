"""Audio is kept by consent alone."""

import pytest

from tests.service.calls import (
    OTHER_SENTENCE,
    SENTENCE,
    UNRELATED_TEXT,
    correct,
    enrol,
    exported,
    ok,
    open_stream,
    path_of,
    put_settings,
    recordings,
    refusal,
    roll_back,
    say,
    transcribe,
)
from tests.service.teaching import holds_audio
from tests.speech import synthesise, wav

OFF = {"keep_recordings": False, "keep_dictation": False, "recognise_voice": False}


def kept(server, speaker):
    return [(one["source"], one["text"]) for one in recordings(server, speaker)]


def final_of(server, speaker, **fields):
    return ok(transcribe(server, speaker=speaker, **fields))["utterances"][0]


def test_nothing_is_kept_without_consent(replicas, speaker):
    one, other = replicas
    ok(enrol(one, speaker))
    final = final_of(one, speaker, learn=True)
    with open_stream(one, speaker=speaker, learn="true") as socket:
        say(socket, SENTENCE, "adapted")
    assert ok(other.http.get(f"{path_of(speaker)}/settings")) == OFF
    ok(put_settings(other, speaker, keep_recordings=True))
    ok(correct(one, speaker, final, SENTENCE))
    assert (kept(other, speaker), holds_audio(one.store_url, speaker)) == ([], False)


def test_enrolled_and_corrected_speech_is_kept(replicas, speaker):
    one, other = replicas
    assert ok(put_settings(one, speaker, keep_recordings=True)) == OFF | {"keep_recordings": True}
    for _ in range(2):
        ok(enrol(other, speaker, OTHER_SENTENCE))
    assert enrol(one, speaker, UNRELATED_TEXT, wav(synthesise(SENTENCE))).status_code == 422
    final_of(one, speaker, learn=True)
    with open_stream(one, speaker=speaker) as socket:
        final = say(socket, SENTENCE)[-1]
    for text in (SENTENCE.upper(), SENTENCE):
        ok(correct(other, speaker, final, text))
    assert kept(one, speaker) == [("enrolment", OTHER_SENTENCE), ("correction", SENTENCE)]
    assert recordings(one, speaker)[0]["seconds"] == pytest.approx(
        len(synthesise(OTHER_SENTENCE)) / 16000, 0.01
    )
    assert b"OggS" not in exported(one, speaker)
    ok(correct(other, speaker, final, ""))
    assert kept(one, speaker) == [("enrolment", OTHER_SENTENCE)]


@pytest.mark.parametrize("how", ["setting", "recordings", "speaker"])
def test_erasing_leaves_no_audio(replicas, speaker, how):
    one, other = replicas
    ok(put_settings(one, speaker, keep_recordings=True))
    ok(enrol(one, speaker))
    final = final_of(one, speaker)
    assert holds_audio(one.store_url, speaker)
    if how == "setting":
        assert ok(put_settings(other, speaker, keep_recordings=False)) == OFF
    else:
        ok(other.http.delete(path_of(speaker) + "/recordings" * (how == "recordings")))
    if how != "speaker":
        ok(correct(one, speaker, final, SENTENCE))
        assert kept(one, speaker) == []
    assert not holds_audio(one.store_url, speaker)


def test_dictation_needs_a_consent_of_its_own(server, speaker):
    assert refusal(put_settings(server, speaker, keep_dictation=True), "keep_recordings") == (
        422,
        "bad_request",
    )
    assert server.http.get(path_of(speaker)).status_code == 404
    ok(put_settings(server, speaker, keep_recordings=True))
    ok(put_settings(server, speaker, keep_dictation=True))
    final_of(server, speaker)
    first, _ = (final_of(server, speaker, learn=True) for _ in range(2))
    ok(correct(server, speaker, first, SENTENCE))
    assert kept(server, speaker) == [("dictation", None), ("correction", SENTENCE)]
    ok(put_settings(server, speaker, keep_dictation=False))
    assert kept(server, speaker) == [("correction", SENTENCE)]


def test_a_recording_that_is_sent_again_after_consent_is_kept_and_not_learned_twice(server, speaker):
    first = ok(enrol(server, speaker, key="once"))
    ok(put_settings(server, speaker, keep_recordings=True))
    assert ok(enrol(server, speaker, key="once")) == first
    assert kept(server, speaker) == [("enrolment", SENTENCE)]


def test_a_rollback_takes_a_recording_out_of_use(server, speaker):
    ok(put_settings(server, speaker, keep_recordings=True))
    for text in (SENTENCE, OTHER_SENTENCE):
        ok(enrol(server, speaker, text))
    ok(roll_back(server, speaker, 1))
    assert [one["in_use"] for one in recordings(server, speaker)] == [True, False]


def test_the_audio_that_waits_for_a_correction_is_no_utterance(server, speaker):
    ok(put_settings(server, speaker, keep_recordings=True))
    audio = {"utterance_id": f"{final_of(server, speaker)['utterance_id']}.audio"}
    assert refusal(correct(server, speaker, audio, SENTENCE)) == (404, "unknown_utterance")


@pytest.mark.parametrize(
    "body", [{"keep_recordings": "no"}, {"keep_recordings": None}, {"keep_recording": True}]
)
def test_consent_is_not_guessed(server, speaker, body):
    assert refusal(put_settings(server, speaker, **body), "keep_recording") == (422, "bad_request")


@pytest.mark.parametrize(
    "route", ["GET /settings", "GET /recordings", "DELETE /recordings", "POST /tunings", "GET /tunings"]
)
def test_an_unknown_speaker_is_named(server, speaker, route):
    method, path = route.split()
    assert refusal(server.http.request(method, path_of(speaker) + path), speaker) == (404, "unknown_speaker")


def test_one_recording_is_played_and_deleted(replicas, speaker):
    one, other = replicas
    ok(put_settings(one, speaker, keep_recordings=True))
    for text in (SENTENCE, OTHER_SENTENCE):
        ok(enrol(one, speaker, text))
    first, second = (f"{path_of(speaker)}/recordings/{own['id']}" for own in recordings(one, speaker))
    played = other.http.get(first)
    assert (played.headers["content-type"], played.headers["cache-control"]) == ("audio/ogg", "no-store")
    assert ok(transcribe(one, played.content))["text"] == SENTENCE
    assert [own["text"] for own in ok(other.http.delete(first))["recordings"]] == [OTHER_SENTENCE]
    for reply in (one.http.get(first), one.http.delete(first), one.http.get(f"{first}%00")):
        assert refusal(reply) == (404, "unknown_recording")
    ok(one.http.delete(second))
    assert not holds_audio(one.store_url, speaker)
