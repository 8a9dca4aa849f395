"""Servers with `base` and `tiny` on one store, as before, during and after a change of model."""

from contextlib import closing

import pytest

from idiolect_service.stores import open_store
from tests.scripted.recogniser import seconds_of
from tests.service.calls import (
    HEARD,
    OTHER_SENTENCE,
    RIGHT,
    SENTENCE,
    correct,
    enrol,
    exported,
    forms_of,
    of_type,
    ok,
    path_of,
    profile_of,
    put_settings,
    refusal,
    roll_back,
    set_words,
    stream,
    transcribe,
    without_ids,
)
from tests.service.processes import ScriptedServer, run_command, wait_until
from tests.speech import synthesise, wav


@pytest.fixture(scope="module")
def tiny(server, tmp_path_factory):
    with ScriptedServer(
        server.store_url, tmp_path_factory.mktemp("tiny"), "--model", "tiny", "--no-worker"
    ) as running:
        yield running
    assert "Traceback" not in running.log()


def shown(server, speaker):
    return ok(server.http.get(path_of(speaker)))


def codes(warnings):
    return [warning["code"] for warning in warnings]


def test_words_work_at_once_and_the_return_loses_nothing(server, tiny, speaker):
    def heard_by_base():
        reply = ok(transcribe(server, speaker=speaker))
        return [one | {"profile_version": None} for one in without_ids(reply["utterances"])], reply[
            "warnings"
        ]

    ok(enrol(server, speaker, key="one"))
    ok(set_words(server, speaker, "Siobhán"))
    ok(put_settings(server, speaker, numbers="words"))
    (final,) = ok(transcribe(server, wav(synthesise(HEARD)), speaker=speaker))["utterances"]
    ok(correct(server, speaker, final, RIGHT))
    before, text = profile_of(server, speaker), heard_by_base()

    for route in ("words", "forms", "settings"):
        assert ok(tiny.http.get(f"{path_of(speaker)}/{route}")) == ok(
            server.http.get(f"{path_of(speaker)}/{route}")
        )
    reply = ok(transcribe(tiny, wav(synthesise(HEARD)), speaker=speaker))
    assert (reply["text"], codes(reply["warnings"])) == (RIGHT, ["voice_missing"])
    assert shown(tiny, speaker)["other_voices"][0]["model"] == before.model_id
    assert profile_of(tiny, speaker).to_bytes() == before.to_bytes()
    assert refusal(correct(tiny, speaker, final, HEARD), before.model_id) == (404, "unknown_utterance")
    events = stream(tiny, speaker=speaker)
    assert codes(of_type(events, "warning")) == ["voice_missing"]
    assert of_type(events, "adapted")
    # With no recording, the same enrolment teaches this model too, and once.
    again = [ok(enrol(tiny, speaker, key="one"))["profile_version"] for _ in range(2)]
    assert again == [before.version + 2] * 2
    assert "warning" not in shown(tiny, speaker)

    assert heard_by_base() == text
    assert ok(enrol(server, speaker, key="one"))["profile_version"] == 1
    after = profile_of(server, speaker)
    assert (after.words, after.forms) == (before.words, before.forms)
    assert after.statistics.sums.tobytes() == before.statistics.sums.tobytes()
    assert ok(roll_back(tiny, speaker, before.version))["model"].startswith("tiny")
    assert forms_of(tiny, speaker)


def enrolled_with_consent(server, speaker):
    ok(put_settings(server, speaker, keep_recordings=True))
    for text in (SENTENCE, OTHER_SENTENCE):
        ok(enrol(server, speaker, text, key=text))
    return profile_of(server, speaker)


def test_a_voice_is_rebuilt_from_kept_recordings_once(server, tiny, speaker):
    before = enrolled_with_consent(server, speaker)
    assert shown(tiny, speaker)["warning"]["code"] == "voice_rebuilding"
    wait_until(lambda: not shown(tiny, speaker)["rebuilding"])
    rebuilt = profile_of(tiny, speaker)
    assert rebuilt.model_id.startswith("tiny")
    assert rebuilt.enrolled_seconds == pytest.approx(before.enrolled_seconds)
    assert (rebuilt.version, rebuilt.vocabulary) == (3, before.vocabulary)
    assert ok(transcribe(tiny, speaker=speaker))["warnings"] == []
    assert ok(enrol(tiny, speaker, key=SENTENCE))["profile_version"] == 1

    ok(enrol(tiny, speaker, HEARD))
    wait_until(lambda: not shown(server, speaker)["rebuilding"])
    gained = profile_of(server, speaker).enrolled_seconds - before.enrolled_seconds
    assert gained == pytest.approx(seconds_of(HEARD))


def test_an_enrolment_from_before_consent_is_not_learned_again_on_return(server, tiny, speaker):
    ok(enrol(server, speaker, key="one"))
    before = profile_of(server, speaker)
    ok(put_settings(tiny, speaker, keep_recordings=True))
    ok(enrol(tiny, speaker, key="one"))
    wait_until(lambda: not shown(server, speaker)["rebuilding"])
    assert profile_of(server, speaker).enrolled_seconds == before.enrolled_seconds


def test_another_shipped_models_export_brings_its_words_and_keeps_its_voice(real_server, speaker, tmp_path):
    ok(enrol(real_server, speaker))
    ok(set_words(real_server, speaker, "Siobhán"))
    file, copy = exported(real_server, speaker), f"{speaker}-copy"
    with ScriptedServer(real_server.store_url, tmp_path, "--no-worker") as other:
        assert ok(other.http.put(f"{path_of(copy)}/profile", content=file))["enrolled_seconds"] == 0
        assert ok(other.http.get(f"{path_of(copy)}/words"))["words"] == [{"text": "Siobhán"}]
    assert exported(real_server, copy) == file


def test_the_command_rebuilds_every_speaker_for_a_real_model_and_can_be_run_again(tmp_path):
    url = f"sqlite:///{tmp_path}/profiles.sqlite3"
    with ScriptedServer(url, tmp_path) as server:
        before = enrolled_with_consent(server, "ada")
    for count in (1, 0):
        said = run_command("store", "rebuild", "--model", "mfcc", "--store", url, is_scripted=False).stdout
        assert said.startswith(f"Rebuilt {count} of 1 speakers")
    with closing(open_store(url)) as store:
        profile = store.load("ada").profile
    assert (profile.model_id[:4], profile.version) == ("mfcc", 3)
    assert profile.enrolled_seconds > before.enrolled_seconds / 2
