"""The page as a person uses it."""

import base64
import json
import os
from pathlib import Path

import numpy as np
import pytest
import soxr
from playwright.sync_api import expect

from tests.service.calls import ok, path_of, silence
from tests.speech import pcm, synthesise, wav

INSECURE_HOST = "idiolect.test"
OTHER_ORIGIN = "http://localhost:3000"  # the manual's. Its pages are made up inside the browser
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
CHROMIUM_ARGUMENTS = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    # Each window would load the browser's own toolbar and menus as pages, which costs more than ours does.
    "--disable-features=InitialWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,"
    "WebUIReloadButton,SpareRendererForSitePerProcess,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable",
    "--disable-quic",
    "--no-proxy-server",
    # The browser can reach nothing but this machine.
    f"--host-resolver-rules=MAP {INSECURE_HOST} 127.0.0.1, MAP localhost 127.0.0.1,"
    " MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# For grammars, and for sound in real time, which a busy machine may damage past what the script can match.
on_the_real_model = pytest.mark.parametrize(
    "is_real", [pytest.param(True, marks=pytest.mark.slow, id="real")]
)

TAKE_MICROPHONE = """async () => {
    const {prototype} = (await import(new URL("idiolect.js", location))).Microphone;
    window.start ??= prototype.start;
    window.hear = null;
    prototype.start = function (onSamples, onUnplugged) {
        Object.assign(window, {hear: onSamples, rate: this.sampleRate});
        start.call(this, () => {}, onUnplugged);
    };
}"""
HEAR = """(data) => {
    const samples = new Int16Array(Uint8Array.from(atob(data), (own) => own.charCodeAt(0)).buffer);
    for (let at = 0; at < samples.length; at += 20_000) hear(samples.slice(at, at + 20_000));
}"""


def to_hear(samples, rate):
    return base64.b64encode(pcm(soxr.resample(samples, 16_000, rate))).decode()


class Microphone:
    """Chromium plays the file from its start, in real time, each time that a page opens the microphone."""

    def __init__(self, file):
        self.file = file
        self.will_play(silence(1))

    def will_play(self, samples):
        # Capture begins a moment after the microphone opens.
        samples = np.concatenate([silence(1), samples])
        self.file.write_bytes(wav(samples))

    def will_say(self, text):
        self.will_play(synthesise(text))


class Voice:
    """Gives the page's open microphone its samples at once, so that a test decides just what is said when."""

    def __init__(self, page):
        self._page = page

    def press(self, name="Start dictating", key=None):
        """With a `key`, the button must have the focus."""
        self._page.evaluate(TAKE_MICROPHONE)
        if key:
            self._page.keyboard.press(key)
        else:
            button(self._page, name).click()
        self._page.wait_for_function("() => Boolean(window.hear)")

    def play(self, samples):
        self._page.evaluate(HEAR, to_hear(samples, self._page.evaluate("rate")))

    def say(self, text):
        self.play(np.concatenate([synthesise(text), silence(1)]))

    def stop(self):
        button(self._page, "Stop").click()
        expect(button(self._page, "Start dictating")).to_be_visible()


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def open_as(page, server, speaker, url="/"):
    ok(server.http.put(path_of(speaker)))
    page.goto(url)
    page.get_by_label("Speaker", exact=True).select_option(value=speaker)
    expect(page.locator("#learned-summary")).to_contain_text("of 39 sounds")


def stream_events(page):
    """A list that fills with what the server sends to the page."""
    events = []
    page.on(
        "websocket", lambda socket: socket.on("framereceived", lambda data: events.append(json.loads(data)))
    )
    return events


def lines(page):
    return page.locator("#lines .speech")


def dictate(page, text):
    """Gives the line that was heard."""
    voice, before = Voice(page), lines(page).count()
    voice.press()
    voice.say(text)
    lines(page).nth(before).wait_for()
    voice.stop()
    return lines(page).nth(before).text_content()


def choose_file(page, samples):
    tab(page, "Transcribe")
    page.locator("#recording-file").set_input_files(
        {"name": "talk.wav", "mimeType": "audio/wav", "buffer": wav(samples)}
    )


def transcribe_file(page, samples):
    choose_file(page, samples)
    expect(page.locator("#transcribe-status")).to_contain_text("Done")


def recording_lines(page):
    return page.locator("#recording-lines .speech")


def fix(page, text, right):
    button(page, f"Fix: {text}").click()
    page.get_by_label("What was said").fill(right)
    page.keyboard.press("Enter")


def downloaded(page, name):
    with page.expect_download() as download:
        button(page, f"Download {name}").click()
    return download.value.path().read_text("utf-8")


def choose_writing(page, **choices):
    page.get_by_text("Microphone and writing").click()
    for name, value in choices.items():
        page.locator(f"[data-setting={name}]").select_option(value)


def save_as_released(page):
    """Puts in the browser what the page of a48a9c3 saved of a dictation and of a corrected recording."""
    page.goto("/healthz")
    script = """({localStorage: items, lines}) => new Promise((resolve) => {
        Object.assign(localStorage, items);
        const request = indexedDB.open("idiolect", 1);
        request.onsuccess = () => resolve();
        request.onupgradeneeded = () => {
            const store = request.result.createObjectStore("lines", {keyPath: "id"});
            store.createIndex("list", "list");
            lines.forEach((line) => store.put(line));
        };
    })"""
    page.evaluate(script, json.loads(Path(__file__).with_name("saved_by_a48a9c3.json").read_text("utf-8")))


def prompt(page):
    expect(page.locator("#prompt")).not_to_be_empty()
    return page.locator("#prompt").text_content()


def record(page, samples):
    voice = Voice(page)
    voice.press("Record")
    voice.play(samples)
    button(page, "Done").click()
