import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.scripted.script import NONSENSE
from tests.service.calls import (
    LETTER,
    OTHER_SENTENCE,
    SENTENCE,
    UNRELATED_TEXT,
    dictation,
    of_type,
    ok,
    path_of,
    put_settings,
    silence,
)
from tests.service.web.browsing import (
    INSECURE_HOST,
    button,
    dictate,
    lines,
    on_the_real_model,
    open_as,
    stream_events,
    tab,
)
from tests.service.web.proxy import PREFIX, https_proxy
from tests.speech import synthesise

pytestmark = pytest.mark.slow


@on_the_real_model
def test_dictation_shows_partials_a_level_and_doubtful_words(page, server, speaker, microphone):
    events = stream_events(page)
    open_as(page, server, speaker)
    page.evaluate("""() => {
        window.seen = {partials: [], levels: []};
        const [partial, level] = ["partial", "dictate-level"].map((id) => document.getElementById(id));
        const changes = {childList: true, attributes: true};
        const watch = (part, log) => new MutationObserver(log).observe(part, changes);
        watch(partial, () => seen.partials.push(partial.textContent));
        watch(level, () => seen.levels.push(level.value));
    }""")
    microphone.will_play(np.concatenate([synthesise(SENTENCE), silence(1.5), synthesise(NONSENSE)]))
    button(page, "Start dictating").click()
    expect(lines(page)).to_have_count(2)
    expect(page.get_by_label("Speaker", exact=True)).to_be_disabled()
    button(page, "Stop").click()
    expect(button(page, "Start dictating")).to_be_visible()

    finals, seen = of_type(events, "final"), page.evaluate("seen")
    assert finals[0]["text"] == SENTENCE
    assert lines(page).all_text_contents() == [final["text"] for final in finals]
    assert set(seen["partials"]) - {""} == {event["text"] for event in of_type(events, "partial")} - {""}
    assert len(set(seen["partials"])) > 3
    assert (max(seen["levels"]) > 0.7, seen["levels"][-1]) == (True, 0)
    doubtful = [word["word"] for final in finals for word in final["words"] if word["confidence"] < 0.6]
    assert doubtful
    assert page.locator("#lines mark").all_text_contents() == doubtful
    expect(page.locator("#learned-summary")).to_contain_text(re.compile(r"^[1-9]\d* of 39"))

    button(page, "Copy").click()
    expect(page.locator("#dictate-status")).to_have_text("Copied.")
    assert page.evaluate("navigator.clipboard.readText()").splitlines() == lines(page).all_text_contents()


def test_a_line_is_dictated_and_fixed_by_keyboard_alone(page, server, speaker, voice):
    def tab_to(control):
        for _ in range(40):
            if control.evaluate("control => control === document.activeElement"):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {control}")

    def replace_text(text):
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.insert_text(text)
        page.keyboard.press("Enter")

    page.goto("/")
    tab_to(button(page, "New speaker"))
    page.keyboard.press("Enter")
    replace_text(speaker)
    expect(page.get_by_role("tab", name="Teach")).to_be_focused()
    page.keyboard.press("Home")
    tab_to(button(page, "Start dictating"))
    voice.press(key="Space")
    voice.say("Please ask Catherine to water the garden.")
    expect(lines(page)).to_have_count(1)
    page.keyboard.press("Space")
    expect(button(page, "Start dictating")).to_be_focused()

    fix, heard = page.get_by_role("button", name="Fix:"), lines(page).text_content()
    tab_to(fix)
    page.keyboard.press("Enter")
    replace_text(UNRELATED_TEXT)
    expect(page.locator("#dictate-status")).to_contain_text("does not match")
    expect(lines(page)).to_have_text(UNRELATED_TEXT)
    page.keyboard.press("ControlOrMeta+z")
    expect(lines(page)).to_have_text(heard)

    page.keyboard.press("Enter")
    replace_text("Please ask Kathrynne to water the garden.")
    expect(page.locator("#lines .badge")).to_have_text("Learned")
    expect(lines(page)).to_have_text("Please ask Kathrynne to water the garden.")
    expect(fix).to_be_focused()

    tab_to(page.get_by_role("tab", name="Dictate"))
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_role("list", name="Versions")).to_contain_text("Fixed line")
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_role("list", name="Word list")).to_contain_text("Kathrynne")
    assert {"text": "Kathrynne", "source": "correction"} in ok(server.http.get(f"{path_of(speaker)}/words"))[
        "words"
    ]


