"""Two virtual microphones, on a PulseAudio server of the test's own."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.service.processes import wait_until
from tests.speech import pcm

MICROPHONES = ("Desk", "Headset")  # the first is the default


class SoundDevice:
    def __init__(self, folder):
        self.variables = {"PULSE_SERVER": f"unix:{folder}/socket", "PULSE_COOKIE": f"{folder}/cookie"}

    def run(self, *command, audio=None):
        return subprocess.run(
            command, env=os.environ | self.variables, input=audio, capture_output=True, timeout=120
        )

    def play(self, samples, microphone=MICROPHONES[0]):
        """In real time, once some program is recording."""
        wait_until(
            lambda: (
                len(self.run("pactl", "list", "short", "source-outputs").stdout.splitlines())
                > len(MICROPHONES)
            )
        )
        shape = ("--format=s16le", "--rate=16000", "--channels=1", "--latency-msec=300")
        self.run("pacat", f"--device=into{microphone}", *shape, audio=pcm(samples)).check_returncode()


@contextmanager
def sound_device():
    if not all(map(shutil.which, ("pulseaudio", "pacat", "pactl"))):
        pytest.skip("no pulseaudio on PATH")
    with tempfile.TemporaryDirectory() as folder:  # short, as a socket's path must be
        modules = [
            f"module-native-protocol-unix socket={folder}/socket auth-anonymous=1 auth-cookie-enabled=0"
        ]
        for name in MICROPHONES:
            # Browsers leave out a sink's monitor, so each is given the look of a real source.
            modules.append(f"module-null-sink sink_name=into{name} rate=48000 norewinds=1")
            modules.append(
                f"module-remap-source master=into{name}.monitor source_name={name} "
                f"source_properties=device.description={name}"
            )
        script = Path(folder, "start.pa")
        script.write_text(
            "".join(f"load-module {module}\n" for module in modules)
            + f"set-default-source {MICROPHONES[0]}\n"
        )
        command = [
            "pulseaudio",
            "-n",
            f"--file={script}",
            "--exit-idle-time=-1",
            "--use-pid-file=no",
            "--realtime=no",
            "--high-priority=no",
        ]
        variables = {"PATH": os.environ["PATH"], "HOME": folder, "XDG_RUNTIME_DIR": folder}
        with subprocess.Popen(command, env=variables, stderr=subprocess.DEVNULL) as process:
            try:
                device = SoundDevice(folder)
                wait_until(
                    lambda: MICROPHONES[-1].encode() in device.run("pactl", "list", "short", "sources").stdout
                )
                yield device
            finally:
                process.kill()
