"""Sounds and notifications, which take no focus, and the file for text that could not be typed."""

import html
import math
import os
import subprocess
import sys
import threading
from array import array
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path

TITLE = "Idiolect"
TONE_RATE, TONE_SECONDS = 44_100, 0.09
STARTED_HERTZ, STOPPED_HERTZ = 880, 440
# The message goes in a variable, so that it is never read as part of a script.
VARIABLE = "IDIOLECT_MESSAGE"
APPLESCRIPT = f'display notification (do shell script "printenv {VARIABLE}") with title "{TITLE}"'
POWERSHELL = (
    "Add-Type -AssemblyName System.Windows.Forms; $icon = New-Object System.Windows.Forms.NotifyIcon; "
    "$icon.Icon = [System.Drawing.SystemIcons]::Information; $icon.Visible = $true; "
    f"$icon.ShowBalloonTip(5000, '{TITLE}', $env:{VARIABLE}, 'None'); Start-Sleep 5; $icon.Dispose()"
)


def own_folder() -> Path:
    folder = user_state_path("idiolect", appauthor=False) / "dictate"
    folder.mkdir(0o700, parents=True, exist_ok=True)
    return folder


def tell(message: str, private: str = "") -> None:
    """What is `private` has the user's words, which must not reach the system's log."""
    whole = f"{message}\n{private}".strip()
    if sys.stderr and (logged := whole if sys.stderr.isatty() else message):  # a login item may have none
        print(logged, file=sys.stderr, flush=True)
    threading.Thread(target=_notify, args=(whole,), daemon=True).start()


def keep(text: str, reason: str) -> None:
    if not text.strip():
        return tell(reason)
    with (path := own_folder() / "untyped.txt").open("a", encoding="utf-8") as file:
        print(text.strip(), file=file)
    tell(f"{reason} The text is kept in {path}.", text)


def beep(hertz: int) -> None:
    import sounddevice

    count = round(TONE_RATE * TONE_SECONDS)
    wave = (
        math.sin(math.pi * at / count) * math.sin(math.tau * hertz * at / TONE_RATE) for at in range(count)
    )
    with (
        suppress(sounddevice.PortAudioError),
        sounddevice.RawOutputStream(TONE_RATE, channels=1, dtype="int16") as out,
    ):
        out.write(array("h", (round(5000 * own) for own in wave)).tobytes())


def _notify(message: str) -> None:
    replacing = "--hint=string:x-canonical-private-synchronous:idiolect"
    body = html.escape(message, quote=False).replace("\\", "\\\\")
    command = {
        "darwin": ["osascript", "-e", APPLESCRIPT],
        "win32": ["powershell", "-NoProfile", "-Command", POWERSHELL],
    }.get(
        sys.platform,
        ["notify-send", f"--app-name={TITLE}", "--hint=boolean:transient:true", replacing, "--", TITLE, body],
    )
    with suppress(OSError):
        no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        subprocess.run(
            command, env=os.environ | {VARIABLE: message}, capture_output=True, creationflags=no_window
        )
