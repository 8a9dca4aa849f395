"""How quickly the page answers with two hours of text in it. It needs Chromium, and the `dev` extra."""

import json
import random
import shutil
import tempfile
import time
import wave
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page, expect, sync_playwright

from benchmarks import options, servers
from benchmarks.clips import clips
from idiolect_client import Client
from idiolect_engine.units import SAMPLE_RATE, Samples

SECONDS = 2 * 3600
SAMPLE_SECONDS = 300  # that are recognised, and then repeated
LINE_WORDS = 12  # as in a conversation, which has many more lines than a reading
TRIALS = 40
# From an input event, or from `start()`, until the frame after it is drawn, and after any seek has ended.
STOPWATCH = """() => {
    const audio = document.getElementById("audio");
    window.start = (from = performance.now()) => {
        window.elapsed = new Promise((resolve) => {
            const stop = () => setTimeout(() => resolve(performance.now() - from));
            const drawn = () => requestAnimationFrame(stop);
            requestAnimationFrame(() => {
                if (audio.seeking) audio.addEventListener("seeked", drawn, {once: true});
                else stop();
            });
        });
    };
    const startAt = (event) => start(event.timeStamp);
    for (const type of ["keydown", "click"]) addEventListener(type, startAt, true);
}"""
# Where to click a part of some line. Playwright's own selectors would search the whole text, and their
# garbage would be collected in the times that are measured.
IN_VIEW = """async ([share, selector]) => {
    document.getElementById("audio").pause();
    const lines = document.getElementById("recording-lines").getElementsByClassName("line");
    const part = lines[Math.floor(share * lines.length)].querySelector(selector);
    for (let frame = 0; frame < 6; frame++) {
        part.scrollIntoView({block: "center"});
        await new Promise(requestAnimationFrame);
    }
    const {x, y, width, height} = part.getClientRects()[0];
    return [x + width / 2, y + height / 2];
}"""


def _write(path: Path, samples: Samples, repeats: int) -> None:
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        for _ in range(repeats):
            file.writeframes((np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes())


def _cut(final: dict[str, Any], size: int) -> Iterator[dict[str, Any]]:
    for first in range(0, len(final["words"]), size):
        words = final["words"][first : first + size]
        text = " ".join(word["word"] for word in words)
        yield final | {"text": text, "words": words, "start": words[0]["start"], "end": words[-1]["end"]}


def _reply(url: str, sample: Path) -> list[dict[str, Any]]:
    """What the server would say of the repeated speech. No line is kept there, as after a long time."""

    def moved(part: dict[str, Any], seconds: float) -> dict[str, Any]:
        return part | {"start": part["start"] + seconds, "end": part["end"] + seconds}

    with Client(url) as client:
        client.create_speaker("ada")
        heard = client.transcribe(sample, nbest=5).model_dump()["utterances"]
    finals = [
        moved(final, shift) | {"words": [moved(word, shift) for word in final["words"]]}
        for shift in range(0, SECONDS, SAMPLE_SECONDS)
        for whole in heard
        for final in _cut(whole, LINE_WORDS)
    ]
    last = {"type": "transcript", "utterances": finals, "warnings": []}
    return [{"type": "started", "seconds": SECONDS}, *finals, last]


def _work(page: Page) -> dict[str, list[float]]:
    waits: dict[str, list[float]] = defaultdict(list)

    def timed(name: str, act: Callable[[], object]) -> None:
        act()
        waits[name].append(page.evaluate("elapsed"))

    chance = random.Random(0)
    page.evaluate(STOPWATCH)
    for _ in range(TRIALS):
        seek = "(to) => { start(); document.getElementById('audio').currentTime = to; }"
        timed("Seeking with the player", partial(page.evaluate, seek, chance.uniform(0, SECONDS)))
        share = chance.random()
        timed(
            "Clicking a word to hear it",
            partial(page.mouse.click, *page.evaluate(IN_VIEW, [share, ".speech > *"])),
        )
        timed("Going to the next doubtful word", partial(page.keyboard.press, "F8"))
        fix = page.evaluate(IN_VIEW, [share, ".shown > :last-child"])
        timed("Opening a line's editor", partial(page.mouse.click, *fix))
        if page.evaluate("document.activeElement.tagName") != "TEXTAREA":
            raise RuntimeError("The click missed its button.")
        for letter in " and so":
            timed("Typing a letter", partial(page.keyboard.press, letter))
        timed("Saving a line", partial(page.keyboard.press, "Enter"))
    return waits


def _load(page: Page, url: str, file: Path) -> None:
    page.goto(url)
    page.locator("#transcribe-tab").click()
    page.locator("#recording-file").set_input_files(file)
    expect(page.locator("#transcribe-status")).to_contain_text("Done", timeout=300_000)


def main() -> None:
    given = options.parse(__doc__, ["waits"])
    samples = clips(given.speech, given.half, "long")[0].samples[: SAMPLE_SECONDS * SAMPLE_RATE]
    with (
        tempfile.TemporaryDirectory() as folder,
        servers.idiolect("base", 4) as server,
        sync_playwright() as driver,
    ):
        sample, file = Path(folder, "sample.wav"), Path(folder, "two hours.wav")
        _write(sample, samples, 1)
        _write(file, samples, SECONDS // SAMPLE_SECONDS)
        reply = _reply(server.url, sample)
        arguments = [
            "--disable-gpu",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)
        page = browser.new_page()
        body = "".join(f"{json.dumps(event)}\n" for event in reply)
        page.route("**/v1/transcribe", lambda route: route.fulfill(body=body))
        _load(page, server.url, file)
        waits = _work(page)
        began = time.perf_counter()
        page.reload()
        page.locator("#recording-lines .line").last.wait_for()
        reloaded, last = time.perf_counter() - began, reply[-2]
        with Client(server.url) as client:
            began = time.perf_counter()
            client.correct(
                "ada",
                client.restore_utterance("ada", file, last["text"], last["start"], last["end"]),
                last["text"],
            )
            restored = time.perf_counter() - began
    print(f"{len(reply) - 2} lines, {sum(len(final['words']) for final in reply[1:-1])} words")
    print(f"A reload takes {reloaded:.1f} s. Teaching the last line from the file takes {restored:.1f} s.\n")
    print("| | Median | Slowest |\n|---|---|---|")
    for name, own in waits.items():
        print(f"| {name} | {np.median(own):.0f} ms | {max(own):.0f} ms |")


if __name__ == "__main__":
    main()
