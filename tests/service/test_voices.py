"""Voice prints, and `identify` and `diarise` in every protocol."""

import json
from contextlib import closing

import pytest
from openai import OpenAI
from wyoming.asr import Transcribe

from idiolect_client import Client
from idiolect_service.profiles.voice_prints import MOST_PARTS, VoicePrints
from idiolect_service.speech.voices import _within
from idiolect_service.stores import open_store
from idiolect_service.stores.attachments import PrintParts
from tests.engine.voices.test_voices import print_of
from tests.scripted.script import JOHNS
from tests.service.calls import (
    correct,
    enrol,
    events_until,
    exported,
    of_type,
    ok,
    open_stream,
    path_of,
    put_settings,
    refusal,
    roll_back,
    say,
    set_forms,
    silence,
    stream,
    transcribe,
)
from tests.service.household import ADAS, GUESTS, TALK, move_in, print_seconds, settle, talk
from tests.service.processes import ScriptedServer, run_command
from tests.service.protocols.wyoming_calls import exchange, speech
from tests.service.server.keys import bearer
from tests.service.test_erasure import all_bytes
from tests.speech import pcm, synthesise, wav

KEY, JOHNS_KEY, HEARING_KEY, NEIGHBOURS_KEY = (
    f"{name}-0123456789" for name in ("whole", "johns", "hears", "other")
)
KEYS = (
    f"{KEY},default:{JOHNS_KEY}:speaker=john,default:{HEARING_KEY}:recognise-only,next-door:{NEIGHBOURS_KEY}"
)


def serving(folder, *options, **variables):
    return ScriptedServer(f"sqlite:///{folder}/profiles.sqlite3", folder, *options, **variables)


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    options = ("--wyoming-port", "0", "--identify", "--wyoming-speaker", "home")
    with serving(tmp_path_factory.mktemp("home"), *options) as running:
        yield running


@pytest.fixture
def home(own_server):
    move_in(own_server)
    ok(
        set_forms(
            own_server, "home", {"spoken": "tea", "written": "Assam"}, {"spoken": "river", "written": "Avon"}
        )
    )
    return own_server


def who(utterances):
    return [(one["speaker"], one["speaker_label"]) for one in utterances]


def named(server, text, **fields):
    return [
        one["speaker"]
        for one in ok(transcribe(server, wav(synthesise(text)), identify=True, **fields))["utterances"]
    ]


def versions(server):
    return {one["id"]: one["profile_version"] for one in ok(server.http.get("/v1/speakers"))["speakers"]}


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"diarise": True}, [(None, "A"), (None, "B"), (None, "C")]),
        ({"speaker_count": 1}, [(None, "A")]),
        ({"identify": True}, [("ada", None), ("john", None), (None, None)]),
        ({"identify": True, "diarise": True}, [("ada", "A"), ("john", "B"), (None, "C")]),
    ],
)
def test_a_file_says_who_speaks(home, fields, expected):
    transcript = ok(transcribe(home, wav(talk()), **fields))
    assert (who(transcript["utterances"]), transcript["text"]) == (expected, " ".join(TALK))


@pytest.mark.parametrize("is_live", [False, True])
def test_each_learns_their_own_speech_and_the_household_only_lends_its_words(home, is_live):
    before, fields = versions(home), {"identify": True, "speaker": "home", "learn": True}
    if is_live:
        finals = of_type(stream(home, pcm(talk(pause=1)), **fields), "final")
    else:
        finals = ok(transcribe(home, wav(talk()), **fields))["utterances"]
    assert [(one["speaker"], one["profile_version"]) for one in finals] == [
        ("ada", 2),
        ("john", 2),
        (None, None),
    ]
    assert ("Avon" in finals[0]["text"], "Assam" in finals[2]["text"]) == (True, True)
    assert versions(home) == before | {"ada": 3, "john": 3}
    assert refusal(correct(home, "ada", finals[1], JOHNS[0])) == (404, "unknown_utterance")
    assert ok(correct(home, "john", finals[1], JOHNS[0]))["profile_version"] == 4


