"""The page as a person uses it."""

import json
import os

import numpy as np
from playwright.sync_api import expect

from tests.service.calls import ok, path_of, silence
from tests.speech import synthesise, wav

INSECURE_HOST = "idiolect.test"
OTHER_ORIGIN = "http://localhost:3000"  # the manual's. Its pages are made up inside the browser
NONSENSE = "Please ask Zorvath Quillibeg about the flimber."
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
CHROMIUM_ARGUMENTS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-proxy-server",
    # The browser can reach nothing but this machine.
    f"--host-resolver-rules=MAP {INSECURE_HOST} 127.0.0.1, MAP localhost 127.0.0.1,"
    " MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class Microphone:
    """Chromium plays the file from its start, in real time, each time that a page opens the microphone."""

    def __init__(self, file):
        self.file = file
        self.will_play(silence(1))

    def will_play(self, samples):
        # Capture begins a moment after the microphone opens.
        samples = np.concatenate([silence(1), samples])
        self.file.write_bytes(wav(samples))
        self.milliseconds = len(samples) / 16

    def will_say(self, text):
        self.will_play(synthesise(text))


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


def dictate(page, microphone, text):
    """Gives the line that was heard."""
    microphone.will_say(text)
    before = lines(page).count()
    button(page, "Start dictating").click()
    lines(page).nth(before).wait_for()
    button(page, "Stop").click()
    expect(button(page, "Start dictating")).to_be_visible()
    return lines(page).nth(before).text_content()


def transcribe_file(page, samples):
    tab(page, "Transcribe")
    page.locator("#recording-file").set_input_files(
        {"name": "talk.wav", "mimeType": "audio/wav", "buffer": wav(samples)}
    )
    expect(page.locator("#transcribe-status")).to_contain_text("Done")


def prompt(page):
    expect(page.locator("#prompt")).not_to_be_empty()
    return page.locator("#prompt").text_content()


def record(page, microphone):
    button(page, "Record").click()
    expect(button(page, "Done")).to_be_visible()
    page.wait_for_timeout(microphone.milliseconds + 500)
    button(page, "Done").click()
