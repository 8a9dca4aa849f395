"""What travels with a profile, and what an import leaves in use."""

from idiolect_engine.adaptation.profile_format import pack, unpack
from tests.service.calls import enrol, exported, ok, path_of, put_settings, recordings, refusal

WRITING = {"punctuation": "spoken", "numbers": "words", "letters": "joined", "fillers": "omit", "pause": 3}


def imported(server, speaker, data):
    return server.http.put(f"{path_of(speaker)}/profile", content=data)


def test_the_ways_of_writing_outlive_a_delete_and_no_consent_does(server, speaker):
    ok(put_settings(server, speaker, keep_recordings=True, **WRITING))
    facts, arrays = unpack(exported(server, speaker))
    ok(server.http.delete(path_of(speaker)))
    assert refusal(imported(server, speaker, pack(facts | {"writing": {"pause": 99}}, arrays)), "pause") == (
        422,
        "bad_profile",
    )
    facts["writing"]["keep_recordings"] = True
    ok(imported(server, speaker, pack(facts, arrays)))
    settings = ok(server.http.get(f"{path_of(speaker)}/settings"))
    assert settings == {
        "keep_recordings": False,
        "keep_dictation": False,
        "recognise_voice": False,
        **WRITING,
    }


def test_recordings_stay_in_use_after_ones_own_export_but_not_after_anothers(server, speaker):
    for name in (speaker, f"{speaker}2"):
        ok(put_settings(server, name, keep_recordings=True))
        ok(enrol(server, name))
    own = exported(server, speaker)
    for data, is_used in ((own, True), (exported(server, f"{speaker}2"), False), (own, True)):
        ok(imported(server, speaker, data))
        assert [one["in_use"] for one in recordings(server, speaker)] == [is_used]
