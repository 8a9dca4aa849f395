"""Dictation across pauses, stops and broken connections."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.service.calls import OTHER_SENTENCE, SENTENCE, silence
from tests.service.processes import ScriptedServer
from tests.service.relay import Relay
from tests.service.web.browsing import button, choose_writing, downloaded, fix, lines, on_the_real_model
from tests.speech import synthesise

pytestmark = pytest.mark.slow


def test_a_sentence_stays_whole_when_the_server_stops_in_it(page, server, voice, tmp_path):
    first, rest = np.array_split(synthesise(SENTENCE), 2)
    with (
        ScriptedServer(f"sqlite:///{tmp_path}/profiles.sqlite3", tmp_path) as stopping,
        Relay(stopping.port) as relay,
    ):
        page.goto(f"http://127.0.0.1:{relay.port}/")
        voice.press()
        voice.play(first)
        expect(page.locator("#partial")).to_contain_text("children")
        stopping.process.terminate()
        expect(page.locator("#dictate-status")).to_contain_text("The connection is lost")
        voice.play(rest)
        relay.target = server.port
        voice.stop()
    expect(lines(page)).to_have_text([SENTENCE])


@on_the_real_model
def test_spoken_marks_are_written_once_and_their_breaks_are_shown_and_kept(page, server, voice):
    with Relay(server.port) as relay:
        page.goto(f"http://127.0.0.1:{relay.port}/")
        choose_writing(page, punctuation="spoken")
        voice.press()
        voice.say("Thank you for your letter, full stop, new paragraph.")
        expect(lines(page)).to_have_count(1)
        relay.cut()
        voice.say("Did you get my message")
        voice.stop()
        voice.press()
        voice.say("in the morning, question mark.")
        voice.say("New paragraph.")
        voice.stop()
    rest = "\n\nDid you get my message in the morning?\n\n\n"
    assert downloaded(page, "text") == f"Thank you for your letter.{rest}"
    expect(page.locator("#lines").get_by_role("img", name="New paragraph")).to_have_count(2)
    assert lines(page).last.evaluate("line => getComputedStyle(line, '::before').content") == "none"
    fix(page, "Thank you for your letter.", "Thank you for your note.")
    assert downloaded(page, "text") == f"Thank you for your note.{rest}"
    button(page, "Fix: Thank you for your note.").click()
    page.get_by_label("New paragraph after").uncheck()
    assert downloaded(page, "text").startswith("Thank you for your note. Did")


@on_the_real_model
def test_a_pause_or_a_stop_splits_no_sentence_and_an_undone_line_can_be_redone(page, voice):
    page.goto("/")
    voice.press()
    voice.say("We walked down to the")
    voice.say("river with my")
    voice.stop()
    voice.press()
    voice.say("mother and her friend.")
    voice.say(OTHER_SENTENCE)
    expect(lines(page)).to_have_count(4)
    page.keyboard.press("Control+z")
    voice.say(SENTENCE)
    voice.stop()
    page.keyboard.press("Control+Shift+z")
    whole = "We walked down to the river with my mother and her friend."
    assert downloaded(page, "text").splitlines() == [whole, OTHER_SENTENCE, SENTENCE]


def test_a_frozen_server_counts_as_a_lost_one(page, server, voice):
    status = page.locator("#dictate-status")
    page.clock.install()
    with Relay(server.port) as relay:
        page.goto(f"http://127.0.0.1:{relay.port}/")
        voice.press()
        voice.play(synthesise(SENTENCE))
        expect(page.locator("#partial")).to_contain_text("morning")
        relay.is_frozen = True
        voice.play(silence(1))
        button(page, "Stop").click()
        expect(status).to_have_text("Finishing…")
        assert not page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")
        page.clock.fast_forward(11_000)
        expect(status).to_contain_text("Keep this page open")
        expect(button(page, "Give up")).to_be_visible()
        relay.is_frozen = False
        page.clock.fast_forward(60_000)
        expect(lines(page)).to_have_text([SENTENCE])
        expect(status).to_be_empty()
