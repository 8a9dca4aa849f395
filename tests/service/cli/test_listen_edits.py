import json
import os
import subprocess

from tests.service.api.test_editing import MEND, NAMED, SCRATCH, speech
from tests.service.calls import SENTENCE
from tests.service.processes import IDIOLECT, environment
from tests.speech import pcm


def test_a_piped_recording_comes_out_with_its_edits_made(idiolect, tmp_path):
    (file := tmp_path / "speech.raw").write_bytes(pcm(speech(NAMED, SENTENCE, SCRATCH, MEND)))

    def listen(*options):
        with file.open("rb") as audio:
            usual = os.dup(0)
            os.dup2(audio.fileno(), 0)
            try:
                return idiolect("listen", *options).out.splitlines()
            finally:
                os.dup2(usual, 0)
                os.close(usual)

    assert listen() == [NAMED.replace("Mary", "Margaret")]
    assert listen("--no-editing") == [NAMED, SENTENCE, SCRATCH, MEND]
    for options, edits in (([], 0), (["--editing"], 2)):
        assert [json.loads(line)["type"] for line in listen("--json", *options)].count("edit") == edits


def test_live_audio_gives_each_line_at_once_and_ends_when_told(own_server):
    command = [*IDIOLECT, "listen", "--url", f"http://127.0.0.1:{own_server.port}"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, env=environment(), bufsize=0, **pipes) as listening:
        listening.stdin.write(pcm(speech(SENTENCE)))
        assert listening.stdout.readline().decode() == f"{SENTENCE}\n"
        listening.stdin.write(pcm(speech(SCRATCH, "Stop listening.")))
        assert listening.wait(60) == 0
        assert (listening.stdout.read(), listening.stderr.read()) == (b"", b"The last line is scratched.\n")