def test_it_works_on_a_phone_behind_an_https_proxy(page, server, speaker, tmp_path):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.set_viewport_size({"width": 320, "height": 640})
    long_name = f"{speaker}{'W' * 150}"
    ok(server.http.put(f"{path_of(long_name)}/words", json={"words": [{"text": "hippopotamus" * 4}]}))
    with https_proxy(server.port, tmp_path) as port:
        base = f"https://{INSECURE_HOST}:{port}{PREFIX}/"
        open_as(page, server, long_name, base)
        page.get_by_label("Learn as I speak").uncheck()
        assert dictate(page, OTHER_SENTENCE) == OTHER_SENTENCE
        for name in ("Dictate", "Transcribe", "Teach", "Words", "Profile"):
            tab(page, name)
            assert page.evaluate("document.documentElement.scrollWidth") <= 320, name
    assert all(url.startswith(base) for url in requested)
    assert ok(server.http.get(path_of(long_name)))["enrolled_seconds"] == 0


def test_a_refused_microphone_is_explained_and_can_then_be_allowed(page):
    page.context.clear_permissions()
    page.context.grant_permissions([])
    page.goto("/")
    button(page, "Start dictating").click()
    expect(page.get_by_role("alert")).to_contain_text("The microphone was refused. Allow it for this site")

    page.context.grant_permissions(["microphone"])
    assert dictate(page, OTHER_SENTENCE) == OTHER_SENTENCE
    expect(page.locator("#problem")).to_be_hidden()


def test_plain_http_on_another_host_is_explained(page, server):
    page.goto(f"http://{INSECURE_HOST}:{server.port}/")
    button(page, "Start dictating").click()
    expect(page.get_by_role("alert")).to_contain_text("https or on localhost")


def test_nothing_that_is_said_while_the_connection_is_down_is_lost(page, server, voice, tmp_path):
    long = f"{SENTENCE[:-1]} and then they went home."
    said = [OTHER_SENTENCE, long, "The weather is cold and wet today."]
    first, rest = np.array_split(synthesise(long), 2)
    with https_proxy(server.port, tmp_path) as port:
        page.goto(f"https://127.0.0.1:{port}{PREFIX}/")
        voice.press()
        voice.say(said[0])
        voice.play(first)
        page.locator("#partial", has_text="children").wait_for()
    expect(page.locator("#dictate-status")).to_contain_text("The connection is lost. Go on talking")
    voice.play(np.concatenate([rest, silence(1)]))
    voice.say(said[2])
    button(page, "Stop").click()
    expect(button(page, "Give up")).to_be_visible()
    with https_proxy(server.port, tmp_path, port):
        expect(button(page, "Start dictating")).to_be_visible()
    assert lines(page).all_text_contents() == said


def test_giving_up_on_a_lost_connection_keeps_the_words_on_show(page, server, voice, tmp_path):
    with https_proxy(server.port, tmp_path) as port:
        page.goto(f"https://127.0.0.1:{port}{PREFIX}/")
        voice.press()
        voice.play(synthesise(SENTENCE))
        expect(page.locator("#partial")).to_have_text(SENTENCE)
    for name in ("Stop", "Give up"):
        button(page, name).click()
    page.get_by_role("dialog").get_by_role("button", name="Give up").click()
    expect(lines(page)).to_have_text(SENTENCE)
    button(page, "Undo").click()
    expect(lines(page)).to_have_count(0)
    button(page, "Redo").click()
    expect(lines(page)).to_have_count(1)


def test_settings_are_the_speakers_or_else_the_browsers(page, server, speaker, voice):
    page.goto("/")
    page.get_by_text("Microphone and writing").click()
    page.get_by_label("Punctuation").select_option("spoken")
    page.get_by_label("and “uh”").select_option("omit")
    page.reload()
    voice.press()
    voice.play(np.concatenate([dictation(), silence(1)]))
    expect(lines(page)).to_have_count(2)
    button(page, "Stop").click()
    button(page, "Copy").click()
    assert page.evaluate("navigator.clipboard.readText()") == LETTER

    ok(put_settings(server, speaker, pause=2.5))
    open_as(page, server, speaker)
    page.get_by_text("Microphone and writing").click()
    expect(page.get_by_label("Punctuation")).to_have_value("")
    expect(page.get_by_label("The pause")).to_have_value("2.5")
    with page.expect_response("**/settings"):
        page.get_by_label("Numbers").select_option("words")
    assert ok(server.http.get(f"{path_of(speaker)}/settings")).items() >= {
        ("numbers", "words"),
        ("pause", 2.5),
    }
