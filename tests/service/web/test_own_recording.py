from playwright.sync_api import expect

from tests.scripted import script
from tests.service.calls import OTHER_SENTENCE, ok, path_of
from tests.service.conversation import SUBTITLES, conversation
from tests.service.web.browsing import button, open_as, tab


def test_a_recording_with_its_subtitles_teaches(page, server, speaker, tmp_path):
    (tmp_path / "talk.wav").write_bytes(conversation())
    (tmp_path / "talk.srt").write_text(SUBTITLES)
    open_as(page, server, speaker)
    tab(page, "Teach")
    button(page, "Keep my recordings").click()
    page.get_by_text("Or use a recording that you already have").click()
    page.get_by_label("Audio or video file").set_input_files(tmp_path / "talk.wav")
    page.get_by_label("Subtitles or transcript").set_input_files(tmp_path / "talk.srt")
    button(page, "Learn from it").click()
    expect(page.locator("#problem")).to_contain_text("several speakers: 'ADA', 'BOB'")
    expect(page.get_by_label("Your name in it")).to_be_focused()
    page.keyboard.type("ada")
    with script.held(OTHER_SENTENCE):
        button(page, "Learn from it").click()
        expect(page.locator("#own-status")).to_contain_text("Learning from it.")
        button(page, "Stop").click()
        expect(page.locator("#own-status")).to_have_text("Stopped.")
    button(page, "Learn from it").click()
    expect(page.locator("#own-status")).to_contain_text("in 2 pieces. Left out:")
    expect(page.locator("#kept-summary")).to_have_text("Play or delete your 2 recordings")
    assert ok(server.http.get(path_of(speaker)))["profile_version"] == 1
