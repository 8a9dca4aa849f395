"""Spoken punctuation, and the settings that hold a speaker's choices."""

import pytest

from tests.service.calls import (
    LETTER,
    correct,
    dictation,
    forms_of,
    of_type,
    ok,
    path_of,
    put_settings,
    recordings,
    refusal,
    stream,
    transcribe,
)
from tests.speech import pcm, synthesise, wav

CHOICES = {"punctuation": "spoken", "fillers": "omit"}


def test_a_file_and_a_stream_take_spoken_marks(real_server):
    assert ok(transcribe(real_server, wav(dictation()), **CHOICES))["text"] == LETTER
    finals = of_type(stream(real_server, pcm(dictation()), **CHOICES), "final")
    assert [final["text"] for final in finals] == ["Good morning,\n\n", "Did you get my card?"]
    assert [word["word"] for word in finals[0]["words"]] == ["Good", "morning,"]


def test_settings_hold_until_a_request_chooses_or_they_are_taken_back(replicas, speaker):
    one, other = replicas
    chosen = CHOICES | {"pause": 3.0}
    assert ok(put_settings(one, speaker, **chosen)) == ok(put_settings(one, speaker, keep_recordings=False))
    assert [own["text"] for own in of_type(stream(other, pcm(dictation()), speaker=speaker), "final")] == [
        LETTER
    ]
    as_said = "Good morning, comma, new paragraph. Did you get my card, question mark."
    assert ok(transcribe(other, wav(dictation()), speaker=speaker, punctuation="auto"))["text"] == as_said
    assert "punctuation" not in ok(put_settings(one, speaker, punctuation=None))
    assert ok(transcribe(other, wav(dictation()), speaker=speaker))["text"] == as_said


def test_a_dictated_line_is_corrected_as_it_is_written_and_kept_as_it_was_said(real_server, speaker):
    ok(put_settings(real_server, speaker, punctuation="spoken", keep_recordings=True))
    said = synthesise("What color is it, question mark. New paragraph. Tell me, comma, please, full stop.")
    (final,) = ok(transcribe(real_server, wav(said), speaker=speaker))["utterances"]
    ok(correct(real_server, speaker, final, "What colour is it?\n\nTell me, please."))
    assert [form["written"] for form in forms_of(real_server, speaker)] == ["colour"]
    kept = "What colour is it question mark new paragraph Tell me comma please full stop"
    assert [own["text"] for own in recordings(real_server, speaker)] == [kept]


def test_fillers_are_left_out_on_request(real_server):
    audio = wav(synthesise("Um, I think that we should wait."))
    texts = [ok(transcribe(real_server, audio, fillers=own))["text"] for own in ("keep", "omit")]
    assert texts == ["Um, I think that we should wait.", "I think that we should wait."]


def test_spelled_letters_are_joined_on_request(real_server):
    audio = wav(synthesise("My name is spelled S, M, I, T, H."))
    assert ok(transcribe(real_server, audio, letters="joined"))["text"] == "My name is spelled Smith."


@pytest.mark.parametrize("setting", [{"punctuation": "loud"}, {"pause": 99}, {"fillers": True}])
def test_a_bad_setting_is_refused_by_name_and_creates_nobody(server, speaker, setting):
    reply = put_settings(server, speaker, **setting)
    assert (refusal(reply), next(iter(setting)) in reply.text) == ((422, "bad_request"), True)
    assert server.http.get(path_of(speaker)).status_code == 404
