"""Following a file's transcription, and correcting its lines after their memos are gone."""

import json

import numpy as np
import pytest

from tests.engine.audio.forms import encode
from tests.scripted.recogniser import seconds_of
from tests.scripted.script import held
from tests.service.calls import (
    HEARD,
    OTHER_SENTENCE,
    RIGHT,
    SENTENCE,
    UNRELATED_TEXT,
    correct,
    forms_of,
    metric,
    ok,
    path_of,
    profile_of,
    put_settings,
    recordings,
    refusal,
    silence,
    transcribe,
    two_utterances,
    without_ids,
)
from tests.service.processes import wait_until
from tests.service.teaching import holds_audio
from tests.speech import synthesise, wav


def restore(server, speaker, audio, final, **more):
    fields = {name: final[name] for name in ("text", "start", "end")} | more
    return server.http.post(f"{path_of(speaker)}/utterances", files={"audio": audio}, data=fields)


def test_a_streamed_reply_has_the_length_each_final_and_the_usual_reply(server):
    audio = wav(two_utterances())
    started, *finals, last = map(json.loads, transcribe(server, audio, stream=True).text.splitlines())
    assert started == {"type": "started", "seconds": len(two_utterances()) / 16000}
    assert (last.pop("type"), last["utterances"]) == ("transcript", finals)
    whole = ok(transcribe(server, audio))
    assert (without_ids(finals), set(last)) == (without_ids(whole["utterances"]), set(whole))
    assert refusal(transcribe(server, b"not audio", stream=True)) == (422, "bad_audio")


def test_a_streamed_transcription_stops_when_its_client_leaves(server):
    audio = wav(np.concatenate([two_utterances(), silence(60)]))
    before = metric(server, "audio_seconds_total", kind="upload")
    with held(OTHER_SENTENCE):
        with server.http.stream(
            "POST", "/v1/transcribe", files={"audio": audio}, data={"stream": True}
        ) as reply:
            lines = reply.iter_lines()
            seconds, first = json.loads(next(lines))["seconds"], json.loads(next(lines))
        wait_until(lambda: metric(server, "uploads_open") == 0)
    assert first["text"] == SENTENCE
    assert metric(server, "audio_seconds_total", kind="upload") - before < seconds / 4


@pytest.mark.parametrize("has_agreed", [False, True])
def test_a_restored_line_teaches_as_a_fresh_one_does(server, speaker, has_agreed):
    samples = np.concatenate([synthesise(SENTENCE), silence(3), synthesise(HEARD)])
    audio = encode(samples, 16000, "mp3", "libmp3lame")
    final = ok(transcribe(server, audio))["utterances"][1]  # with no speaker, so it has no memo
    ok(put_settings(server, speaker, keep_recordings=has_agreed))
    assert refusal(correct(server, speaker, final, HEARD)) == (404, "unknown_utterance")
    restored = ok(restore(server, speaker, audio, final))
    assert ok(server.http.get(path_of(speaker)))["profile_version"] == 0
    assert refusal(correct(server, speaker, restored, UNRELATED_TEXT)) == (422, "text_mismatch")
    assert ok(correct(server, speaker, restored, RIGHT))["accepted_seconds"] == seconds_of(HEARD)
    assert [(form["spoken"], form["written"]) for form in forms_of(server, speaker)] == [("color", "colour")]
    assert [one["text"] for one in recordings(server, speaker)] == [RIGHT] * has_agreed
    assert holds_audio(server.store_url, speaker) == has_agreed
    assert ok(transcribe(server, wav(synthesise(HEARD)), speaker=speaker))["text"] == RIGHT


@pytest.mark.parametrize(
    ("start", "end", "expected", "naming"),
    [
        (2, 1, (422, "bad_request"), "after"),
        (0, 29, (422, "bad_request"), "28.5"),
        ("nan", 1, (422, "bad_request"), "after"),
        (20, 22, (422, "bad_audio"), "ends at"),
    ],
)
def test_a_stretch_that_cannot_be_an_utterance_is_refused(server, speaker, start, end, expected, naming):
    final, audio = {"text": "Hello.", "start": start, "end": end}, wav(synthesise(OTHER_SENTENCE))
    ok(server.http.put(path_of(speaker)))
    assert refusal(restore(server, speaker, audio, final), naming) == expected
    assert refusal(restore(server, "nobody", audio, final | {"start": 0, "end": 1})) == (
        404,
        "unknown_speaker",
    )


def test_correcting_a_restored_line_takes_back_what_its_wrong_correction_taught(real_server, speaker):
    ok(real_server.http.put(path_of(speaker)))
    audio = wav(synthesise(SENTENCE))
    (final,) = ok(transcribe(real_server, audio, speaker=speaker))["utterances"]
    right = SENTENCE.replace("children", "Chyldren")
    wrong = right.replace("river", "Ryvver")
    ok(correct(real_server, speaker, final, wrong))
    assert [word.text for word in profile_of(real_server, speaker).words] == ["Chyldren", "Ryvver"]
    ok(correct(real_server, speaker, ok(restore(real_server, speaker, audio, final, text=wrong)), right))
    left = profile_of(real_server, speaker).vocabulary
    assert ([word.text for word in left.words], left.sentences) == (["Chyldren"], (right,))
    assert {form.written for form in left.forms} | {sample.text for sample in left.samples} == {"Chyldren"}
