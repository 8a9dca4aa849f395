"""Runs every `sh` and `python` block of the README and the docs, a page at a time, against a real server.

A page starts with an empty store, in a folder with the files of `scratch`. Its blocks share shell variables
and Python names. A task page's commands all run, but for Docker's. On the other pages, those that would
serve, train or benchmark are checked by a rule in unrunnable.py instead.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.docs.lasting import LASTING, run_until_it_works
from tests.docs.pages import PAGES, blocks_of
from tests.docs.unrunnable import PROJECT, is_checked_instead
from tests.engine.audio.forms import encode
from tests.service.calls import OTHER_SENTENCE, SENTENCE, ok, path_of
from tests.service.conversation import SUBTITLES, conversation
from tests.service.processes import MODEL, Server, wait_until
from tests.speech import pcm, synthesise, wav
from tests.tuning_speech import ORDERS

pytestmark = pytest.mark.slow

TASK_PAGES = {page.name for page in (PROJECT / "docs").glob("*.md")}
UPKEEP_PAGES = {"deploy.md", "upgrade.md"}  # their readers have speakers already
AGENTS = re.compile(r"from (pipecat|livekit)")  # tests/agents runs these
SPEECH = "The weather is cold and wet today."
RECORDINGS = {"1": SENTENCE, "2": OTHER_SENTENCE, "3": SPEECH}
# Another language is refused, so that a `bash` block is not passed over. tests/service/web runs the `js`.
NOT_RUN = {"", "text", "json", "jsgf", "csv", "tsv", "yaml", "js", "mermaid", "ini", "xml"}
ADDRESS = re.compile(r"(?<=://)[^/\s\"'?]+|\b(?:localhost|127\.0\.0\.1):\d+")
# Left to itself, curl succeeds whatever the status. It refuses a second option that says to fail.
STRICT_SHELL = """
curl() {
    local fails=' (--fail|-[a-zA-Z]*f)'
    [[ " $*" =~ $fails ]] || set -- --fail-with-body "$@"
    command curl --silent --show-error "$@"
}
set -aeuxo pipefail
"""


def commands_of(block):
    """Bash says where each ends, since one may go on over several lines."""
    command = ""
    for line in block.splitlines(keepends=True):
        command += line
        syntax = subprocess.run(["bash", "-n"], input=command, capture_output=True, text=True)
        if not (syntax.stderr or line.endswith("\\\n")):
            yield command
            command = ""
    assert not command, f"Not a whole command: {command}"


class Reader:
    """Tries a page's examples, in the working folder."""

    def __init__(self, ports, variables):
        self._ports, self._variables = ports, shlex.quote(str(variables))
        variables.touch()
        self._names = {"__name__": "__main__"}

    def follow(self, markdown, page="page"):
        for language, line, block in blocks_of(markdown):
            place = f"{page}, line {line}"
            if language == "python":
                if not AGENTS.match(block):
                    exec(compile(self._aimed_at_the_test_server(block), place, "exec"), self._names)
            elif language == "sh" and page in TASK_PAGES:
                self._run_all(block, place)
            elif language == "sh":
                self._shell("".join(one for one in commands_of(block) if not is_checked_instead(one)), place)
            else:
                assert language in NOT_RUN, f"{place}: mark the block as sh or python, not {language}"

    def _run_all(self, block, place):
        for command in commands_of(block):
            if LASTING.match(command):
                run_until_it_works(command.strip(), f"source {self._variables}")
            elif not (command.startswith("docker") and is_checked_instead(command)):
                self._shell(command, place)

    def _shell(self, script, place):
        if "curl " in script and not shutil.which("curl") and not os.environ.get("CI"):
            pytest.skip("no curl")
        steps = [f"source {self._variables}", STRICT_SHELL, self._aimed_at_the_test_server(script)]
        result = subprocess.run(
            ["bash", "-c", "\n".join([*steps, f"export -p > {self._variables}"])],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=600,
        )
        print(result.stdout)
        assert result.returncode == 0, f"{place}:\n{result.stderr}{result.stdout}"

    def _aimed_at_the_test_server(self, code):
        def ours(address):
            host, _, port = address[0].partition(":")
            assert host in ("localhost", "127.0.0.1"), f"Not the test server: {address[0]}"
            assert port in self._ports, f"Not the test server: {address[0]}"
            return f"127.0.0.1:{self._ports[port]}"

        return ADDRESS.sub(ours, code)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with Server(f"sqlite:///{folder}/profiles.sqlite3", folder, "--wyoming-port", "0") as running:
        running.wyoming_port = wait_until(lambda: re.search(r"tcp://127\.0\.0\.1:(\d+)", running.log()))[1]
        yield running


