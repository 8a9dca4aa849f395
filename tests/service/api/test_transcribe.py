from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.scripted.recogniser import ScriptedRecogniser, seconds_of
from tests.service.calls import (
    OTHER_SENTENCE,
    SENTENCE,
    doubtful_speech,
    enrol,
    ok,
    path_of,
    refusal,
    silence,
    transcribe,
    two_utterances,
)
from tests.speech import plain, real_rows, synthesise, wav


def test_a_file_gives_its_utterances_with_times(server):
    reply = ok(transcribe(server, wav(two_utterances())))
    first, second = reply["utterances"]
    assert (reply["text"], reply["adapted"]) == (f"{SENTENCE} {OTHER_SENTENCE}", None)
    assert first["utterance_id"] != second["utterance_id"]
    expected = ScriptedRecogniser().transcribe(two_utterances())
    for utterance, final in zip(reply["utterances"], expected, strict=True):
        assert (utterance["text"], utterance["start"], utterance["end"]) == (
            final.text,
            final.start,
            final.end,
        )
        assert utterance["words"] == list(map(vars, final.words))
        assert (utterance["alternatives"], utterance["profile_version"]) == (
            [vars(final.alternatives[0])],
            None,
        )


def test_real_speech_in_a_compressed_file(real_server):
    rows = real_rows("asterisk")
    rows = [row for row in rows if 3 < row.seconds < 5][:4]
    heard = [ok(transcribe(real_server, row.path.read_bytes()))["text"] for row in rows]
    assert list(map(plain, heard)) == [plain(row.text) for row in rows]


@pytest.mark.parametrize("level", [0, 0.05], ids=["silence", "noise"])
def test_no_speech_gives_no_text_and_teaches_nothing(real_server, speaker, level):
    audio = wav(np.random.default_rng(0).normal(0, level, 3 * 16000))
    reply = ok(transcribe(real_server, audio, speaker=speaker, learn=True))
    assert reply == {"text": "", "utterances": [], "no_match": [], "adapted": None, "warnings": []}
    assert ok(real_server.http.get(path_of(speaker)))["profile_version"] == 0


def test_a_profile_changes_only_when_learning_is_asked_for(server, speaker):
    adapted = ok(transcribe(server, speaker=speaker, learn=True))["adapted"]
    assert adapted["accepted_seconds"] == seconds_of(SENTENCE)
    reply = ok(transcribe(server, speaker=speaker))
    assert reply["adapted"] is None
    stored = ok(server.http.get(path_of(speaker)))
    assert (
        stored["profile_version"]
        == adapted["profile_version"]
        == reply["utterances"][0]["profile_version"]
        == 1
    )
    assert stored["enrolled_seconds"] == pytest.approx(adapted["accepted_seconds"], abs=0.001)


def test_alternatives_are_given_and_the_speakers_profile_moves_them(first_pass_server, speaker):
    server = first_pass_server  # the first pass always has rivals to offer
    ok(enrol(server, speaker))
    base, adapted = (
        ok(transcribe(server, wav(doubtful_speech()), nbest=3, speaker=who))["utterances"][0]["alternatives"]
        for who in ("", speaker)
    )
    assert 1 < len(base) <= 3
    assert adapted != base


def test_concurrent_requests_do_not_mix(real_server):
    sentences = [SENTENCE, OTHER_SENTENCE] * 2
    files = [wav(synthesise(sentence)) for sentence in sentences]
    with ThreadPoolExecutor(4) as pool:
        texts = list(pool.map(lambda file: ok(transcribe(real_server, file))["text"], files))
    assert texts == sentences


def test_an_unknown_speaker_is_refused_unless_learning(server, speaker):
    assert refusal(transcribe(server, speaker=speaker), speaker) == (404, "unknown_speaker")


@pytest.mark.parametrize("audio", [b"", b"These are not the sounds of speech. " * 50], ids=["empty", "text"])
def test_an_undecodable_file_is_refused_and_creates_no_speaker(server, speaker, audio):
    assert refusal(transcribe(server, audio, speaker=speaker, learn=True)) == (422, "bad_audio")
    assert server.http.get(path_of(speaker)).status_code == 404


@pytest.mark.parametrize(
    ("fields", "code", "naming"),
    [
        ({"phrases": '["Idiolect"'}, "bad_text", "phrases"),
        ({"phrases": "?!"}, "bad_text", "?!"),
        ({"grammar": "#JSGF V1.0;"}, "bad_grammar", "grammar"),
        ({"learn": "true"}, "bad_request", "speaker"),
        ({"learn": "perhaps"}, "bad_request", "learn"),
        ({"grammar_strictness": "50"}, "bad_request", "grammar_strictness"),
        ({"grammar_strictness": "nan"}, "bad_request", "grammar_strictness"),
        ({"nbest": "0"}, "bad_request", "nbest"),
        ({"speaker": "a\nb"}, "bad_request", "control character"),
    ],
)
def test_bad_fields_are_named(real_server, fields, code, naming):
    assert refusal(transcribe(real_server, **fields), naming) == (422, code)


def test_nothing_is_ignored_for_being_sent_another_way(real_server):
    files = {"audio": wav(silence(1))}
    response = real_server.http.post("/v1/transcribe", files=files | {"grammar": b"#JSGF V1.0;"})
    assert refusal(response, "grammar") == (422, "bad_grammar")
    response = real_server.http.post("/v1/transcribe?speaker=ada", files=files)
    assert refusal(response, "form field") == (422, "bad_request")


def test_a_file_and_a_field_mixed_up_are_explained(server):
    response = server.http.post("/v1/transcribe", data={"audio": "a.wav"}, files={"speaker": b"ada"})
    assert refusal(response, "audio=@FILE") == refusal(response, "not as a file") == (422, "bad_request")


def test_a_body_that_is_no_form_is_refused(server):
    assert refusal(server.http.post("/v1/transcribe", content=wav(silence(1))), "audio") == (
        422,
        "bad_request",
    )
    response = server.http.post(
        "/v1/transcribe", content=b"?", headers={"Content-Type": "multipart/form-data"}
    )
    assert refusal(response, "boundary") == (400, "bad_request")
