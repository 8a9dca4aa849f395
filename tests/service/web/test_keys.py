"""The page on a server that has keys, and a store that can fail."""

import re

import pytest
from playwright.sync_api import expect

from tests.service.calls import OTHER_SENTENCE, SENTENCE, exported, ok, path_of
from tests.service.processes import RedisServer, ScriptedServer
from tests.service.web.browsing import button, dictate, lines, save_as_released, tab, transcribe_file
from tests.speech import synthesise

pytestmark = pytest.mark.slow

KEY = "clinic???>>>0123"  # its base64 has a slash, a plus and padding, which a subprotocol cannot hold
OTHER_KEY = "school-0123456789"
RECOGNISING, TIED, BOTH = (f"{name}-0123456789" for name in ("hears", "owner", "kiosk"))


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as running:
        yield running


@pytest.fixture(scope="module")
def server(redis, tmp_path_factory):
    keys = f"clinic:{KEY},school:{OTHER_KEY},clinic:{RECOGNISING}:recognise-only,"
    keys += f"clinic:{TIED}:speaker=<Zoë>,clinic:{BOTH}:recognise-only:speaker=<Zoë>"
    with ScriptedServer(redis.url, tmp_path_factory.mktemp("keyed"), IDIOLECT_API_KEYS=keys) as running:
        running.http.headers["Authorization"] = f"Bearer {KEY}"
        yield running


def enter(page, key):
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")


def open_as(page, server, speaker):
    ok(server.http.put(path_of(speaker)))
    page.goto("/")
    enter(page, KEY)
    page.get_by_label("Speaker", exact=True).select_option(value=speaker)
    expect(page.locator("#learned-summary")).to_contain_text("of 39 sounds")


def test_the_key_goes_with_streams_and_exports_and_into_no_url(page, server, speaker):
    urls = []
    page.on("request", lambda request: urls.append(request.url))
    page.on("websocket", lambda socket: urls.append(socket.url))
    open_as(page, server, speaker)
    assert dictate(page, SENTENCE) == SENTENCE
    assert ok(server.http.get(path_of(speaker)))["enrolled_seconds"] > 0
    tab(page, "Profile")
    with page.expect_download() as download:
        button(page, "Export").click()
    assert download.value.path().read_bytes() == exported(server, speaker)
    assert not [url for url in urls if "clinic" in url]


def test_a_key_is_checked_kept_for_the_tab_and_forgotten(page, server, speaker):
    ok(server.http.put(path_of(speaker)))
    dialog, menu = page.get_by_role("dialog"), page.get_by_label("Speaker", exact=True)
    page.goto("/")
    for key, complaint in (("wrong", "does not know that key"), ("ключ", "printable ASCII")):
        enter(page, key)
        expect(dialog.get_by_role("alert")).to_contain_text(complaint)
    enter(page, f" {KEY} ")
    expect(dialog).to_be_hidden()
    expect(page.locator("#problem")).to_be_hidden()
    page.reload()
    expect(menu).to_contain_text(speaker)
    assert "idiolect.key" not in page.evaluate("Object.keys(localStorage)")

    button(page, "Forget key").click()
    page.get_by_label("Remember on this device").check()
    enter(page, OTHER_KEY)
    expect(dialog).to_be_hidden()
    later = page.context.new_page()
    later.goto("/")
    expect(later.get_by_label("Speaker", exact=True)).to_have_text("Nobody")


def test_a_key_that_only_recognises_is_told_so_and_can_still_dictate(page, server, speaker):
    ok(server.http.put(path_of(speaker)))
    sockets = []
    page.on("websocket", lambda socket: sockets.append(socket.url))
    page.goto("/")
    enter(page, RECOGNISING)
    expect(page.get_by_text("This key can only recognise speech.")).to_be_visible()
    expect(page.get_by_role("tab")).to_have_text(["Dictate", "Transcribe"])
    expect(button(page, "New speaker")).to_be_hidden()
    page.get_by_label("Speaker's name").fill(speaker)
    assert dictate(page, SENTENCE) == SENTENCE
    assert f"speaker={speaker}" in sockets[0]
    expect(page.locator("#problem")).to_be_hidden()
    assert ok(server.http.get(path_of(speaker)))["profile_version"] == 0


