"""Corrections that stick, and the list of written forms."""

import pytest

from tests.service.calls import (
    change,
    correct,
    exported,
    forms_of,
    ok,
    open_stream,
    path_of,
    refusal,
    roll_back,
    say,
    set_forms,
    transcribe,
)
from tests.speech import synthesise, wav

SIGNATURE = {"spoken": "insert signature", "written": "Yours,\nAnna 王 <b>\\1</b>"}


@pytest.fixture
def server(real_server):
    """What a correction teaches, and how that carries over to other speech, is the engine's work."""
    return real_server


def heard(server, speaker, text):
    (final,) = ok(transcribe(server, wav(synthesise(text)), speaker=speaker))["utterances"]
    return final


def taught(server, speaker, said="Give twenty milligrams twice a day.", written="Give 20 mg twice a day."):
    ok(server.http.put(path_of(speaker)))
    final = heard(server, speaker, said)
    ok(correct(server, speaker, final, written))
    return final


def test_a_form_holds_from_the_next_utterance_until_it_is_corrected_back(server, speaker):
    with open_stream(server, speaker=speaker) as socket:
        final = say(socket, "I will send you an email tonight.")[-1]
        ok(correct(server, speaker, final, "I will send you an e-mail tonight."))
        final = say(socket, "Three emails came this morning.")[-1]
        assert final["text"] == "Three e-mails came this morning."
        ok(correct(server, speaker, final, "Three emails came this morning."))
        assert say(socket, "Did you read my email?")[-1]["text"] == "Did you read my email?"
    assert forms_of(server, speaker) == []


def test_a_learned_form_shows_beside_the_words_and_can_be_removed(server, speaker):
    taught(server, speaker)
    form = {"spoken": "20 milligrams", "written": "20 mg", "scope": "anywhere", "source": "correction"}
    listed = ok(server.http.get(f"{path_of(speaker)}/words"))
    assert listed == {"words": [], "forms": [form | {"example": "Give 20 mg twice a day."}]}
    assert ok(server.http.put(f"{path_of(speaker)}/words", json=listed)) == listed
    assert ok(set_forms(server, speaker, *listed["forms"])) == {"forms": listed["forms"]}
    assert heard(server, speaker, "Take thirty five milligrams at night.")["text"] == "Take 35 mg at night."
    assert ok(set_forms(server, speaker)) == {"forms": listed["forms"]}
    assert ok(change(server, speaker, "forms", remove=["20 milligrams"])) == {"forms": []}
    assert (
        heard(server, speaker, "Take thirty five milligrams at night.")["text"]
        == "Take 35 milligrams at night."
    )


def test_correcting_an_utterance_again_takes_back_its_form(server, speaker):
    final = taught(server, speaker)
    ok(correct(server, speaker, final, final["text"]))
    assert forms_of(server, speaker) == []


def test_versions_and_exports_carry_forms(server, speaker):
    taught(server, speaker)
    forms, profile = forms_of(server, speaker), exported(server, speaker)
    ok(server.http.post(f"{path_of(speaker)}/reset"))
    assert (len(forms), forms_of(server, speaker)) == (1, [])
    ok(roll_back(server, speaker, 1))
    ok(server.http.put(f"{path_of(speaker + '2')}/profile", content=profile))
    assert forms_of(server, speaker) == forms_of(server, speaker + "2") == forms


def test_a_replacement_is_written_exactly_and_its_line_can_be_corrected(server, speaker):
    ok(set_forms(server, speaker, SIGNATURE))
    final = heard(server, speaker, "What color is it? Insert signature.")
    assert final["text"] == f"What color is it? {SIGNATURE['written']}"
    assert (
        ok(correct(server, speaker, final, final["text"].replace("color", "colour")))["accepted_seconds"] > 1
    )
    assert [form["written"] for form in forms_of(server, speaker)] == [SIGNATURE["written"], "colour"]


@pytest.mark.parametrize(
    ("form", "code", "cause"),
    [
        ({"spoken": "...", "written": "x"}, "bad_text", "nothing to pronounce"),
        ({"spoken": "sign", "written": ""}, "bad_text", "nothing to write"),
        ({"spoken": "sign", "writen": "x"}, "bad_request", "writ"),
    ],
)
def test_a_bad_form_is_refused_and_the_list_stays(server, speaker, form, code, cause):
    before = ok(set_forms(server, speaker, SIGNATURE))["forms"]
    reply = set_forms(server, speaker, form)
    assert (refusal(reply)[1], cause in reply.text, forms_of(server, speaker)) == (code, True, before)


def test_a_word_says_that_a_form_changed_it(server, speaker):
    taught(server, speaker)
    words = heard(server, speaker, "Take fifty milligrams at night.")["words"]
    assert [(own["word"], own["changed_by"]) for own in words if own["heard"]] == [("mg", "form")]


def test_a_stored_form_that_is_not_the_same_speech_says_why_it_is_not_used(server, speaker):
    slip = {"spoken": "20 micrograms", "written": "20 mg", "scope": "anywhere", "source": "correction"}
    ok(set_forms(server, speaker, slip, SIGNATURE))
    forms = forms_of(server, speaker)
    assert {own["spoken"]: "not_in_use" in own for own in forms} == {
        "20 micrograms": True,
        "insert signature": False,
    }
    assert heard(server, speaker, "Give fifty micrograms at night.")["text"] == "Give 50 micrograms at night."
    assert ok(set_forms(server, speaker, *forms))["forms"] == forms
