"""The commands as processes, with a real terminal and a real sound device."""

import ctypes.util
import os
import shlex
import signal
import subprocess
import sys
from contextlib import closing

import pytest

from idiolect_service.stores import open_store
from tests.service.calls import SENTENCE
from tests.service.processes import IDIOLECT, environment
from tests.service.sound_device import sound_device
from tests.service.teaching import teach
from tests.speech import synthesise

# Makes standard input the controlling terminal of a new session, as a login does.
AT_A_TERMINAL = "import os, sys; os.login_tty(os.dup(0)); os.execvp(sys.argv[1], sys.argv[1:])"


@pytest.mark.parametrize(
    ("words", "in_script", "typed", "is_asked", "is_done"),
    [
        ("delete ada", False, "n\n", True, False),
        ("delete ada", False, "y\n", True, True),
        ("delete ada --yes", False, "", False, True),
        ("delete ada", True, "n\n", False, True),
        ("reset ada", False, "\n", True, False),
        ("reset ada", True, "n\n", False, True),
    ],
)
def test_only_a_typed_command_asks_first(tmp_path, words, in_script, typed, is_asked, is_done):
    url = f"sqlite:///{tmp_path}/profiles.sqlite3"
    command = [*IDIOLECT, "speakers", *words.split()]
    command = ["sh", "-c", f"{shlex.join(command)} && true"] if in_script else command
    keyboard, terminal = os.openpty()
    with closing(open_store(url)) as store, open(keyboard, "r+b", 0) as screen, open(terminal):
        teach(store, "ada")
        screen.write(typed.encode())
        launch = [sys.executable, "-c", AT_A_TERMINAL, *command]
        status = subprocess.run(
            launch, stdin=terminal, env=environment(IDIOLECT_STORE=url), timeout=120
        ).returncode
        stored = store.load("ada")
        assert (b"[y/N]" in screen.read(4096), status) == (is_asked, 0 if is_done else 1)
        assert (stored is None or stored.profile.version > 1) == is_done


@pytest.mark.slow
@pytest.mark.skipif(not ctypes.util.find_library("portaudio"), reason="no PortAudio")
def test_listen_hears_a_sound_device_through_portaudio(real_server):
    command = [
        *IDIOLECT,
        "listen",
        "--device",
        "pulse",
        "--pause",
        "10",
        "--url",
        str(real_server.http.base_url),
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with (
        sound_device() as device,
        subprocess.Popen(command, env=environment(**device.variables), **pipes) as listen,
    ):
        try:
            said = next(line for line in listen.stderr if line.startswith(("Listening", "Error")))
            if "No single microphone" in said and not os.environ.get("CI"):
                pytest.skip("ALSA has no PulseAudio plugin")
            assert said == "Listening to pulse. Ctrl-C stops.\n"
            device.play(synthesise(SENTENCE))
            listen.send_signal(signal.SIGINT)
            assert (listen.communicate(timeout=120)[0], listen.returncode) == (f"{SENTENCE}\n", 0)
        finally:
            listen.kill()
