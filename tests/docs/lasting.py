"""Runs the task pages' commands that go on until they are stopped."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager
from functools import partial

import psutil
import pytest

from benchmarks.editing import windows
from tests.docs.unrunnable import PROJECT
from tests.service.calls import SENTENCE
from tests.service.sound_device import sound_device
from tests.speech import plain, synthesise

LASTING = re.compile(r"(make serve|idiolect serve|idiolect listen|idiolect dictate)\b[^<|]*$")


def run_until_it_works(command, before):
    """`before` is the shell code that brings back the page's variables."""
    if "listen" in command:
        _listen(command, before)
    elif "dictate" in command:
        _dictate(command, before)
    else:
        _serve(command, before)


def _serve(command, before):
    """On free ports of loopback alone, whatever the page says, and with what is installed already."""
    command = command.replace("0.0.0.0", "127.0.0.1").replace("10300", "0")
    command = command.replace("make ", f"make -C '{PROJECT}' --assume-old=.venv/.installed ARGS= ")
    with _running(command, before, {"IDIOLECT_PORT": "0"}) as process:
        _read_until(process, "Ready on http://127.0.0.1:")


def _listen(command, before):
    with sound_device() as device, _running(command, before, device.variables) as process:
        _read_until(process, "Listening to")
        device.play(synthesise(SENTENCE))
        process.send_signal(signal.SIGINT)
        heard, _ = process.communicate(timeout=120)
        assert plain(heard) == plain(SENTENCE), heard  # a page may have chosen spoken punctuation


def _dictate(command, before):
    """Until its own server is ready. tests/clients/desktop speaks to it."""
    if not all(map(shutil.which, windows.X11_PROGRAMS)):
        pytest.skip("no X server with a window manager")
    with windows.x11() as screen, _running(command, before, screen.variables) as process:
        _read_until(process, "Ready. Press ctrl+alt+space")
        (server,) = (own for own in psutil.Process(process.pid).children() if "serve" in own.cmdline())
        process.send_signal(signal.SIGHUP)
        assert (process.wait(120), server.is_running()) == (0, False)


@contextmanager
def _running(command, before, variables):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    settings = " ".join(f"{name}='{value}'" for name, value in variables.items())
    script = f"{before}\nexport {settings}\nexec {command}"
    hang_up = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)  # which nohup would hand down as ignored
    with subprocess.Popen(
        ["bash", "-c", script], start_new_session=True, preexec_fn=hang_up, **pipes
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def _read_until(process, text):
    said = []
    for line in process.stderr:
        said.append(line)
        if text in line:
            return
    raise AssertionError("".join(said))
