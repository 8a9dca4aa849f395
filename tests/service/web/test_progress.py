"""Learning from dictation, and seeing it get better."""

import pytest
from playwright.sync_api import expect

from tests.scripted.script import MISHEARD, NONSENSE
from tests.service.calls import ok, path_of, recordings
from tests.service.web.browsing import button, dictate, fix, open_as, tab

pytestmark = pytest.mark.slow


def test_one_choice_keeps_dictation_and_the_fixes_are_plotted(page, server, speaker):
    open_as(page, server, speaker)
    tab(page, "Profile")
    expect(page.locator("#accuracy-summary")).to_contain_text("Nothing to show yet")
    tab(page, "Teach")
    choice = page.get_by_label("Learn from my dictation")
    expect(page.locator("#dictation-note")).to_contain_text("downloads openai/whisper-small (970 MB)")
    choice.click()
    expect(choice).to_be_checked()
    tab(page, "Dictate")
    assert dictate(page, NONSENSE) == MISHEARD
    assert [one["source"] for one in recordings(server, speaker)] == ["dictation"]

    fix(page, MISHEARD, NONSENSE)
    tab(page, "Profile")
    expect(page.locator("#accuracy-summary")).to_have_text("You have fixed 28.6 errors in every 100 words.")
    expect(page.locator("#accuracy-plot g.fixed")).to_contain_text("you fixed 2 errors in 7 words")
    expect(page.locator("#missed-words bdi")).to_have_text(["flimber", "Quillibeg"])
    assert [(one["source"], one["text"]) for one in recordings(server, speaker)] == [("correction", NONSENSE)]

    tab(page, "Teach")
    choice.click()
    button(page, "Stop and erase").click()
    expect(choice).not_to_be_checked()
    settings = ok(server.http.get(f"{path_of(speaker)}/settings"))
    assert (settings["keep_recordings"], settings["keep_dictation"]) == (True, False)
