"""Wayland. Only sway tells where the focus is, and no compositor tells of keys or clicks."""

import json
import os
import subprocess
import threading
from collections.abc import Callable, Iterator
from typing import Any

from idiolect_client.desktop.keyboard import DesktopError, Focus, Hotkey, Moves
from idiolect_client.desktop.virtual_keyboard import VirtualKeyboard


class Wayland:
    def __init__(self, on_gone: Callable[[], None]) -> None:
        self.moves, self._keyboard, self._events = Moves(), VirtualKeyboard(), None
        if os.environ.get("SWAYSOCK"):
            command = ["swaymsg", "--raw", "--monitor", "--type", "subscribe", '["window", "workspace"]']
            self._events = subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True)
            threading.Thread(target=self._watch, args=(self._events.stdout, on_gone), daemon=True).start()

    def focus(self) -> Focus:
        if not self._events:
            return Focus(None, "", 0)
        done = subprocess.run(["swaymsg", "--raw", "--type", "get_tree"], capture_output=True)
        if done.returncode:
            raise DesktopError(f"sway does not answer: {done.stderr.decode(errors='replace').strip()}")
        tree = json.loads(done.stdout)
        node = next((own for own in _nodes(tree) if own.get("focused") and own.get("pid")), {})
        program = node.get("app_id") or node.get("window_properties", {}).get("class") or ""
        title = "".join(filter(str.isalnum, node.get("name") or ""))  # without the mark of unsaved text
        is_dialogue = node.get("type") == "floating_con"
        return Focus(node.get("id"), "" if is_dialogue else program.lower(), self.moves.count, title)

    def is_held(self) -> bool:
        return False  # the user's modifiers belong to their own keyboard

    def press(self, keys: str) -> None:
        self._keyboard.press(keys)

    def bind(self, hotkey: Hotkey) -> bool:
        return False

    def close(self) -> None:
        self._keyboard.close()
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
