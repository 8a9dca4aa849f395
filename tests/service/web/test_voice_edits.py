import pytest
from playwright.sync_api import expect

from tests.service.calls import HEARD, OTHER_SENTENCE, RIGHT, SENTENCE, ok, path_of
from tests.service.web.browsing import button, fix, open_as

pytestmark = pytest.mark.slow


def test_commands_edit_the_lines_as_they_stand_after_a_typed_fix_and_a_reload(page, server, speaker, voice):
    shown = page.locator("#lines .speech:visible")
    open_as(page, server, speaker)
    voice.press()
    for text in (HEARD, OTHER_SENTENCE, "Scratch that."):
        voice.say(text)
    expect(page.locator("#dictate-status")).to_contain_text("Scratched.")
    expect(shown).to_have_text([HEARD])

    fix(page, HEARD, RIGHT)
    voice.say("Correct green to blue.")
    expect(shown).to_have_text([RIGHT.replace("green", "blue")])
    for text in ("Undo that.", SENTENCE, "Stop listening."):
        voice.say(text)
    expect(button(page, "Start dictating")).to_be_visible()
    expect(shown).to_have_text([RIGHT, SENTENCE])
    assert [form["written"] for form in ok(server.http.get(f"{path_of(speaker)}/forms"))["forms"]] == [
        "colour"
    ]

    page.reload()
    expect(shown).to_have_text([RIGHT, SENTENCE])
    voice.press()
    voice.say("Choose three.")
    expect(shown).to_have_text([RIGHT, "The children walked to the river."])
