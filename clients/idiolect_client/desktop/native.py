"""macOS and Windows: pynput types and watches, and the system tells of the focus and the modifiers."""

import ctypes
import sys
from pathlib import PureWindowsPath
from typing import Any

from pynput import keyboard, mouse

from idiolect_client.desktop.keyboard import BACKSPACE, DesktopError, Focus, Hotkey, Moves

MODIFIER_NAMES = ("ctrl", "alt", "shift", "cmd", "caps_lock")

if sys.platform == "win32":
    from ctypes import wintypes

    MODIFIER_CODES = (0x10, 0x11, 0x12, 0x5B, 0x5C)  # Shift, Ctrl, Alt and both Windows keys
    QUERY_PROCESS, OWNER = 0x1000, 4
    _user, _kernel = ctypes.windll.user32, ctypes.windll.kernel32

    def _require_permission() -> None:
        pass

    def _is_modifier_down() -> bool:
        return any(_user.GetAsyncKeyState(code) & 0x8000 for code in MODIFIER_CODES)

    def _front_window() -> tuple[int | None, str]:
        window, process = _user.GetForegroundWindow(), wintypes.DWORD()
        _user.GetWindowThreadProcessId(window, ctypes.byref(process))
        path, size = ctypes.create_unicode_buffer(1024), wintypes.DWORD(1024)
        handle = _kernel.OpenProcess(QUERY_PROCESS, False, process)
        _kernel.QueryFullProcessImageNameW(handle, 0, path, ctypes.byref(size))
        _kernel.CloseHandle(handle)
        return window or None, "" if _user.GetWindow(window, OWNER) else PureWindowsPath(path.value).stem

else:
    import HIServices
    import Quartz

    MODIFIER_FLAGS = 0x1E0000  # Shift, Control, Option and Command

    def _require_permission() -> None:
        if not HIServices.AXIsProcessTrusted():
            raise DesktopError(
                "In System Settings, under Privacy & Security, allow Accessibility and Input Monitoring "
                "for the program that starts Idiolect. Then start it again."
            )

    def _is_modifier_down() -> bool:
        return bool(Quartz.CGEventSourceFlagsState(Quartz.kCGEventSourceStateHIDSystemState) & MODIFIER_FLAGS)

    def _front_window() -> tuple[int | None, str]:
        shown = Quartz.CGWindowListCopyWindowInfo(
            Quartz.kCGWindowListOptionOnScreenOnly, Quartz.kCGNullWindowID
        )
        front: Any = next((own for own in shown if own["kCGWindowLayer"] == 0), {})
        return front.get("kCGWindowNumber"), front.get("kCGWindowOwnerName", "")


class Native:
    def __init__(self) -> None:
        _require_permission()
        self.moves, self._controller = Moves(), keyboard.Controller()
        self._hotkeys: list[Any] = []
        self._down: Hotkey | None = None
        self._keys = keyboard.Listener(on_press=self._pressed, on_release=self._released)
        self._clicks = mouse.Listener(on_click=lambda *details: self.moves.note())
        for listener in (self._keys, self._clicks):
            listener.start()
            listener.wait()

    def focus(self) -> Focus:
        window, program = _front_window()
        return Focus(window, program.lower(), self.moves.count)

    def is_held(self) -> bool:
        return _is_modifier_down()

    def press(self, keys: str) -> None:
        try:
            self._controller.type([keyboard.Key.backspace if key == BACKSPACE else key for key in keys])
        except self._controller.InvalidCharacterException as failure:
            raise DesktopError(f"The system refuses the character {failure.args[1]!r}.") from failure

    def bind(self, hotkey: Hotkey) -> bool:
        def pressed() -> None:
            self._down = hotkey
            hotkey.on_press()

        names = ["cmd" if name == "super" else name for name in (*hotkey.modifiers, hotkey.key)]
        try:
            keys = keyboard.HotKey.parse("+".join(own if len(own) == 1 else f"<{own}>" for own in names))
        except ValueError as failure:
            raise DesktopError(f"The keyboard has no key {hotkey.key!r}.") from failure
        # The longest goes first, as it holds the keys of a shorter one.
        self._hotkeys.append((len(keys), keyboard.HotKey(keys, lambda: None if self._down else pressed())))
        self._hotkeys.sort(key=lambda own: -own[0])
        return True

    def close(self) -> None:
        self._keys.stop()
        self._clicks.stop()

    def _pressed(self, key: Any, is_injected: bool) -> None:
        if is_injected:
            return
        if not (self._down or getattr(key, "name", "").startswith(MODIFIER_NAMES)):
            self.moves.note(is_key=True)
        for _, hotkey in self._hotkeys:
            hotkey.press(self._keys.canonical(key))

    def _released(self, key: Any, is_injected: bool) -> None:
        if is_injected:
            return
        for _, hotkey in self._hotkeys:
            hotkey.release(self._keys.canonical(key))
        if hotkey := self._down:
            self._down = None
            hotkey.on_release()
