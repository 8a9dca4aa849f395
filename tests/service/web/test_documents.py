"""A transcript outlasts reloads, other tabs, upgrades and slips."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.service.calls import HEARD, OTHER_SENTENCE, RIGHT, SENTENCE, silence
from tests.service.web.browsing import (
    button,
    choose_file,
    downloaded,
    fix,
    lines,
    open_as,
    recording_lines,
    save_as_released,
    tab,
    transcribe_file,
)
from tests.speech import synthesise

pytestmark = pytest.mark.slow

STORED_TEXT = """async () => {
    const outcome = (request) => new Promise((give) => (request.onsuccess = () => give(request.result)));
    const found = [];
    for (const {name} of await indexedDB.databases()) {
        const database = await outcome(indexedDB.open(name));
        for (const store of database.objectStoreNames)
            found.push(await outcome(database.transaction(store).objectStore(store).getAll()));
    }
    return JSON.stringify([found, localStorage]);
}"""


def talk():
    return np.concatenate([synthesise(HEARD), silence(3), synthesise(SENTENCE)])


def test_a_transcription_goes_on_after_a_reload_and_keeps_its_fixes(page):
    page.goto("/")
    page.evaluate("""() => {
        const {get} = Object.getOwnPropertyDescriptor(XMLHttpRequest.prototype, "responseText");
        const firstTwoLines = {get() { return get.call(this).match(/^(.*\\n){0,2}/)[0]; }};
        Object.defineProperty(XMLHttpRequest.prototype, "responseText", firstTwoLines);
    }""")
    choose_file(page, talk())
    fix(page, HEARD, RIGHT)
    page.reload()
    expect(page.locator("#recording-name")).to_contain_text(
        "only partly transcribed · choose it again to go on"
    )
    with page.expect_response("**/transcribe") as reply:
        transcribe_file(page, talk())
    assert "kitchen is" not in reply.value.text()
    expect(recording_lines(page)).to_have_text([RIGHT, SENTENCE])


def test_two_tabs_show_one_transcript(page):
    page.goto("/")
    transcribe_file(page, talk())
    other = page.context.new_page()
    other.goto("/")
    tab(other, "Transcribe")
    button(other, f"Fix: {SENTENCE}").click()
    fix(page, HEARD, RIGHT)
    expect(recording_lines(other).first).to_have_text(RIGHT)  # until then it may show that tab's draft
    other.get_by_label("What was said").fill("The children ran.")
    other.keyboard.press("Enter")
    for own in (page, other):
        expect(recording_lines(own)).to_have_text([RIGHT, "The children ran."])
    fix(other, RIGHT, "Green.")
    expect(button(page, "Undo")).to_be_disabled()

    button(other, "Fix: Green.").click()
    choose_file(page, synthesise(OTHER_SENTENCE))
    button(page, "Replace").click()
    fix(other, OTHER_SENTENCE, "Water, please.")
    expect(recording_lines(page)).to_have_text(["Water, please."])
    assert re.fullmatch(r"1\n.*\nWater, please.\n\n", downloaded(other, "SRT"))
    assert not re.search("children|kitchen", page.evaluate(STORED_TEXT))


def test_a_draft_is_kept_and_a_silent_recording_replaces_nothing(page):
    page.goto("/")
    transcribe_file(page, synthesise(HEARD))
    button(page, f"Fix: {HEARD}").click()
    page.get_by_label("What was said").fill(
        f"Good morning to all of you, and welcome to our new house. {RIGHT}"
    )
    page.reload()
    expect(page.get_by_label("What was said")).to_have_value(re.compile("^Good morning"))
    assert downloaded(page, "text").startswith("Good morning")
    times = re.findall(r"(\S+) --> (\S+)", downloaded(page, "VTT"))
    assert [start < end for start, end in times] == [True, True]

    page.get_by_label("What was said").fill(RIGHT)
    page.keyboard.press("Enter")
    choose_file(page, silence(2))
    button(page, "Replace").click()
    expect(page.locator("#transcribe-status")).to_contain_text("No speech was found")
    expect(recording_lines(page)).to_have_text([RIGHT])
    button(page, "Undo").click()
    expect(recording_lines(page)).to_have_text([HEARD])
    expect(page.locator("#transcribe-status")).not_to_contain_text("No speech")


def test_what_the_released_page_saved_opens_and_can_be_erased(page, server):
    save_as_released(page)
    open_as(page, server, "ada")
    for _ in range(2):
        expect(lines(page)).to_have_text([OTHER_SENTENCE])
        expect(recording_lines(page)).to_have_text([RIGHT, SENTENCE])
        expect(page.locator("#recording-lines .badge")).to_have_text(["Learned", ""])
        page.reload()
    tab(page, "Transcribe")
    choose_file(page, talk())
    expect(page.locator("#transcribe-status")).to_contain_text("The recording is back")
    assert RIGHT in downloaded(page, "SRT")
    for name in ("Transcribe", "Dictate"):
        tab(page, name)
        button(page, "Clear").click()
        button(page, "Clear for good").click()
        expect(page.locator(".line:visible")).to_have_count(0)
    assert not re.search("children|water|talk", page.evaluate(STORED_TEXT))


def test_the_browser_is_asked_to_keep_the_text_and_a_refusal_is_shown(page):
    page.add_init_script("navigator.storage.persist = async () => 'isGranted' in localStorage")
    note = page.locator("#dictate").get_by_text("has not promised to keep the text")
    save_as_released(page)
    page.goto("/")
    expect(note).to_be_visible()
    page.evaluate("localStorage.isGranted = true")
    page.reload()
    expect(lines(page)).to_have_count(1)
    expect(note).to_be_hidden()


def test_the_page_works_where_the_browser_keeps_nothing(page):
    page.add_init_script("indexedDB.open = () => { throw new DOMException('Blocked', 'SecurityError'); }")
    page.goto("/")
    transcribe_file(page, synthesise(HEARD))
    fix(page, HEARD, RIGHT)
    expect(page.get_by_role("alert")).to_contain_text("does not let the page keep its text")
    assert downloaded(page, "text") == f"{RIGHT}\n"


def test_learning_stays_off(page, server, speaker):
    open_as(page, server, speaker)
    page.get_by_label("Learn as I speak").uncheck()
    page.reload()
    expect(page.locator("#learned-summary")).to_contain_text("of 39 sounds")
    expect(page.get_by_label("Learn as I speak")).not_to_be_checked()