@pytest.fixture
def scratch(tmp_path):
    folder = tmp_path / "scratch"
    (folder / "recordings").mkdir(parents=True)
    grammars = blocks_of((PROJECT / "docs/reference/grammars.md").read_text())
    files = {
        "speech.wav": wav(synthesise(SPEECH)),
        "speech.mp3": encode(synthesise(SPEECH), 16000, "mp3", "libmp3lame"),
        "speech.raw": pcm(synthesise(SPEECH)),
        "command.wav": wav(synthesise("Please turn on the kitchen light.")),
        "home.gram": next(block for language, _, block in grammars if language == "jsgf"),
        "meeting.wav": conversation(),
        "meeting.srt": SUBTITLES,
        "words.txt": "Siobhan\nkubectl\tcube control\n",
        "letters.txt": "Dear Siobhan, the cluster is up again. Run kubectl to see it.\n",
        "manifest.tsv": "path\tspeaker\ttext\n"
        + "".join(f"recordings/{name}.wav\tada\t{text}\n" for name, text in RECORDINGS.items()),
    }
    for name, text in RECORDINGS.items():
        files |= {f"recordings/{name}.wav": wav(synthesise(text)), f"recordings/{name}.txt": text}
    (folder / "five-minutes").mkdir()
    for number, text in enumerate(ORDERS[:9]):  # just enough for a tuning
        files |= {f"five-minutes/{number}.wav": wav(synthesise(text)), f"five-minutes/{number}.txt": text}
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    (folder / ".venv").symlink_to(sys.prefix)
    return folder


@pytest.fixture
def reader(server, scratch, tmp_path, monkeypatch):
    for speaker in ok(server.http.get("/v1/speakers"))["speakers"]:
        ok(server.http.delete(path_of(speaker["id"])))
    for name in [name for name in os.environ if name.startswith("IDIOLECT_") and name != "IDIOLECT_CACHE"]:
        monkeypatch.delenv(name)
    # As for a user, the commands and the server share the default store.
    monkeypatch.setenv("IDIOLECT_STORE", server.store_url)
    monkeypatch.setenv("IDIOLECT_MODEL", MODEL)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.chdir(scratch)
    return Reader({"8000": server.port, "10300": server.wyoming_port}, tmp_path / "variables.sh")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_work(reader, server, page):
    if page.name in UPKEEP_PAGES:
        ok(server.http.put(path_of("ada")))
    reader.follow(page.read_text(), page.name)


@pytest.mark.parametrize(
    ("language", "example", "cause"),
    [
        ("sh", "curl http://localhost:8000/v1/speakers/nobody | cat\ntrue", "unknown_speaker"),
        ("sh", "echo http://localhost:9", "Not the test server"),
        ("sh", "idiolect serve --prot 80", "--prot"),
        ("sh", "make serve ARGS='--prot 80'", "--prot"),
        ("sh", "make install && true", "line of its own"),
        ("sh", "make instal", "no target"),
        ("sh", ".venv/bin/pip install '.[trian]'", "no such extra"),
        ("sh", "docker run -p 8000:8000 idiolect", "8000:8000"),
        ("sh", "python -m training a.tsv --work w --out m --wisper base", "--wisper"),
        ("sh", "python -m benchmarks.headline --only speling", "speling"),
        ("python", "open('missing.wav')", "missing.wav"),
        ("bash", "true", "mark the block"),
    ],
)
def test_a_broken_example_is_caught(reader, language, example, cause):
    with pytest.raises(Exception, match=cause):
        reader.follow(f"```{language}\n{example}\n```")
