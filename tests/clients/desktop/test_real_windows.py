"""`idiolect dictate` as a process, typing into real windows."""

import shutil
import string
import subprocess
import sys
from contextlib import closing

import pytest

from benchmarks.editing import windows
from benchmarks.editing.windows import awaited
from idiolect_client.desktop import virtual_keyboard
from idiolect_client.desktop.keyboard import DesktopError
from idiolect_client.desktop.session import open_keyboard
from idiolect_client.desktop.typist import Typist
from idiolect_client.desktop.x11 import X11
from tests.service.api.test_editing import MEND, NAMED, SCRATCH, speech
from tests.service.calls import HEARD, OTHER_SENTENCE, SENTENCE, ok, path_of
from tests.service.processes import IDIOLECT, SCRIPTED, ScriptedServer, reserved_port
from tests.service.sound_device import sound_device
from tests.speech import pcm, synthesise, wav

pytestmark = pytest.mark.slow
GREETING = "Good morning, comma, new paragraph."
HOTKEY = "ctrl+alt+space"


def _screen(opened, programs):
    if missing := [name for name in programs if not shutil.which(name)]:
        pytest.skip(f"no {missing[0]} on PATH")
    with opened() as screen:
        screen.variables |= {"IDIOLECT_URL": "", "IDIOLECT_API_KEY": ""}
        yield screen


@pytest.fixture
def x11():
    if subprocess.run([sys.executable, "-S", "-c", "import tkinter"]).returncode:
        pytest.skip("no Tk")
    yield from _screen(windows.x11, windows.X11_PROGRAMS)


@pytest.fixture
def wayland():
    yield from _screen(windows.wayland, windows.WAYLAND_PROGRAMS)


class Dictating:
    def __init__(self, screen, server, *options, stdin=subprocess.PIPE):
        url = ["--url", f"http://127.0.0.1:{server.port}"] if server else []
        self.log = screen.folder / "dictate.log"
        with self.log.open("w") as log:
            self.process = screen.start(
                *IDIOLECT, "dictate", *url, *options, stdin=stdin, stderr=log, bufsize=0
            )
        screen.callback(lambda: print(self.log.read_text()))  # for a test that fails

    def say(self, *texts):
        self.process.stdin.write(pcm(speech(*texts)))

    def says(self, message, times=1):
        awaited(lambda: self.log.read_text().count(message) >= times)

    def end(self):
        self.process.stdin.close()
        return self.process.wait(60)


def holds(read, expected):
    try:
        awaited(lambda: read() == expected, 30)
    finally:
        assert read() == expected


def test_an_editor_gets_edited_text_and_a_terminal_gets_no_enter(x11, server):
    editor, dictating = x11.editor("Mousepad"), Dictating(x11, server, "--punctuation", "spoken")
    dictating.say(GREETING, NAMED, SENTENCE, SCRATCH, MEND, HEARD)
    letter = f"Good morning,\n\n{NAMED.replace('Mary', 'Margaret')} {HEARD}"
    holds(lambda: editor.text, letter)

    x11.run("xdotool", "key", "Left")
    dictating.say(SCRATCH)
    dictating.says("nothing was deleted")
    terminal = x11.terminal()
    dictating.say(SCRATCH, GREETING, OTHER_SENTENCE)
    assert dictating.end() == 0
    holds(terminal.read_text, f"Good morning, {OTHER_SENTENCE}")
    assert editor.text == letter


def test_any_script_is_typed_in_any_layout_and_never_as_a_shortcut(x11, monkeypatch):
    text, editor, problems = "Zoë Müller’s £5 <a@b.c> Привет 你好 ÉCOLE.", x11.editor("Mousepad"), []
    monkeypatch.setenv("DISPLAY", x11.variables["DISPLAY"])
    keyboard, expected = X11(lambda: None), ""
    for layout, keys in (("de", ["key", "Caps_Lock"]), ("fr", ["key", "Caps_Lock", "keydown", "ctrl"])):
        x11.run("setxkbmap", layout)
        x11.run("xdotool", *keys)

        def is_held(really=keyboard.is_held):
            """The user lets go only once we have noticed."""
            return really() and x11.run("xdotool", "keyup", "ctrl") == ""

        with monkeypatch.context() as patch:
            patch.setattr(keyboard, "is_held", is_held)
            Typist(keyboard, (), problems.append, lambda *kept: problems.append(kept)).add("line", text)
        holds(lambda: editor.text, expected := expected + text)
    assert problems == []


