import pytest
from playwright.sync_api import expect

from tests.scripted.recogniser import seconds_of
from tests.service.calls import (
    OTHER_SENTENCE,
    enrol,
    exported,
    forms_of,
    ok,
    path_of,
    set_forms,
    set_words,
    silence,
)
from tests.service.web.browsing import button, open_as, prompt, record, tab
from tests.speech import synthesise

pytestmark = pytest.mark.slow

MARKUP = '<b id="injected">Zoë</b> & a/b?c#d%'


def listed(server, speaker):
    return ok(server.http.get(f"{path_of(speaker)}/words"))["words"]


def test_a_prompt_is_enrolled_once_even_if_its_reply_is_lost(page, server, speaker):
    open_as(page, server, speaker)
    tab(page, "Teach")
    skipped = prompt(page)
    button(page, "Skip").click()
    text = prompt(page)
    assert text != skipped

    record(page, silence(1))
    expect(page.get_by_role("alert")).to_contain_text("no speech")
    assert prompt(page) == text

    # The reply is lost after the real request has gone through.
    page.evaluate("""() => {
        const real = fetch;
        window.fetch = async (...request) => {
            window.fetch = real;
            await real(...request);
            throw new TypeError("Failed to fetch");
        };
    }""")
    record(page, synthesise(text))
    button(page, "Send again").click()
    expect(page.locator("#learned-summary")).not_to_contain_text("from 0 s")
    assert prompt(page) not in (text, skipped)

    detail = ok(server.http.get(path_of(speaker)))
    assert (detail["profile_version"], detail["enrolled_seconds"]) == (1, seconds_of(text))
    heard = sum(seconds > 0 for seconds in detail["heard_seconds"].values())
    expect(page.locator("#sounds li:not(.shade-0)")).to_have_count(heard)
    expect(page.locator("#sounds li")).to_have_count(len(detail["heard_seconds"]))


def test_the_before_and_after_claims_no_more_than_it_shows(page):
    page.goto("/")
    verdicts = page.evaluate("""async () => {
        const {verdict} = await import("/page/comparison.js");
        const counts = [[0, 0], [7, 7], [7, 6], [7, 9], [60, 30], [30, 60]];
        return counts.map(([errors_before, errors_after]) => verdict({errors_before, errors_after}));
    }""")
    assert verdicts == [
        "No errors either way.",
        "No difference.",
        "1 fewer error after the tuning. That could be chance.",
        "2 more errors after the tuning. That could be chance.",
        "30 fewer errors after the tuning.",
        "30 more errors after the tuning.",
    ]


def test_the_word_list_is_edited_without_losing_words_added_elsewhere(page, server, speaker):
    open_as(page, server, speaker)
    tab(page, "Words")
    ok(set_words(server, speaker, "Siobhan"))
    page.get_by_label("Word or phrase").fill("kubectl")
    button(page, "Add").click()
    button(page, "Edit Siobhan").wait_for()
    expect(page.get_by_label("Word or phrase")).to_be_empty()

    button(page, "Edit kubectl").click()
    page.get_by_label("Word or phrase").fill("Kubectl")
    page.get_by_label("Sounds like").fill("cube control")
    button(page, "Save").click()
    expect(page.locator("#word-list")).to_contain_text("Kubectl sounds like “cube control”")
    button(page, "Remove Siobhan").click()
    expect(button(page, "Remove Kubectl")).to_be_focused()
    assert listed(server, speaker) == [{"text": "Kubectl", "sounds_like": "cube control"}]

    page.get_by_label("Word or phrase").fill("???")
    button(page, "Add").click()
    expect(page.get_by_role("alert")).to_contain_text("???")
    expect(page.get_by_label("Word or phrase")).to_have_value("???")


def test_no_word_is_lost_to_quick_typing_or_a_slip(page, server, speaker):
    ok(set_words(server, speaker, {"text": "Siobhan", "sounds_like": "shiv awn"}))
    open_as(page, server, speaker)
    tab(page, "Words")
    page.get_by_label("Word or phrase").press_sequentially("Okafor\nNakamura\nSiobhan\nAdeyemi\n")
    expect(page.locator("#word-list bdi")).to_have_text(["Adeyemi", "Nakamura", "Okafor", "Siobhan"])
    assert listed(server, speaker)[0] == {"text": "Siobhan", "sounds_like": "shiv awn"}

    button(page, "Remove Nakamura").click()
    expect(page.locator("#words-status")).to_have_text("Removed Nakamura.")
    page.mouse.down(click_count=2)  # the second half of a double click, which is now on the next word
    page.mouse.up(click_count=2)
    button(page, "Put it back").click()
    expect(page.locator("#words-status")).to_have_text("Put Nakamura back.")
    assert [word["text"] for word in listed(server, speaker)] == ["Siobhan", "Okafor", "Adeyemi", "Nakamura"]


