"""What the page says is so, and is said no longer than it is so."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.service.calls import HEARD, RIGHT, SENTENCE, forms_of, ok, path_of, put_settings, silence
from tests.service.web.browsing import button, fix, lines, open_as, prompt, tab, transcribe_file
from tests.speech import synthesise

pytestmark = pytest.mark.slow


def choose(page, speaker):
    page.get_by_label("Speaker", exact=True).select_option(value=speaker)


def test_teach_says_what_was_sent_and_how_much_speech_is_kept(page, server, speaker, voice):
    ok(server.http.put(path_of(speaker)))
    ok(put_settings(server, speaker, keep_recordings=True))
    open_as(page, server, speaker)
    tab(page, "Teach")
    speech = synthesise(prompt(page))
    voice.press("Record")
    voice.play(np.concatenate([silence(29), speech]))
    page.context.set_offline(True)
    button(page, "Done").click()
    expect(page.locator("#enrol-status")).to_contain_text("Your recording was not sent")
    assert not page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")
    page.context.set_offline(False)
    button(page, "Send again").click()

    need = page.locator("#need")
    expect(need).to_have_text(re.compile(r"^[1-9].* is kept\. A tuning needs 2\d s more"))
    kept = need.text_content().partition(" of")[0]
    assert abs(float(kept.removesuffix(" s")) - len(speech) / 16_000) < 1
    tab(page, "Profile")
    button(page, "Roll back to version 0").click()
    expect(need).to_contain_text(f"{kept} of your speech is kept. Of that, {kept} is not in use")
    tab(page, "Teach")
    expect(page.locator("#profile-status")).to_be_empty()


def test_a_tuning_has_one_verdict_which_a_rollback_ends(page, server, speaker):
    def with_tuned(route):
        detail = route.fetch().json()
        route.fulfill(
            json=detail | {"tuned": detail["profile_version"] == 1 and tuning["state"] == "adopted"}
        )

    errors = {"words": 40, "errors_before": 4, "errors_after": 2}
    tuning = {"state": "adopted", "progress": 1, "held_out": errors, "sentences": [], "profile_version": 1}
    tuning["message"] = "Errors in 40 held-out words: 4 before, 2 with the new adapter."
    ok(server.http.put(f"{path_of(speaker)}/words", json={"words": [{"text": "Siobhan"}]}))
    page.route("**/tunings", lambda route: route.fulfill(json={"tunings": [tuning]}))
    page.route(f"**{path_of(speaker)}", with_tuned)
    open_as(page, server, speaker)
    verdict = page.locator("#verdict")
    expect(verdict).to_have_text("2 fewer errors after the tuning. That could be chance. It is in use.")
    expect(page.locator("#tuning-status")).to_be_empty()
    tab(page, "Profile")
    button(page, "Roll back to version 0").click()
    expect(page.locator("#no-comparison")).to_contain_text("rolled back")
    expect(verdict).to_be_empty()

    tuning |= {"state": "rejected", "profile_version": None, "held_out": errors | {"errors_after": 4}}
    page.reload()
    expect(verdict).to_contain_text("No difference. It is not in use. Read for five minutes")
    assert not re.search("held-out|adapter", page.content())


def test_a_line_says_who_learns_it_and_what_is_still_to_be_taken_back(page, server, speaker):
    def written(own):
        return [form["written"] for form in forms_of(server, own)]

    other, badge = f"{speaker}-other", page.locator("#recording-lines .badge")
    for own in (speaker, other):
        ok(server.http.put(path_of(own)))
    page.goto("/")
    transcribe_file(page, synthesise(HEARD))
    fix(page, HEARD, RIGHT)
    expect(badge).to_have_text("Not learned: heard as Nobody")
    choose(page, speaker)
    button(page, f"Teach {speaker}").click()
    expect(badge).to_have_text("Learned")
    choose(page, other)
    expect(badge).to_have_text(f"Learned by {speaker}")
    assert (written(speaker), written(other)) == (["colour"], [])
    button(page, f"Teach {other} instead").click()
    expect(badge).to_have_text("Learned")
    assert (written(speaker), written(other)) == ([], ["colour"])

    page.context.set_offline(True)
    button(page, "Undo").click()
    expect(badge).to_have_text("Still learned")
    expect(page.locator(".lesson")).to_contain_text("could not be taken back yet")
    page.context.set_offline(False)
    expect(badge).to_be_empty()
    assert written(other) == []
    expect(page.locator("#transcribe-status")).not_to_contain_text("taken back")


def test_a_problem_is_named_and_ends_with_its_cause(page, server, speaker, voice, tmp_path):
    alert = page.get_by_role("alert")
    ok(server.http.put(path_of(speaker)))
    page.goto("/")
    expect(page.locator("#speaker")).to_contain_text(speaker)
    page.context.set_offline(True)
    with page.expect_event("requestfailed", lambda request: "healthz" in request.url):
        choose(page, speaker)
    expect(alert).to_contain_text("cannot be reached")
    page.context.set_offline(False)
    expect(page.locator("#problem")).to_be_hidden()
    expect(page.locator("#learned-summary")).to_contain_text("of 39 sounds")

    dragged = {"items": [], "files": [str(tmp_path)], "dragOperationsMask": 1}
    browser = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": step, "x": 300, "y": 300, "data": dragged})
    expect(alert).to_contain_text("That is a folder")

    page.evaluate("""() => {
        const {mediaDevices: devices} = navigator, open = devices.getUserMedia.bind(devices);
        devices.getUserMedia = async (wish) => (window.media = await open(wish));
    }""")
    for name, start in (("Dictate", "Start dictating"), ("Teach", "Record")):
        tab(page, name)
        expect(page.locator("#problem")).to_be_hidden()
        voice.press(start)
        voice.play(synthesise(SENTENCE))
        page.evaluate("media.getAudioTracks()[0].dispatchEvent(new Event('ended'))")
        expect(button(page, start)).to_be_visible()
        expect(alert).to_contain_text("The microphone was disconnected")
    expect(lines(page)).to_have_text([SENTENCE])


def test_each_stretch_of_sound_with_no_text_stays_with_its_transcript(page):
    warnings = [
        {"code": "no_text", "message": f"The sound at {time} gave no text."} for time in ("0:04", "0:30")
    ]
    events = [
        {"type": "started", "seconds": 40},
        {"type": "final", "text": "Yes.", "start": 1, "end": 2},
        {"type": "transcript", "warnings": warnings},
    ]
    body = "".join(f"{json.dumps(event)}\n" for event in events)
    page.route("**/transcribe", lambda route: route.fulfill(body=body))
    page.goto("/")
    transcribe_file(page, silence(1))
    page.reload()
    expect(page.locator("#recording-warnings li")).to_have_text([warning["message"] for warning in warnings])
