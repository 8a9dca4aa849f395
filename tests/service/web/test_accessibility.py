"""Every tab, full of content, on a phone and on a desk. PAGE_PICTURES names a folder for screenshots."""

import os
from pathlib import Path

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.scripted.script import NONSENSE
from tests.service.calls import (
    OTHER_SENTENCE,
    SENTENCE,
    enrol,
    ok,
    put_settings,
    set_forms,
    set_words,
    silence,
)
from tests.service.web.browsing import button, dictate, open_as, tab, transcribe_file
from tests.speech import synthesise

LOOKS = [(375, "light"), (375, "dark"), (1280, "light"), (1280, "dark")]
SMALL_TARGETS = """() => [...document.querySelectorAll("button, select, textarea, input, summary")]
    .filter((control) => control.checkVisibility())
    .map((control) => (control.type === "checkbox" ? control.closest("label") : control))
    .filter((target) => Math.min(target.offsetWidth, target.offsetHeight) < 44)
    .map((target) => target.outerHTML)"""
SIDEWAYS = """() => [...document.querySelectorAll("html, .transcript, .list, dialog")]
    .filter((part) => part.scrollWidth > part.clientWidth).map((part) => part.cloneNode().outerHTML)"""
# One is run in test_journeys.py. This has only to be looked at.
TUNING = {
    "state": "rejected",
    "progress": 1,
    "held_out": {"words": 17, "errors_before": 2, "errors_after": 2},
    "sentences": [
        {"text": SENTENCE, "before": SENTENCE.replace("walked to", "worked at"), "after": SENTENCE},
        dict.fromkeys(("text", "before", "after"), OTHER_SENTENCE),
    ],
}


def faults(page, name):
    found = []
    for width, scheme in LOOKS:
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(color_scheme=scheme)
        if folder := os.environ.get("PAGE_PICTURES"):
            page.screenshot(path=Path(folder, f"{name}-{width}-{scheme}.png"), full_page=True)
        violations = Axe().run(page).response["violations"]
        own = [
            (rule["id"], node["html"], node["failureSummary"])
            for rule in violations
            for node in rule["nodes"]
        ]
        found += [
            (name, width, scheme, one) for one in own + page.evaluate(SMALL_TARGETS) + page.evaluate(SIDEWAYS)
        ]
    return found


@pytest.mark.slow
def test_no_view_has_a_violation_a_small_target_or_sideways_scrolling(page, server, speaker):
    page.goto("/")
    found = faults(page, "new")
    ok(set_words(server, speaker, {"text": "Siobhan", "sounds_like": "shiv awn"}))
    ok(set_forms(server, speaker, {"spoken": "sign off", "written": "Yours,\nAda"}))
    open_as(page, server, speaker)
    tab(page, "Teach")
    found += faults(page, "consent")
    ok(put_settings(server, speaker, keep_recordings=True))
    ok(enrol(server, speaker))
    page.route("**/tunings", lambda route: route.fulfill(json={"tunings": [TUNING]}))
    page.reload()
    expect(page.locator("#verdict")).not_to_be_empty()
    for summary in page.locator("summary:visible").all():
        summary.click()
    found += faults(page, "teach")

    tab(page, "Dictate")
    dictate(page, NONSENSE)
    page.keyboard.press("F8")
    found += faults(page, "dictate")
    transcribe_file(page, np.concatenate([synthesise(SENTENCE), silence(3), synthesise(NONSENSE)]))
    button(page, f"Fix: {SENTENCE}").click()
    found += faults(page, "transcribe")
    page.set_viewport_size({"width": 375, "height": 667})
    page.evaluate("scrollTo(0, 0)")
    assert page.locator("#seek").bounding_box()["width"] > 150
    for name in ("Dictate", "Transcribe"):
        tab(page, name)
        text = page.locator(".transcript:visible").bounding_box()
        assert min(text["height"], 667 - text["y"]) > 667 / 2, name
    for name in ("Words", "Profile"):
        tab(page, name)
        found += faults(page, name.lower())
    button(page, "Delete speaker").click()
    assert found + faults(page, "dialog") == []


@pytest.mark.parametrize(
    ("style", "naming"),
    [
        ("color: #999", "color-contrast"),
        ("min-height: 0; padding: 0", "New speaker"),
        ("min-width: 400px", "<html"),
    ],
)
@pytest.mark.slow
def test_a_fault_is_noticed(page, style, naming):
    page.goto("/")
    button(page, "New speaker").evaluate("(button, style) => (button.style.cssText = style)", style)
    assert naming in str(faults(page, "broken"))
