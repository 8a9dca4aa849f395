"""Keeps the text at the cursor equal to the dictated lines, where that is safe."""

import re
import time
import unicodedata
from collections.abc import Callable, Collection
from itertools import takewhile

from idiolect_client.desktop.keyboard import BACKSPACE, BURST, ENTER, DesktopError, Focus, Keyboard
from idiolect_client.desktop.programs import is_terminal, takes_enter

POLL_SECONDS = 0.01
# As the server joins its texts.
JOINS_LEFT = re.compile(r"""\s|[,.?!:;)\]}%"']+(?:\s|$)""")
JOINS_RIGHT = re.compile(r"""(?:\s|[(\[{]|(?<=\s)["'])\Z""")
UNSPACED = r"[\u0e00-\u109f\u1780-\u17ff\u3001-\u30ff\u3400-\u9fff\uff01-\uff1f]"  # Thai to Japanese
RUNS_ON = re.compile(rf"{UNSPACED}[,.?!]?\0{UNSPACED}")
CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029]")
FIRST_WORD = re.compile(r"^[^\W\d_]+\b(?![@.]\w)")
MOVED = "The cursor may have moved, so nothing was deleted."


class Typist:
    """`tell` is given what the user should know, and `keep` any text that was not typed, with why."""

    def __init__(
        self,
        keyboard: Keyboard,
        enter_in: Collection[str],
        tell: Callable[[str], None],
        keep: Callable[[str, str], None],
    ) -> None:
        self._keyboard, self._enter_in, self._tell, self._keep = keyboard, enter_in, tell, keep
        self._focus: Focus | None = None
        self._lines: dict[str, str] = {}  # those before the cursor, by their ids
        self._typed = ""
        self._is_new_window = True  # so no sentence goes on in it
        self._told: set[str] = set()

    @property
    def is_in_place(self) -> bool:
        """Whether the cursor is known to stand after our last line."""
        try:
            focus = self._free_focus()
        except DesktopError:
            return False
        return focus == self._focus and focus.window is not None

    def add(self, line: str, text: str) -> None:
        try:
            focus = self._free_focus()
        except DesktopError as error:
            return self._keep(text, str(error))
        is_same_window = self._focus is not None and focus.window == self._focus.window
        if not (self._is_near(focus) or (is_same_window and self._keyboard.moves.ends_with_focus)):
            self._lines, self._typed, self._is_new_window = {}, "", not is_same_window
        elif focus != self._focus:
            self._lines = {"": self._typed}  # it goes on from them, but can no longer change them
        self._focus, self._lines[line] = focus, text
        self._bring_up_to_date()

    def change(self, line: str, text: str) -> None:
        if line not in self._lines or not self.is_in_place:
            return self._keep(text, MOVED) if text else self._tell(MOVED)
        self._lines[line] = text
        self._bring_up_to_date()

    def take_up_again(self) -> None:
        """After our own window has had the focus, and nothing else has."""
        if self._focus and (focus := self._free_focus()).window == self._focus.window:
            self._focus = self._focus._replace(moves=focus.moves)

    def _is_near(self, focus: Focus) -> bool:
        return self._focus is not None and focus._replace(title="") == self._focus._replace(title="")

    def _free_focus(self) -> Focus:
        while self._keyboard.moves.is_typing or self._keyboard.is_held():
            time.sleep(POLL_SECONDS)
        return self._keyboard.focus()

    def _bring_up_to_date(self) -> None:
        wanted = self._text()
        same = len(list(takewhile(bool, map(str.__eq__, self._typed, wanted))))
        keys = BACKSPACE * (len(self._typed) - same) + wanted[same:]
        try:
            if BACKSPACE in keys and not all(map(_is_one_key, self._typed[max(same - 1, 0) :])):
                raise DesktopError(
                    "Programs differ in how they delete these characters, so nothing was deleted."
                )
            for start in range(0, len(keys), BURST):
                if start and not self._is_near(self._free_focus()):
                    raise DesktopError("The cursor moved while the text was being typed.")
                self._keyboard.press(keys[start : start + BURST])
        except DesktopError as error:
            self._focus = None
            self._keep(wanted[wanted.rfind(" ", 0, same + 1) + 1 :], str(error))
        except BaseException:
            self._keep(wanted[same:], "Dictation was ended.")
            raise
        self._typed = wanted

    def _text(self) -> str:
        assert self._focus is not None
        whole = ""
        for text in filter(None, self._lines.values()):
            text = CONTROLS.sub(" ", unicodedata.normalize("NFC", text))
            if ENTER in text and not takes_enter(self._focus.program, self._enter_in):
                text = re.sub(r"\s*\n\s*", " ", text)
                text = text.lstrip() if whole[-1:] in ("", " ") else text
                self._tell_of_enter(self._focus.program)
            is_joined = not whole or not text or JOINS_LEFT.match(text) or JOINS_RIGHT.search(whole[-2:])
            whole += text if is_joined or RUNS_ON.search(f"{whole[-2:]}\0{text[0]}") else f" {text}"
        return FIRST_WORD.sub(_capitalised, whole) if self._is_new_window else whole

    def _tell_of_enter(self, program: str) -> None:
        if program not in self._told:
            self._told.add(program)
            advice = f" If Enter is safe here, give --enter-in {program!r}."
            self._tell(
                "A line break was typed as a space." + advice * bool(program and not is_terminal(program))
            )


def _capitalised(word: re.Match[str]) -> str:
    return word[0].capitalize() if word[0].islower() else word[0]


def _is_one_key(character: str) -> bool:
    """Backspace takes a combining mark or part of an emoji alone in one program, and not in another."""
    return unicodedata.category(character) not in ("Mn", "Mc", "Me", "Cf") and ord(character) <= 0xFFFF
