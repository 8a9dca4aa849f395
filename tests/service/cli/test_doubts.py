"""Doubtful words in plain text."""

import os
import subprocess

from tests.scripted.script import PIPES
from tests.service.processes import IDIOLECT, environment
from tests.speech import synthesise, wav


def test_a_doubtful_word_is_underlined_at_a_terminal_and_bracketed_on_request(server, tmp_path):
    (audio := tmp_path / "pipes.wav").write_bytes(wav(synthesise(PIPES)))

    def run(*words, stdout=subprocess.PIPE):
        command = [*IDIOLECT, *words, "--url", f"http://127.0.0.1:{server.port}"]
        with audio.open("rb") as piped:
            return subprocess.run(
                command, stdin=piped, stdout=stdout, env=environment(), text=True, check=True
            ).stdout

    assert run("transcribe", audio) == "We need three 12 inch pipes.\n"
    assert run("listen", "--mark-doubts") == "We need [three?] [12?] inch pipes.\n"
    run("transcribe", audio, "--mark-doubts", "--format", "srt", "--output-dir", tmp_path)
    assert "We need [three?] [12?] inch pipes." in (tmp_path / "pipes.srt").read_text()
    keyboard, terminal = os.openpty()
    with open(keyboard, "rb", 0) as screen, open(terminal):
        run("transcribe", audio, stdout=terminal)
        assert b"We need \x1b[33m\x1b[4mthree\x1b[0m \x1b[33m\x1b[4m12\x1b[0m inch" in screen.read(200)