def test_an_open_stream_heeds_a_withdrawal_and_a_new_consent(home):
    with open_stream(home, identify=True, learn=False) as socket:
        heard = [say(socket, JOHNS[0])[-1]["speaker"]]
        ok(put_settings(home, "john", recognise_voice=False))
        heard.append(say(socket, JOHNS[0])[-1]["speaker"])
        settle(home, "jack", JOHNS[1:3])
        heard.append(say(socket, JOHNS[0])[-1]["speaker"])
    assert heard == ["john", None, "jack"]


def test_a_stream_cannot_be_diarised_and_a_count_must_make_sense(own_server):
    with open_stream(own_server, diarise=True) as socket:
        assert "whole recording" in events_until(socket)[0]["message"]
    assert refusal(transcribe(own_server, speaker_count=0), "speaker_count") == (422, "bad_request")


def test_a_key_finds_only_whom_it_may_name(tmp_path):
    with serving(tmp_path, IDIOLECT_API_KEYS=KEYS) as server:
        server.http.headers.update(bearer(KEY))
        move_in(server)
        found = {}
        for key in (JOHNS_KEY, NEIGHBOURS_KEY, HEARING_KEY):
            server.http.headers.update(bearer(key))
            found[key] = [
                one["speaker"] for one in ok(transcribe(server, wav(talk()), identify=True))["utterances"]
            ]
        assert transcribe(server, identify=True, learn=True).status_code == 403
    assert found == {
        JOHNS_KEY: [None, "john", None],
        NEIGHBOURS_KEY: [None] * 3,
        HEARING_KEY: ["ada", "john", None],
    }


def test_a_print_needs_consent_and_is_erased_with_it(replicas, speaker):
    one, other = replicas
    ok(enrol(one, speaker, JOHNS[1]))
    added = one.http.post(f"{path_of(speaker)}/voice-print", files={"audio": wav(talk(JOHNS[2]))})
    assert (refusal(added, "recognise_voice"), print_seconds(one, speaker)) == ((422, "bad_request"), 0)

    settle(one, speaker, JOHNS[1:3])
    assert named(other, JOHNS[0]) == [speaker]
    with closing(open_store(one.store_url)) as store:
        secret = store.read(speaker, PrintParts).parts[0].data.encode()
    assert (secret in all_bytes(one.store_url), secret in exported(one, speaker)) == (True, False)
    ok(put_settings(one, speaker, recognise_voice=False))
    assert (named(other, JOHNS[0]), secret in all_bytes(one.store_url)) == ([None], False)


def test_a_print_is_made_from_what_was_kept_or_is_enrolled_again(home):
    ok(put_settings(home, "kept", keep_recordings=True))
    for speaker in ("kept", "again"):
        ok(enrol(home, speaker, GUESTS[0], key="once"))
        ok(put_settings(home, speaker, recognise_voice=True))
    assert (print_seconds(home, "kept") > 2, print_seconds(home, "again")) == (True, 0)
    for _ in range(2):
        ok(enrol(home, "again", GUESTS[0], key="once"))
    assert (print_seconds(home, "again"), versions(home)["again"]) == (
        pytest.approx(print_of(GUESTS[0]).seconds, 0.05),
        1,
    )


def test_a_rollback_takes_back_what_an_enrolment_gave_the_print(home):
    before = print_seconds(home, "ada")
    ok(enrol(home, "ada", GUESTS[0]))
    assert print_seconds(home, "ada") > before
    ok(roll_back(home, "ada", 2))
    assert print_seconds(home, "ada") == before


def test_many_parts_become_few_and_lose_nothing(home):
    before, heard = print_seconds(home, "ada"), print_of(ADAS[0])
    with closing(open_store(home.store_url)) as store:
        for _ in range(MOST_PARTS):
            VoicePrints(store).add("ada", heard)
        assert len(store.read("ada", PrintParts).parts) == MOST_PARTS
    assert print_seconds(home, "ada") == pytest.approx(before + MOST_PARTS * heard.seconds)