def test_a_long_list_is_searched_and_a_form_says_why_it_is_not_in_use(page, server, speaker):
    form = {
        "spoken": "a",
        "written": "b",
        "scope": "exact",
        "source": "added",
        "not_in_use": "It is <b>odd</b>.",
    }
    page.route("**/forms", lambda route: route.fulfill(json={"forms": [form]}))
    words = [{"text": f"word{number}"} for number in range(20_000)]
    page.route("**/words", lambda route: route.fulfill(json={"words": words}))
    open_as(page, server, speaker)
    tab(page, "Words")
    expect(page.locator("#form-list")).to_contain_text("Not in use. It is <b>odd</b>.")
    expect(page.locator("#word-list li")).to_have_count(200)
    page.get_by_label("Search all 20,000").fill("WORD12345")
    expect(page.locator("#word-list bdi")).to_have_text(["word12345"])


def test_a_name_that_is_taken_opens_nobodys_profile(page, server, speaker):
    ok(server.http.put(path_of(speaker)))
    page.goto("/")
    button(page, "New speaker").click()
    page.get_by_role("textbox", name="Name").fill(f" {speaker} ")
    button(page, "Create").click()
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("That name is taken")
    expect(page.get_by_label("Speaker", exact=True)).to_have_value("")


def test_a_learned_form_is_edited_and_keeps_its_origin(page, server, speaker):
    learned = {
        "spoken": "color",
        "written": "colour",
        "scope": "anywhere",
        "source": "correction",
        "example": "a colour",
    }
    ok(set_forms(server, speaker, learned))
    open_as(page, server, speaker)
    tab(page, "Words")
    button(page, "Edit color as colour").click()
    page.get_by_role("textbox", name="Write").fill("Colour")
    button(page, "Save").click()
    expect(page.locator("#form-list")).to_contain_text("learned from “a colour”")
    button(page, "Edit color as Colour").wait_for()
    page.get_by_label("When I say").fill("sign off")
    page.get_by_role("textbox", name="Write").fill("<b>Yours,\nAda")
    button(page, "Add form").click()
    expect(page.locator("#form-list .written").first).to_have_text("<b>Yours,\nAda")
    assert forms_of(server, speaker)[0] == learned | {"written": "Colour"}
    button(page, "Remove color as Colour").click()
    expect(page.locator("#form-list li")).to_have_count(1)
    assert [form["written"] for form in forms_of(server, speaker)] == ["<b>Yours,\nAda"]


def test_export_rollback_import_and_delete(page, server, speaker):
    ok(enrol(server, speaker, OTHER_SENTENCE))
    open_as(page, server, speaker)
    learned = page.locator("#learned-summary").text_content()
    tab(page, "Profile")
    with page.expect_download() as download:
        button(page, "Export").click()
    assert download.value.suggested_filename == f"{speaker}.idiolect"
    assert download.value.path().read_bytes() == exported(server, speaker)

    button(page, "Roll back to version 0").click()
    expect(page.locator("#learned-summary")).to_have_text("0 of 39 sounds, from 0 s of speech.")
    assert ok(server.http.get(path_of(speaker)))["enrolled_seconds"] == 0

    with page.expect_file_chooser() as chooser:
        button(page, "Import").click()
    chooser.value.set_files(download.value.path())
    expect(page.locator("#learned-summary")).to_have_text(learned)

    button(page, "Delete speaker").click()
    page.keyboard.press("Enter")  # on Cancel
    expect(page.get_by_role("dialog")).to_be_hidden()
    ok(server.http.get(path_of(speaker)))
    button(page, "Delete speaker").click()
    button(page, "Delete for good").click()
    expect(page.get_by_label("Speaker", exact=True)).to_have_value("")
    assert server.http.get(path_of(speaker)).status_code == 404


def test_users_text_stays_text(page, server, speaker):
    name, word = f"{MARKUP}{speaker}", '<i id="injected">cat</i>'
    page.goto("/")
    button(page, "New speaker").click()
    page.get_by_role("textbox", name="Name").fill("..")
    button(page, "Create").click()
    expect(page.get_by_role("alert")).to_contain_text('cannot be ".."')
    page.get_by_role("textbox", name="Name").fill(name)
    button(page, "Create").click()
    expect(page.get_by_label("Speaker", exact=True)).to_have_value(name)
    ok(server.http.get(path_of(name)))
    ok(set_words(server, name, {"text": word, "sounds_like": "cat"}))

    page.reload()
    expect(page.locator("#word-list")).to_contain_text(word)
    tab(page, "Profile")
    button(page, "Delete speaker").click()
    expect(page.get_by_role("dialog").get_by_role("heading")).to_have_text(f"Delete {name}?")
    expect(page.locator("#injected")).to_have_count(0)