def test_no_word_is_lost_or_doubled_when_the_server_stops_in_mid_sentence(x11, tmp_path):
    editor, audio = x11.editor("Mousepad"), pcm(speech(NAMED, SENTENCE, MEND))
    cut = len(pcm(speech(NAMED))) + 48_000
    with (
        reserved_port() as port,
        ScriptedServer(f"sqlite:///{tmp_path}/profiles.sqlite3", tmp_path, "--port", port) as server,
    ):
        dictating = Dictating(x11, server, "--speaker", "ada")
        dictating.process.stdin.write(audio[:cut])
        holds(lambda: editor.text, NAMED)
        server.kill()
        dictating.says("The server is away")
        dictating.process.stdin.write(audio[cut:])
        server.start()
        assert dictating.end() == 0
    holds(lambda: editor.text, f"{NAMED.replace('Mary', 'Margaret')} {SENTENCE}")


def test_the_hotkeys_dictate_and_open_a_window_whose_correction_is_typed_and_learned(x11, server, speaker):
    with sound_device() as device:
        x11.variables |= device.variables | {
            "PULSE_SINK": "intoHeadset"
        }  # or its tone is in the script's way
        editor = x11.editor("Mousepad")
        dictating = Dictating(x11, server, "--speaker", speaker, stdin=subprocess.DEVNULL)
        dictating.says(f"Press {HOTKEY}")
        x11.run("xdotool", "keydown", HOTKEY)
        dictating.says("Listening.")
        device.play(synthesise(HEARD))
        x11.run("xdotool", "keyup", HOTKEY)
        dictating.says("Stopped.")
        holds(lambda: editor.text, HEARD)

        x11.run("xdotool", "key", "ctrl+alt+shift+space")
        x11.await_focus("Correct the last lines")
        x11.run("xdotool", "key", *["BackSpace"] * 3, "y", "period", "Return")
        holds(lambda: editor.text, HEARD.replace("green", "grey"))
        awaited(lambda: ok(server.http.get(f"{path_of(speaker)}/forms"))["forms"])

        x11.run(*IDIOLECT, "dictate", "--toggle")
        dictating.says("Listening.", 2)
        device.play(speech("Undo that.", "Stop listening."))
        dictating.says("Stopped.", 2)
        holds(lambda: editor.text, HEARD)
        dictating.process.terminate()
        assert dictating.process.wait(60) == 0


def test_on_wayland_it_types_and_edits_with_a_modifier_held(wayland, server):
    terminal = wayland.terminal()
    wayland.start("wtype", "-p", "F20", "-M", "ctrl", "-s", "3600000")
    dictating = Dictating(wayland, server, "--punctuation", "spoken")
    dictating.say(GREETING, SENTENCE, SCRATCH)
    typed = f"Good morning, {SENTENCE}" + "\x7f" * len(SENTENCE)
    holds(terminal.read_text, typed)
    other = wayland.terminal()
    dictating.say(SCRATCH)
    dictating.says("nothing was deleted")
    assert (terminal.read_text(), other.read_text()) == (typed, "")


def test_on_wayland_more_characters_than_keys_are_typed(wayland, monkeypatch):
    text, terminal = f"{string.printable[:95]} Zoë’s £5 Привет 你好 नमस्ते 🙂", wayland.terminal()
    for name in ("XDG_RUNTIME_DIR", "WAYLAND_DISPLAY", "SWAYSOCK"):
        monkeypatch.setenv(name, wayland.variables[name])
    with closing(open_keyboard()) as keyboard:
        Typist(keyboard, (), print, print).add("line", text)
        holds(lambda: terminal.read_text(errors="ignore"), text)

    monkeypatch.setitem(virtual_keyboard.INTERFACES, virtual_keyboard.MANAGER, b"one_that_it_lacks")
    with pytest.raises(DesktopError, match="log in to an X11 session"):
        open_keyboard()


@pytest.mark.parametrize("desktop", ["x11", "wayland"])
def test_it_ends_with_its_desktop(request, desktop, server):
    screen = request.getfixturevalue(desktop)
    dictating = Dictating(screen, server, stdin=subprocess.DEVNULL)
    dictating.says("Ready.")
    screen.display.terminate()
    assert dictating.process.wait(60) == 0


def test_with_no_desktop_the_text_is_kept_and_with_no_url_it_starts_a_server(tmp_path):
    with windows.Screen() as screen:
        screen.variables |= SCRIPTED | {"IDIOLECT_URL": "", "IDIOLECT_STORE": f"sqlite:///{tmp_path}/store"}
        (file := tmp_path / "speech.wav").write_bytes(wav(speech(SENTENCE)))
        with file.open("rb") as audio:
            dictating = Dictating(screen, None, stdin=audio)
        assert dictating.process.wait(120) == 1
        assert "neither DISPLAY nor WAYLAND_DISPLAY" in dictating.log.read_text()
        assert next(screen.folder.rglob("untyped.txt")).read_text() == f"{SENTENCE}\n"
