"""Wayland: types with wtype. Only sway tells where the focus is, and no compositor tells of keys or clicks.

wtype is a keyboard of its own, with its own layout and modifiers.
"""

import json
import os
import shutil
import subprocess
import threading
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

from idiolect_client.desktop.keyboard import BACKSPACE, ENTER, DesktopError, Focus, Hotkey, Moves

# wtype numbers its keys as it meets them, and programs also go by a key's number: 1 is Escape, 14 Backspace,
# 15 Tab and 28 Enter. Letting these keys go uses those up, and leaves a burst the letters from 16 to 27.
RELEASED = (*(f"F{number}" for number in range(21, 34)), "BackSpace", "F34")
PREAMBLE = [part for name in RELEASED for part in ("-p", name)]
NAMED = {BACKSPACE: "BackSpace", ENTER: "Return"}


class Wayland:
    def __init__(self, on_gone: Callable[[], None]) -> None:
        if not shutil.which("wtype"):
            raise DesktopError("Typing on Wayland needs the program wtype. Install the package of that name.")
        self.moves, self._events = Moves(), None
        if os.environ.get("SWAYSOCK"):
            command = ["swaymsg", "--raw", "--monitor", "--type", "subscribe", '["window", "workspace"]']
            self._events = subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True)
            threading.Thread(target=self._watch, args=(self._events.stdout, on_gone), daemon=True).start()

    def focus(self) -> Focus:
        if not self._events:
            return Focus(None, "", 0)
        tree = json.loads(_run(["swaymsg", "--raw", "--type", "get_tree"], "", "sway does not answer."))
        node = next((own for own in _nodes(tree) if own.get("focused") and own.get("pid")), {})
        program = node.get("app_id") or node.get("window_properties", {}).get("class") or ""
        title = "".join(filter(str.isalnum, node.get("name") or ""))  # without the mark of unsaved text
        is_dialogue = node.get("type") == "floating_con"
        return Focus(node.get("id"), "" if is_dialogue else program.lower(), self.moves.count, title)

    def is_held(self) -> bool:
        return False

    def press(self, keys: str) -> None:
        advice = "GNOME and KDE let no such program type on Wayland: log in to an X11 session."
        # Text goes by standard input, as other accounts can read a command line.
        for is_named, run in groupby(keys, NAMED.__contains__):
            text = "".join(run)
            named = [part for key in text for part in ("-k", NAMED[key])] if is_named else ["-"]
            _run(["wtype", *PREAMBLE, *named], "" if is_named else text, advice)

    def bind(self, hotkey: Hotkey) -> bool:
        return False

    def close(self) -> None:
        if self._events:
            self._events.terminate()
            self._events.wait()

    def _watch(self, lines: Iterator[bytes], on_gone: Callable[[], None]) -> None:
        for line in lines:
            if json.loads(line).get("change") == "focus":
                self.moves.note_focus()
        on_gone()


def _nodes(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield node
    for child in (*node.get("nodes", ()), *node.get("floating_nodes", ())):
        yield from _nodes(child)


def _run(command: list[str], text: str, advice: str) -> bytes:
    variables = os.environ | {"LC_ALL": "C.UTF-8"}  # wtype reads its text in the locale's encoding
    done = subprocess.run(command, input=text.encode(), capture_output=True, env=variables)
    if done.returncode:
        raise DesktopError(f"{command[0]} failed: {done.stderr.decode(errors='replace').strip()}. {advice}")
    return done.stdout
