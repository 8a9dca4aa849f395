"""X11: types through XTEST, and watches keys and clicks through XInput."""

import struct
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import Xlib.threaded  # noqa: F401
from Xlib import XK, X, display, error
from Xlib.ext import ge, xinput, xtest
from Xlib.protocol.event import ClientMessage

from idiolect_client.desktop.keyboard import BACKSPACE, ENTER, DesktopError, Focus, Hotkey, Moves

MASKS = {"ctrl": X.ControlMask, "alt": X.Mod1Mask, "shift": X.ShiftMask, "super": X.Mod4Mask}
LOCKS = X.LockMask | X.Mod2Mask  # Caps Lock and Num Lock
HELD = 0x1FFF & ~LOCKS  # the modifiers and the buttons
GROUP_SHIFT = 13  # the bits above those tell which of the user's layouts is in use
WHEEL_BUTTONS = range(4, 8)
KEYSYMS = {BACKSPACE: XK.XK_BackSpace, ENTER: XK.XK_Return, " ": XK.XK_space}  # the same in all layouts
UNICODE_KEYSYMS = 0x01000000
ANSWER_SECONDS, CATCH_UP_SECONDS, RELOAD_SECONDS = 5.0, 1.0, 0.04
RAW_EVENT = struct.Struct("=HII")  # its device, its time, and its key or button


