"""Dictation into real windows: a whole letter, and the time from a final to its text."""

import difflib
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
from anyascii import anyascii

from benchmarks import servers
from benchmarks.editing import windows
from benchmarks.editing.cases import LETTER, LETTER_SAID
from benchmarks.editing.voices import Voice
from idiolect_client.desktop.session import open_keyboard
from idiolect_client.desktop.typist import Typist
from idiolect_engine.units import SAMPLE_RATE


def letter(model: str, voice: Voice) -> None:
    audio = np.concatenate([np.pad(voice.say(text), (0, SAMPLE_RATE // 2)) for text in LETTER_SAID])
    with servers.idiolect(model, 1) as server, windows.x11() as screen:
        editor, program = screen.editor("Mousepad"), Path(sys.executable).with_name("idiolect")
        options = ["--url", server.url, "--speaker", "ada", "--punctuation", "spoken"]
        dictating = screen.start(program, "dictate", *options, stdin=subprocess.PIPE, stderr=None)
        dictating.communicate((np.clip(audio, -1, 1) * 32767).astype("<i2").tobytes())
        time.sleep(1)
        print(text := editor.text)
    changes = [own for own in difflib.ndiff(LETTER.split(" "), text.split(" ")) if own[0] in "+-"]
    print(f"| {len(LETTER.split())} words | {changes or 'exactly right'} |")


def delay() -> None:
    """Beside each desktop's own tool, which checks nothing."""
    with windows.x11() as screen:
        editor = screen.editor("Mousepad")
        _compare("X11", screen, lambda: editor.last_change, ["xdotool", "type", "--delay", "0", "--"])
    with windows.wayland() as screen:
        file = screen.terminal()
        _compare(
            "sway", screen, lambda: (file.read_text(errors="ignore"), file.stat().st_mtime)[::-1], ["wtype"]
        )


def _compare(
    name: str, screen: windows.Screen, read: Callable[[], tuple[float, str]], peer: list[str]
) -> None:
    os.environ.update(screen.variables)
    lines = [f"{own.strip()}." for own in anyascii(LETTER).replace("\n", " ").split(". ")[:-1]] * 2
    ours, theirs = [], []

    def timed(line: str, work: Callable[[], object]) -> float:
        length, start = len(read()[1]), time.time()
        work()
        windows.awaited(lambda: len(read()[1]) >= length + len(line))
        return 1000 * (read()[0] - start)

    with closing(open_keyboard()) as keyboard:
        typist = Typist(keyboard, (), print, print)
        for number, line in enumerate(lines):
            ours.append(timed(" " * bool(number) + line, partial(typist.add, str(number), line)))
    for line in lines:
        theirs.append(timed(line, partial(screen.run, *peer, line)))
    median, high = np.percentile(ours, [50, 90])
    size, ratio = np.mean(list(map(len, lines))), median / np.median(theirs)
    print(f"| {name} | {size:.0f} keys | {median:.0f} ms | 90%: {high:.0f} ms | {ratio:.2f} of {peer[0]} |")
