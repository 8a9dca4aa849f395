"""`idiolect dictate` from its start to its end."""

import os
import signal
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing
from itertools import chain
from typing import Any

from idiolect_client.client import Client
from idiolect_client.desktop import remote, signals
from idiolect_client.desktop.dictation import Dictation
from idiolect_client.desktop.keyboard import DesktopError, Focus, Hotkey, Keyboard, Moves
from idiolect_client.desktop.own_server import own_server
from idiolect_client.desktop.typist import Typist
from idiolect_client.sources import HEADER, HEADER_BYTES, ended_by_ctrl_c, piped_audio


def open_keyboard(on_gone: Callable[[], None] = lambda: None) -> Keyboard:
    """`on_gone` is called if the desktop ends, where that can be seen."""
    if sys.platform in ("darwin", "win32"):
        from idiolect_client.desktop.native import Native

        return Native()
    if os.environ.get("WAYLAND_DISPLAY"):
        from idiolect_client.desktop.wayland import Wayland

        return Wayland(on_gone)
    if os.environ.get("DISPLAY"):
        from idiolect_client.desktop.x11 import X11

        return X11(on_gone)
    raise DesktopError("There is no desktop to type on: neither DISPLAY nor WAYLAND_DISPLAY is set.")


class _NoKeyboard:
    """With it, whatever is said goes to the file for untyped text."""

    def __init__(self, error: DesktopError) -> None:
        self.moves, self._error = Moves(), error

    def focus(self) -> Focus:
        raise self._error

    def press(self, keys: str) -> None:
        raise self._error

    def is_held(self) -> bool:
        return False

    def bind(self, hotkey: Hotkey) -> bool:
        raise self._error

    def close(self) -> None:
        pass


class Session(ExitStack):
    def __init__(
        self, url: str | None, enter_in: Collection[str], device: str | None, options: dict[str, Any]
    ) -> None:
        super().__init__()
        try:
            keyboard = open_keyboard(lambda: self._dictation.quit())
            self._keyboard: Keyboard = self.enter_context(closing(keyboard))
        except DesktopError as error:
            self._keyboard = _NoKeyboard(error)
        self.has_kept_text, self._url = False, url
        typist = Typist(self._keyboard, enter_in, signals.tell, self._keep)
        self._dictation = Dictation(self._keyboard, typist, device, options)

    def type_piped(self, **shape: Any) -> None:
        _on_signals(signal.default_int_handler)
        client = self._client()
        with ended_by_ctrl_c(piped_audio) as audio:
            head = _head(audio)
            self._dictation.take_down(client, chain([head], audio), is_raw=not HEADER.match(head), **shape)

    def serve_hotkeys(self, hotkey: str, window_hotkey: str, *, is_listening: bool) -> None:
        dictation = self._dictation
        keys = [
            Hotkey.parse(hotkey, dictation.toggle, dictation.release),
            Hotkey.parse(window_hotkey, dictation.show_window, lambda: None),
        ]
        self.enter_context(remote.serving({"toggle": dictation.toggle, "window": dictation.show_window}))
        self.callback(dictation.quit)
        is_bound = all(map(self._keyboard.bind, keys))
        _on_signals(signal.default_int_handler)
        if is_listening:
            dictation.toggle()
        client = self._client()

        def finish(*details: object) -> None:
            _on_signals(signal.default_int_handler)
            dictation.quit()

        _on_signals(finish)
        if not is_listening:
            way = (
                f"Press {keys[0]}" if is_bound else "Bind a key to `idiolect dictate --toggle`, and press it"
            )
            signals.tell(f"Ready. {way} to dictate.")
        dictation.run(client)

    def _client(self) -> Client:
        if self._url:
            return self.enter_context(Client(self._url))
        signals.tell("Starting the recogniser. The first time, it downloads its model.")
        return self.enter_context(own_server())

    def _keep(self, text: str, reason: str) -> None:
        self.has_kept_text = True
        signals.keep(text, reason)


def _on_signals(handler: Callable[..., Any]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)
    # A terminal that closes must not leave our own server behind. Under nohup, both stay.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, handler)


def _head(audio: Iterator[bytes]) -> bytes:
    head = b""
    while len(head) < HEADER_BYTES and (piece := next(audio, b"")):
        head += piece
    return head