def test_a_voice_is_named_once_from_its_turns(home):
    with Client(f"http://127.0.0.1:{home.port}", api_key="") as client:
        guest = client.transcribe(wav(talk()), diarise=True).utterances[2]
        client.set_settings("guest", recognise_voice=True)
        assert client.add_voice("guest", wav(talk()), [(guest.start, guest.end)]) == pytest.approx(
            guest.end - guest.start, 0.2
        )
        assert [named(home, text) for text in TALK] == [["ada"], ["john"], ["guest"]]
        client.delete_voice_print("guest")
    assert named(home, GUESTS[0]) == [None]
    path = f"{path_of('guest')}/voice-print"
    assert refusal(home.http.post(path, files={"audio": wav(silence(1))})) == (422, "no_speech")
    assert refusal(home.http.post(path, files={"audio": b"-"}, data={"spans": "[[1]]"}), "spans") == (
        422,
        "bad_request",
    )


def test_spans_that_overlap_give_each_sample_once():
    samples = list(range(64_000))
    pieces = _within([samples[:20_000], samples[20_000:]], [(0.5, 1.5), (0.6, 0.7), (1, 2), (3, 9)])
    assert [own for piece in pieces for own in piece] == samples[8000:32_000] + samples[48_000:]


def test_a_backup_has_the_prints(home, tmp_path):
    restored = f"sqlite:///{tmp_path}/restored.sqlite3"
    run_command("store", "copy", "--store", home.store_url, "--to", restored)
    with closing(open_store(restored)) as store:
        assert VoicePrints(store).of("john").seconds == print_seconds(home, "john")


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [(JOHNS[0], None, "john"), (GUESTS[0], None, None), (JOHNS[0], "idiolect:ada", "ada")],
)
def test_wyoming_says_who_spoke(home, text, name, expected):
    (reply,) = exchange(home, Transcribe(name=name, context={"id": 1}), *speech(pcm(synthesise(text))))
    assert (reply.data["text"], reply.data["context"]) == (
        text.replace(" tea ", " Assam "),
        {"id": 1, "speaker": expected},
    )


def test_openais_sdk_gets_diarized_json(home):
    with OpenAI(base_url=f"http://127.0.0.1:{home.port}/v1", api_key="none") as sdk:
        asked = {
            "file": wav(talk()),
            "model": "gpt-4o-transcribe-diarize",
            "response_format": "diarized_json",
        }
        reply = sdk.audio.transcriptions.create(**asked, chunking_strategy="auto")
        events = list(sdk.audio.transcriptions.create(**asked, stream=True, extra_body={"identify": True}))
    assert [(one.speaker, one.text) for one in reply.segments] == list(zip("ABC", TALK, strict=True))
    assert reply.duration == pytest.approx(len(talk()) / 16000)
    assert [one.speaker for one in events if one.type == "transcript.text.segment"] == ["ada", "john", "C"]


def test_the_commands_name_the_turns_and_teach_whoever_spoke(home, tmp_path):
    file, url = tmp_path / "talk.wav", f"http://127.0.0.1:{home.port}"
    file.write_bytes(wav(talk()))
    turns = ("transcribe", "--diarise", "--identify", str(file))
    expected = f"ada: {TALK[0]}\n\njohn: {TALK[1]}\n\nSpeaker C: {TALK[2]}\n"
    assert run_command(*turns, IDIOLECT_STORE=home.store_url).stdout == expected
    run_command(*turns, "-f", "json", "-o", str(tmp_path), IDIOLECT_URL=url)
    before = versions(home)
    for line in (2, 3):
        run_command(
            "correct",
            str(tmp_path / "talk.json"),
            str(line),
            TALK[line - 1].replace("a ", "the "),
            IDIOLECT_URL=url,
        )
    assert versions(home) == before | {"john": 3}
    assert json.loads((tmp_path / "talk.json").read_text())["utterances"][1]["speaker"] == "john"
