from concurrent.futures import ThreadPoolExecutor

import pytest

from idiolect_service import limits
from tests.service.calls import (
    OTHER_SENTENCE,
    SENTENCE,
    UNRELATED_TEXT,
    enrol,
    events_until,
    of_type,
    ok,
    open_stream,
    path_of,
    refusal,
    set_words,
    silence,
    stream,
    transcribe,
)
from tests.service.teaching import (
    damaged,
    from_a_newer_release,
    overwrite,
    stored_bytes,
    teach,
)
from tests.speech import synthesise, wav


def test_a_speaker_is_enrolled_shown_and_deleted(real_server, speaker):
    first, second = ok(enrol(real_server, speaker)), ok(enrol(real_server, speaker, OTHER_SENTENCE))
    assert (first["profile_version"], second["profile_version"]) == (1, 2)
    assert 1 < first["accepted_seconds"] < len(synthesise(SENTENCE)) / 16000
    assert set(first["segments"]["rejected"]) == {"duration", "boundary", "fisher", "one_class"}
    assert first["segments"]["kept"] > sum(first["segments"]["rejected"].values())
    shown = ok(real_server.http.get(path_of(speaker)))
    assert first["held_out"]["words"] == len(SENTENCE.split())
    assert shown.pop("held_out") == {
        name: first["held_out"][name] + second["held_out"][name]
        for name in ("words", "errors_before", "errors_after")
    }
    heard = shown.pop("heard_seconds")
    assert len(heard) == 39
    assert heard["ER"] > heard["ZH"] == 0
    assert shown.pop("tuned") is False
    assert shown == {
        "id": speaker,
        "model": ok(real_server.http.get("/readyz"))["model"],
        "profile_version": 2,
        "enrolled_seconds": pytest.approx(first["accepted_seconds"] + second["accepted_seconds"], abs=0.001),
    }
    assert shown in ok(real_server.http.get("/v1/speakers"))["speakers"]
    assert ok(real_server.http.delete(path_of(speaker))) == shown
    assert refusal(real_server.http.get(path_of(speaker)), speaker) == (404, "unknown_speaker")
    assert refusal(real_server.http.delete(path_of(speaker)), speaker) == (404, "unknown_speaker")


def test_creating_a_speaker_never_replaces_one(server, speaker):
    empty = ok(server.http.put(path_of(speaker)))
    assert (empty["profile_version"], empty["enrolled_seconds"], empty["held_out"]) == (0, 0, None)
    ok(set_words(server, speaker, "Ada"))
    assert ok(server.http.put(path_of(speaker)))["profile_version"] == 1


def test_prompts_need_no_speaker_and_move_on_once_read(server, speaker):
    def prompts():
        return ok(server.http.get(f"{path_of(speaker)}/prompts", params={"count": 3}))["prompts"]

    first, _, _ = prompts()
    assert server.http.get(path_of(speaker)).status_code == 404
    ok(enrol(server, speaker, first["text"]))
    assert first not in prompts()


def test_text_is_taken_as_people_type_it(real_server, speaker):
    audio = wav(synthesise("Doctor Smith paid five dollars at the cafe, didn't he?"))
    assert (
        ok(enrol(real_server, speaker, "“Dr. Smith paid $5 at the café, didn’t he?”", audio))[
            "accepted_seconds"
        ]
        > 1
    )


def test_a_retried_enrolment_counts_once_and_gets_the_first_reply(server, speaker):
    with ThreadPoolExecutor(3) as pool:
        replies = list(pool.map(lambda _: ok(enrol(server, speaker, key="one")), range(3)))
    ok(enrol(server, speaker, OTHER_SENTENCE))
    assert replies == [ok(enrol(server, speaker, key="one"))] * 3
    assert refusal(enrol(server, speaker, OTHER_SENTENCE, key="one")) == (409, "idempotency_key_reused")
    assert ok(server.http.get(path_of(speaker)))["profile_version"] == 2


