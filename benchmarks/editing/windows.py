"""Real windows on a screen that nobody sees: Xvfb with a window manager, or a headless sway."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
X11_PROGRAMS = ("Xvfb", "openbox", "xdotool", "xterm", "setxkbmap")
WAYLAND_PROGRAMS = ("sway", "wtype", "foot")
# It writes a line at each change: the time, and all its text. A shortcut would show in that text.
EDITOR = """
import json, sys, time, tkinter
root = tkinter.Tk(className=sys.argv[1])
root.title(sys.argv[2])
box = tkinter.Text(root, wrap="word", font=("DejaVu Sans", 12), width=70, height=22)
box.pack()
def changed(event):
    if box.edit_modified():
        box.edit_modified(False)
        with open(sys.argv[2], "a") as log:
            print(json.dumps([time.time(), box.get("1.0", "end-1c")]), file=log)
box.bind("<<Modified>>", changed)
box.bind("<Control-Key>", lambda event: event.char and box.insert("end", "[shortcut]"))
box.focus_set()
root.mainloop()
"""


def awaited(condition: Callable[[], T], seconds: float = 60) -> T:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.02)
    return result


class Editor:
    def __init__(self, log: Path) -> None:
        self._log = log
        log.write_text("")

    @property
    def last_change(self) -> tuple[float, str]:
        lines = self._log.read_text().split("\n")[:-1]
        when, text = json.loads(lines[-1]) if lines else (0.0, "")
        return when, text

    @property
    def text(self) -> str:
        return self.last_change[1]


class Screen(ExitStack):
    """What it starts ends with it."""

    display: subprocess.Popen[Any]  # the X server or the compositor

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))  # short, for sockets' paths
        own = {name: str(self.folder) for name in ("XDG_RUNTIME_DIR", "XDG_STATE_HOME", "XDG_CONFIG_HOME")}
        absent = dict.fromkeys(("DISPLAY", "WAYLAND_DISPLAY", "SWAYSOCK"), "")
        no_bus = {"DBUS_SESSION_BUS_ADDRESS": "disabled:", "LC_ALL": "C.UTF-8"}
        self.variables = own | absent | no_bus

    def start(self, *command: str | Path, **options: Any) -> subprocess.Popen[Any]:
        options = {"stderr": subprocess.DEVNULL, "stdin": subprocess.DEVNULL} | options
        process = self.enter_context(subprocess.Popen(command, env=os.environ | self.variables, **options))
        self.callback(process.terminate)
        return process

    def run(self, *command: str) -> str:
        return subprocess.run(command, env=os.environ | self.variables, capture_output=True, text=True).stdout

    def await_focus(self, title: str) -> None:
        def focused() -> str:
            if self.variables["SWAYSOCK"]:
                return self.run("swaymsg", "--raw", '[con_id="__focused__" title="' + title + '"] nop')
            return self.run("xdotool", "getwindowfocus", "getwindowname")

        awaited(lambda: title in (found := focused()) or '"success": true' in found)

    def editor(self, program: str) -> Editor:
        """A Tk window of this class."""
        editor = Editor(log := self.folder / f"{program}-{time.monotonic_ns()}")
        self.start(sys.executable, "-S", "-c", EDITOR, program, log)
        self.await_focus(log.name)
        return editor

    def terminal(self) -> Path:
        """The file that is given every byte that the terminal's program would read."""
        (received := self.folder / f"terminal-{time.monotonic_ns()}").touch()
        program = ["foot", "--title"] if self.variables["SWAYSOCK"] else ["xterm", "-u8", "-title"]
        self.start(*program, received.name, "-e", "sh", "-c", 'stty raw -echo; tee "$0"', received)
        self.await_focus(received.name)
        return received


@contextmanager
def x11() -> Iterator[Screen]:
    with Screen() as screen:
        command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1100x700x24"]
        screen.display = screen.start(*command, stdout=subprocess.PIPE, text=True)
        output = screen.display.stdout
        assert output is not None
        screen.variables["DISPLAY"] = f":{output.readline().strip()}"
        screen.start("openbox", "--startup", f"touch {screen.folder}/managed", stdout=subprocess.DEVNULL)
        awaited((screen.folder / "managed").exists)
        yield screen


@contextmanager
def wayland() -> Iterator[Screen]:
    with Screen() as screen:
        (settings := screen.folder / "sway").write_text("xwayland disable\noutput * resolution 1100x700\n")
        screen.variables |= {"WLR_BACKENDS": "headless", "WLR_RENDERER": "pixman"}
        user = "nobody" if os.geteuid() == 0 else None  # sway does not run as root
        if user:
            shutil.chown(screen.folder, user)
        screen.variables["SWAYSOCK"] = str(socket := screen.folder / "ipc")
        screen.display = screen.start("sway", "--config", settings, user=user, group=user and "nogroup")
        awaited(socket.exists)
        screen.variables["WAYLAND_DISPLAY"] = awaited(lambda: list(screen.folder.glob("wayland-?")))[0].name
        screen.start("wtype", "-p", "F20", "-s", "3600000")  # stands for the keyboard that a real seat has
        yield screen
