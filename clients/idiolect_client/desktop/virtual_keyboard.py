"""A keyboard of our own on Wayland, with its own layout and no modifiers.

It speaks the few messages of `zwp_virtual_keyboard_v1` itself. The tool wtype sleeps 4 ms for each key, and
Python's bindings of Wayland need a compiler.
"""

import os
import socket
import struct
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from idiolect_client.desktop.keyboard import BACKSPACE, ENTER, DesktopError

HEADER = struct.Struct("=II")  # a message's object, and its size above its opcode
DISPLAY, REGISTRY, CALLBACK, SEAT, MANAGER, KEYBOARD = range(1, 7)  # our numbers for the objects
SYNC, GET_REGISTRY, BIND, CREATE_KEYBOARD, KEYMAP, KEY = 0, 1, 0, 0, 0, 1  # requests
ERROR, DELETE_ID, GLOBAL = 0, 1, 0  # events
INTERFACES = {SEAT: b"wl_seat", MANAGER: b"zwp_virtual_keyboard_manager_v1"}
XKB_FORMAT, XKB_OFFSET = 1, 8
# Programs also go by a key's number, so these have their usual ones, and the rest go where characters are.
USUAL = {BACKSPACE: 14, ENTER: 28, " ": 57}
FREE_CODES = (*range(2, 14), *range(16, 28), *range(30, 42), *range(43, 54))
NAMES = {BACKSPACE: "BackSpace", ENTER: "Return"}
ANSWER_SECONDS = 10.0
REFUSED = "This desktop lets no program type. With GNOME or KDE, log in to an X11 session instead of Wayland."


class VirtualKeyboard:
    def __init__(self) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(ANSWER_SECONDS)
        self._replies = self._socket.makefile("rb")
        self._characters: list[str] | None = None  # on the free keys
        try:
            self._connect()
        except OSError as error:
            self.close()
            raise _explained(error) from None

    def press(self, keys: str) -> None:
        try:
            wanted = [key for key in dict.fromkeys(keys) if key not in USUAL]
            characters = list(dict.fromkeys([*(self._characters or ()), *wanted]))
            if characters != self._characters:
                self._characters = characters if len(characters) <= len(FREE_CODES) else wanted
                self._send_keymap()
            codes, milliseconds = self._codes(), int(time.monotonic() * 1000) % 2**32
            for key in keys:
                for is_down in (True, False):
                    self._send(KEYBOARD, KEY, milliseconds, codes[key], is_down)
            list(self._events())
        except OSError as error:
            raise _explained(error) from None

    def close(self) -> None:
        self._replies.close()
        self._socket.close()

    def _connect(self) -> None:
        self._socket.connect(str(Path(os.environ.get("XDG_RUNTIME_DIR", ""), os.environ["WAYLAND_DISPLAY"])))
        self._send(DISPLAY, GET_REGISTRY, REGISTRY)
        # A global is its number, and then its interface's length and name.
        offered = {
            body[8:].partition(b"\0")[0]: struct.unpack_from("=I", body)[0]
            for sender, opcode, body in self._events()
            if (sender, opcode) == (REGISTRY, GLOBAL)
        }
        if not set(INTERFACES.values()) <= set(offered):
            raise DesktopError(REFUSED)
        for number, name in INTERFACES.items():
            self._send(
                REGISTRY, BIND, offered[name], len(name) + 1, name + bytes(4 - len(name) % 4), 1, number
            )
        self._send(MANAGER, CREATE_KEYBOARD, SEAT, KEYBOARD)

    def _codes(self) -> dict[str, int]:
        return USUAL | dict(zip(self._characters or (), FREE_CODES, strict=False))

    def _send_keymap(self) -> None:
        rows = {code + XKB_OFFSET: NAMES.get(key, f"U{ord(key):04X}") for key, code in self._codes().items()}
        codes = " ".join(f"<K{code}> = {code};" for code in rows)
        symbols = " ".join(f"key <K{code}> {{ [{name}] }};" for code, name in rows.items())
        text = (
            f'xkb_keymap {{ xkb_keycodes "own" {{ minimum = 8; maximum = 255; {codes} }}; '
            'xkb_types "own" { include "complete" }; xkb_compatibility "own" { include "complete" }; '
            f'xkb_symbols "own" {{ {symbols} }}; }};\0'
        )
        with tempfile.TemporaryFile(buffering=0) as file:
            size = file.write(text.encode())
            socket.send_fds(self._socket, [_message(KEYBOARD, KEYMAP, XKB_FORMAT, size)], [file.fileno()])

    def _send(self, receiver: int, opcode: int, *parts: int | bytes) -> None:
        self._socket.sendall(_message(receiver, opcode, *parts))

    def _events(self) -> Iterator[tuple[int, int, bytes]]:
        """Until the compositor has taken all that we sent."""
        self._send(DISPLAY, SYNC, CALLBACK)
        while len(head := self._replies.read(HEADER.size)) == HEADER.size:
            sender, word = HEADER.unpack(head)
            opcode, body = word & 0xFFFF, self._replies.read((word >> 16) - HEADER.size)
            if (sender, opcode) == (DISPLAY, ERROR):
                raise OSError(body[12:].rstrip(b"\0").decode(errors="replace"))
            if (sender, opcode) == (DISPLAY, DELETE_ID):  # the callback's, which can now be used again
                return
            yield sender, opcode, body
        raise OSError("It has closed the connection")


def _message(receiver: int, opcode: int, *parts: int | bytes) -> bytes:
    body = b"".join(own if isinstance(own, bytes) else struct.pack("=I", own) for own in parts)
    return HEADER.pack(receiver, (HEADER.size + len(body)) << 16 | opcode) + body


def _explained(error: OSError) -> DesktopError:
    return error if isinstance(error, DesktopError) else DesktopError(f"Wayland cannot be used: {error}.")
