"""What dictation needs of a desktop."""

import math
import time
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, Protocol

BACKSPACE, ENTER = "\b", "\n"
BURST = 12  # the most keys in one `press`
MODIFIERS = ("ctrl", "alt", "shift", "super")
TYPING_SECONDS = 1.0  # after a key of the user's, for `--toggle` to tell us that it was its hotkey


class DesktopError(OSError):
    """It says what to install or to allow."""


class Focus(NamedTuple):
    """While it stays equal, the cursor is where we left it, as far as the desktop can tell."""

    window: Hashable  # None if the desktop does not tell
    program: str  # in lower case; empty for a dialogue, or if unknown
    moves: int  # a count of whatever may have moved the cursor
    title: str = ""  # where no keys or clicks can be seen, this shows a change of tab or document


class Hotkey(NamedTuple):
    modifiers: Sequence[str]
    key: str
    on_press: Callable[[], None]
    on_release: Callable[[], None]

    @classmethod
    def parse(cls, text: str, on_press: Callable[[], None], on_release: Callable[[], None]) -> "Hotkey":
        *modifiers, key = text.lower().replace(" ", "").split("+")
        if not key or key in MODIFIERS or set(modifiers) - set(MODIFIERS):
            raise DesktopError(f"A hotkey is one key after any of {', '.join(MODIFIERS)}, and not {text!r}.")
        return cls(modifiers, key, on_press, on_release)

    def __str__(self) -> str:
        return "+".join([*self.modifiers, self.key])


class Moves:
    """Counts the user's keys and clicks, and the changes of focus. It never sees which key was pressed."""

    def __init__(self) -> None:
        self.count, self._key_time = 0, -math.inf
        self._at_focus = -1  # the count after the last change of focus

    @property
    def is_typing(self) -> bool:
        return time.monotonic() - self._key_time < TYPING_SECONDS

    @property
    def ends_with_focus(self) -> bool:
        """Whether the user has done nothing since coming to the window."""
        return self.count == self._at_focus

    def note(self, *, is_key: bool = False) -> None:
        self.count += 1
        self._key_time = time.monotonic() if is_key else -math.inf

    def note_focus(self) -> None:
        self.note()
        self._at_focus = self.count

    def excuse_hotkey(self) -> None:
        """The key that was just pressed did not reach any program."""
        self.count -= self.is_typing
        self._key_time = -math.inf


class Keyboard(Protocol):
    """Its calls raise DesktopError."""

    moves: Moves

    def focus(self) -> Focus: ...

    def is_held(self) -> bool:
        """Whether a key or a button is down that would change what ours mean."""
        ...

    def press(self, keys: str) -> None:
        """Printable characters, BACKSPACE and ENTER."""
        ...

    def bind(self, hotkey: Hotkey) -> bool:
        """False where only the desktop itself can bind keys."""
        ...

    def close(self) -> None: ...