def test_concurrent_enrolments_all_count(server, speaker):
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda _: ok(enrol(server, speaker)), range(4)))
    assert sorted(reply["profile_version"] for reply in replies) == [1, 2, 3, 4]
    total = sum(reply["accepted_seconds"] for reply in replies)
    assert ok(server.http.get(path_of(speaker)))["enrolled_seconds"] == pytest.approx(total, abs=0.001)


@pytest.mark.parametrize(
    ("text", "audio", "status", "code"),
    [
        pytest.param(
            UNRELATED_TEXT, lambda: wav(synthesise(SENTENCE)), 422, "text_mismatch", id="other text"
        ),
        pytest.param(SENTENCE, lambda: wav(silence(3)), 422, "no_speech", id="silence"),
        pytest.param(SENTENCE, lambda: b"%PDF-1.7 " * 200, 422, "bad_audio", id="not audio"),
        pytest.param("?!", lambda: wav(synthesise(SENTENCE)), 422, "bad_text", id="no words"),
        pytest.param("", lambda: wav(synthesise(SENTENCE)), 422, "bad_request", id="no text"),
        pytest.param(
            "a " * limits.ENROLMENT_CHARACTERS, lambda: wav(silence(1)), 422, "bad_text", id="long text"
        ),
    ],
)
def test_a_bad_enrolment_is_refused_and_changes_nothing(server, speaker, text, audio, status, code):
    assert refusal(enrol(server, speaker, text, audio(), key="one")) == (status, code)
    assert server.http.get(path_of(speaker)).status_code == 404
    ok(enrol(server, speaker, key="one"))
    before = stored_bytes(server.store_url, speaker)
    assert refusal(enrol(server, speaker, text, audio())) == (status, code)
    assert stored_bytes(server.store_url, speaker) == before


def test_ids_are_text_in_paths_forms_and_queries(server):
    ids = ["team/Zoë O'Neil?#", "a%2Fb", "a/b", "x/enrolments"]
    for speaker in ids:
        assert ok(enrol(server, speaker))["profile_version"] == 1
        assert ok(server.http.get(path_of(speaker)))["id"] == speaker
    assert ok(transcribe(server, speaker=ids[0]))["utterances"][0]["profile_version"] == 1
    assert of_type(stream(server, speaker=ids[0], learn="false"), "final")[0]["profile_version"] == 1


@pytest.mark.parametrize(
    "encoded", ["%20", "a%00b", "%FF", "%2E%2E", "x" * 201], ids=lambda encoded: encoded[:6]
)
def test_unusable_ids_are_refused(server, encoded):
    assert refusal(server.http.get(f"/v1/speakers/{encoded}"), "speaker id") == (422, "bad_request")


def test_listing_is_paged(server, server_store):
    for number in range(3):
        teach(server_store, f"paged {number}")
    everyone = ok(server.http.get("/v1/speakers"))
    assert everyone["next"] is None
    pages = [ok(server.http.get("/v1/speakers", params={"limit": 2}))]
    while after := pages[-1]["next"]:
        pages.append(ok(server.http.get("/v1/speakers", params={"limit": 2, "after": after})))
    assert len(pages) == (len(everyone["speakers"]) + 1) // 2 > 1
    assert [speaker for page in pages for speaker in page["speakers"]] == everyone["speakers"]


@pytest.mark.parametrize(("spoil", "cause"), [(damaged, "damaged"), (from_a_newer_release, "upgrade")])
def test_an_unusable_profile_is_reported_kept_and_deletable(server, server_store, speaker, spoil, cause):
    teach(server_store, speaker)
    spoiled = spoil(stored_bytes(server.store_url, speaker))
    overwrite(server.store_url, speaker, spoiled)
    assert cause in server.http.get(path_of(speaker)).text
    assert refusal(enrol(server, speaker), cause) == (409, "bad_profile")
    assert refusal(transcribe(server, speaker=speaker, learn=True), cause) == (409, "bad_profile")
    with open_stream(server, speaker=speaker) as socket:
        assert [event["code"] for event in events_until(socket)] == ["bad_profile"]
    assert stored_bytes(server.store_url, speaker) == spoiled
    ok(server.http.delete(path_of(speaker)))
    assert ok(enrol(server, speaker))["profile_version"] == 1