def test_a_tied_key_is_offered_its_own_speaker_alone(page, server, speaker):
    ok(server.http.put(path_of(speaker)))
    page.goto("/")
    enter(page, TIED)
    expect(page.get_by_text("This key is only for the speaker “<Zoë>”.")).to_be_visible()
    button(page, "New speaker").click()
    button(page, "Create").click()
    expect(page.locator("#learned-summary")).to_contain_text("of 39 sounds")
    expect(page.locator("#speaker option")).to_have_text(["Nobody", "<Zoë>"])
    button(page, "Forget key").click()
    enter(page, BOTH)
    expect(page.get_by_label("Speaker's name")).to_have_value("<Zoë>")
    expect(page.get_by_label("Speaker's name")).not_to_be_editable()


def test_the_api_page_works_with_a_key_and_asks_no_other_host(page, server):
    urls = []
    page.on("request", lambda request: urls.append(request.url))
    page.goto("/docs")
    expect(page.get_by_text("OAS 3.1")).to_be_visible()
    button(page, "Authorize").click()
    page.get_by_label("auth-bearer-value").fill(RECOGNISING)
    button(page, "Apply credentials").click()
    button(page, "Close").click()
    page.get_by_text("Get Key Limits").click()
    button(page, "Try it out").click()
    button(page, "Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"recognise_only": true')
    assert [url for url in urls if not url.startswith(f"http://127.0.0.1:{server.port}/")] == []


def test_text_goes_out_of_sight_with_its_key(page, voice):
    page.goto("/")
    page.get_by_label("Remember on this device").check()
    enter(page, KEY)
    voice.press()
    voice.say(SENTENCE)
    voice.stop()
    (heard,) = lines(page).all_text_contents()
    transcribe_file(page, synthesise(SENTENCE))
    other_tab = page.context.new_page()
    other_tab.goto("/")
    expect(lines(other_tab)).to_have_text(heard)

    with page.expect_navigation():
        button(page, "Forget key").click()
    expect(other_tab.get_by_role("dialog")).to_be_visible()
    expect(page.get_by_role("dialog")).to_be_visible()
    page.keyboard.press("Escape")
    assert not [
        own for own in (page, other_tab) if "children" in own.content() or "talk.wav" in own.content()
    ]
    button(page, "Enter a key").click()
    enter(page, OTHER_KEY)
    transcribe_file(page, synthesise(OTHER_SENTENCE))
    assert "children" not in page.content()
    expect(button(page, "Enter a key")).to_be_hidden()

    with page.expect_navigation():
        button(page, "Forget key").click()
    enter(page, KEY)
    expect(page.locator(".line .speech")).to_have_text([heard, re.compile("children")])


def test_the_released_pages_lines_go_to_the_first_key_alone(page):
    save_as_released(page)
    page.goto("/")
    enter(page, KEY)
    expect(page.locator(".line")).to_have_count(3)
    with page.expect_navigation():
        button(page, "Forget key").click()
    enter(page, OTHER_KEY)
    transcribe_file(page, synthesise(SENTENCE))
    expect(page.locator(".line")).to_have_count(1)


def test_a_stream_with_no_key_asks_again(page):
    page.goto("/")
    expect(page.get_by_role("dialog")).to_be_visible()
    page.keyboard.press("Escape")
    button(page, "Start dictating").click()
    expect(page.get_by_role("dialog")).to_be_visible()


def test_dictation_outlasts_the_store_and_says_so(page, server, redis, speaker):
    open_as(page, server, speaker)
    redis.kill()
    try:
        assert dictate(page, SENTENCE) == SENTENCE
        expect(page.get_by_role("alert")).to_contain_text("Recognition goes on with the cached profile")
    finally:
        redis.start()
    expect(page.locator("#problem")).to_be_hidden()