class X11:
    def __init__(self, on_gone: Callable[[], None]) -> None:
        try:
            self._display, self._watcher = display.Display(), display.Display()
        except (error.DisplayError, error.XauthError) as failure:
            raise DesktopError(f"The X display cannot be opened: {failure}") from failure
        self.moves, self._root = Moves(), self._display.screen().root
        self._on_gone, self._answered = on_gone, threading.Event()
        self._own = Counter[int]()  # our presses that the watcher has yet to see
        self._borrowed: dict[int, list[int]] = {}  # keys that the layout leaves free, with our symbols
        self._hotkeys: dict[tuple[int, int], Hotkey] = {}
        self._down: dict[int, Hotkey] = {}
        self._modifiers = {key for keys in self._display.get_modifier_mapping() for key in keys}
        self._start_watching()

    def focus(self) -> Focus:
        with _failing():
            if window := self._focused():
                program = "" if window.get_wm_transient_for() else window.get_wm_class()[1].lower()
                return Focus(window.id, program, self.moves.count)
            # With no window manager, the keys go to whatever is under the pointer.
            return Focus(getattr(self._root.query_pointer().child, "id", None), "", self.moves.count)

    def is_held(self) -> bool:
        """Any key counts: while a hotkey is down, all others go to whoever bound it."""
        with _failing():
            return any(self._display.query_keymap()) or bool(self._root.query_pointer().mask & HELD)

    def press(self, keys: str) -> None:
        with _failing():
            state = self._root.query_pointer().mask
            places = self._places(keys, state >> GROUP_SHIFT & 3)
            shift, lock = (self._display.keysym_to_keycode(own) for own in (XK.XK_Shift_L, XK.XK_Caps_Lock))
            if state & X.LockMask and not lock:
                raise DesktopError("Turn Caps Lock off.")
            unlock = [(lock, False)] if state & X.LockMask else []
            for code, is_shifted in (*unlock, *places, *unlock):
                self._own[code] += code not in self._modifiers
                down = [shift, code] if is_shifted else [code]
                for kind, codes in ((X.KeyPress, down), (X.KeyRelease, down[::-1])):
                    for own in codes:
                        xtest.fake_input(self._display, kind, own)
            self._display.sync()

    def bind(self, hotkey: Hotkey) -> bool:
        names = (hotkey.key, hotkey.key.title(), hotkey.key.upper())
        keysym = next(filter(None, map(XK.string_to_keysym, names)), None)
        if not (keysym and (code := self._watcher.keysym_to_keycode(keysym))):
            raise DesktopError(f"The keyboard has no key {hotkey.key!r}.")
        mask, refusal = sum(MASKS[name] for name in set(hotkey.modifiers)), error.CatchError(error.BadAccess)
        self._hotkeys[code, mask] = hotkey
        for locks in (0, X.LockMask, X.Mod2Mask, LOCKS):
            root = self._watcher.screen().root
            root.grab_key(code, mask | locks, False, X.GrabModeAsync, X.GrabModeAsync, onerror=refusal)
        self._watcher.sync()
        if refusal.get_error():
            raise DesktopError(f"Another program has the hotkey {hotkey}. Choose another.")
        return True

    def close(self) -> None:
        with suppress(error.XError, error.ConnectionClosedError):
            if self._borrowed:
                self._await_program(CATCH_UP_SECONDS)
            for code in self._borrowed:
                self._display.change_keyboard_mapping(code, [(X.NoSymbol, X.NoSymbol)])
            self._display.sync()

    def _focused(self) -> Any:
        """The program's own window, of which a part may have the focus."""
        window = self._display.get_input_focus().focus
        while not isinstance(window, int) and window != self._root:
            if window.get_wm_class():
                return window
            window = window.query_tree().parent
        return None

    def _places(self, keys: str, group: int) -> list[tuple[int, bool]]:
        """For each character a key, and whether it needs Shift. What the layout lacks goes on a free key."""
        info = self._display.display.info
        rows = self._display.get_keyboard_mapping(info.min_keycode, info.max_keycode + 1 - info.min_keycode)
        layout = dict(enumerate(map(list, rows), info.min_keycode))
        self._borrowed = {code: own for code, own in self._borrowed.items() if layout[code][:1] == own[:1]}
        # A row has a key's plain and shifted symbols in the first layout, and then in the second.
        usable = {code: row[2 * group : 2 * group + 2] if group < 2 else [] for code, row in layout.items()}
        usable |= {code: row[:1] for code, row in layout.items() if row[0] in KEYSYMS.values()}
        wanted = [KEYSYMS.get(key) or ord(key) + UNICODE_KEYSYMS * (ord(key) > 0xFF) for key in keys]
        known = {keysym for code, row in usable.items() if code not in self._borrowed for keysym in row}
        if lacking := [keysym for keysym in dict.fromkeys(wanted) if keysym not in known]:
            # The first code is no key to some programs.
            free = [code for code, row in layout.items() if not any(row) and code > info.min_keycode]
            self._borrow(lacking, [*self._borrowed, *free])
        rows = usable | self._borrowed
        places = {
            row[at]: (code, bool(at)) for at in (1, 0) for code, row in reversed(rows.items()) if row[at:]
        }
        return [places[keysym] for keysym in wanted]

    def _borrow(self, keysyms: list[int], codes: list[int]) -> None:
        """Each key takes two. They keep them, as a program looks a key up only when it gets to it."""
        held = [keysym for row in self._borrowed.values() for keysym in row]
        symbols = list(dict.fromkeys([*held, *keysyms]))
        if len(symbols) > 2 * len(codes):
            self._await_program(CATCH_UP_SECONDS)
            symbols = keysyms
        if len(symbols) > 2 * len(codes):
            raise DesktopError("The keyboard layout has too few free keys for these characters.")
        for at, code in enumerate(codes):
            if (row := symbols[2 * at : 2 * at + 2]) != self._borrowed.get(code, []):
                self._display.change_keyboard_mapping(code, [(row * 2)[:2] or [X.NoSymbol] * 2])
                self._borrowed[code] = row
                self._await_program(RELOAD_SECONDS)  # Xlib misses a change that comes while it loads another
        self._borrowed = {code: row for code, row in self._borrowed.items() if row}

    def _await_program(self, otherwise: float) -> None:
        """Until it has taken all that we sent, as it answers a ping only then. Some, as Tk, know no ping."""
        window, ping = self._focused(), self._display.get_atom("_NET_WM_PING")
        if not window or ping not in window.get_wm_protocols():
            return time.sleep(otherwise)
        self._answered.clear()
        kind, data = self._display.get_atom("WM_PROTOCOLS"), (32, [ping, X.CurrentTime, window.id, 0, 0])
        window.send_event(ClientMessage(window=window, client_type=kind, data=data))
        self._display.sync()
        self._answered.wait(ANSWER_SECONDS)

    def _start_watching(self) -> None:
        watcher, root = self._watcher, self._watcher.screen().root
        if not (watcher.has_extension("XTEST") and watcher.has_extension(xinput.extname)):
            raise DesktopError("The X server lacks the XTEST or the XInput extension.")
        # From 2.1 on, raw events come even while another program has grabbed the device.
        opcode = watcher.display.get_extension_major(xinput.extname)
        xinput.XIQueryVersion(display=watcher.display, opcode=opcode, major_version=2, minor_version=2)
        raw = xinput.RawKeyPressMask | xinput.RawButtonPressMask
        root.xinput_select_events([(xinput.AllMasterDevices, raw)])
        root.change_attributes(event_mask=X.PropertyChangeMask | X.SubstructureNotifyMask)
        watcher.sync()
        threading.Thread(target=self._watch, args=(root,), daemon=True).start()

    def _watch(self, root: Any) -> None:
        active, ping = map(self._watcher.get_atom, ("_NET_ACTIVE_WINDOW", "_NET_WM_PING"))

        def active_window() -> list[int]:
            return list(getattr(root.get_full_property(active, X.AnyPropertyType), "value", ()))

        with suppress(error.ConnectionClosedError):
            window = active_window()
            while event := self._watcher.next_event():
                if event.type == ge.GenericEventCode:
                    self._take_raw(event.evtype, RAW_EVENT.unpack_from(event.data)[2])
                elif event.type in (X.KeyPress, X.KeyRelease):
                    self._take_hotkey(event)
                elif event.type == X.ClientMessage and event.data[1][0] == ping:
                    self._answered.set()
                elif event.type == X.PropertyNotify and event.atom == active:
                    before, window = window, active_window()
                    if window != before:
                        self.moves.note_focus()
        self._on_gone()

    def _take_raw(self, kind: int, code: int) -> None:
        if kind == xinput.RawButtonPress:
            if code not in WHEEL_BUTTONS:
                self.moves.note()
        elif self._own[code]:
            self._own[code] -= 1
        elif code not in self._modifiers and code not in self._down:
            self.moves.note(is_key=True)

    def _take_hotkey(self, event: Any) -> None:
        """A key that is held repeats, as a release and a press."""
        code = event.detail
        if event.type == X.KeyRelease:
            if code in self._down and not self._watcher.query_keymap()[code // 8] >> code % 8 & 1:
                self._down.pop(code).on_release()
        elif code not in self._down and (hotkey := self._hotkeys.get((code, event.state & 0xFF & ~LOCKS))):
            self._down[code] = hotkey
            hotkey.on_press()


@contextmanager
def _failing() -> Iterator[None]:
    try:
        yield
    except (error.XError, error.ConnectionClosedError) as failure:
        raise DesktopError(f"The X server does not answer as it should: {failure}") from failure
