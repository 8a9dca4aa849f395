"""The released code itself, from git's history: what it stored opens, and it refuses what is stored now."""

import ast
import io
import os
import subprocess
import sys
import tarfile
from contextlib import closing

import pytest

from idiolect_service.stores import Step, open_store
from idiolect_service.stores.backup import write_backup
from idiolect_service.stores.queue import Job
from idiolect_service.stores.transfer import parcels_in
from tests.compatibility.stored_formats import YEAR_2200, redis_keys
from tests.service.calls import SENTENCE
from tests.service.processes import ROOT, RedisServer, ScriptedServer, environment
from tests.service.teaching import sqlite_store, teach, traces
from tests.speech import pcm, synthesise, wav

pytestmark = pytest.mark.slow

FIRST, SECOND = "331fc2f", "a48a9c3"
HELPERS = {FIRST: "tests.service.profiles", SECOND: "tests.service.teaching"}

# It has the release's own helpers for tests, and prints the value or the error of each line.
EVALUATOR = """
import sys
from importlib import import_module
from pathlib import Path
from idiolect_client import Client
from idiolect_service.stores import *
from idiolect_service.stores.backup import read_backup
teach = import_module(sys.argv[2]).teach
for package in ("client", "engine", "service"):
    assert sys.modules[f"idiolect_{package}"].__file__.startswith(sys.argv[1])
for line in sys.stdin:
    try:
        print(repr(eval(line)), flush=True)
    except Exception as error:
        print(repr(f"{type(error).__name__}: {error}"), flush=True)
"""


@pytest.fixture(scope="module", params=HELPERS)
def old(request, tmp_path_factory):
    """Evaluates an expression in that release. Gives its value, or the name and message of its error."""
    folder, parts = tmp_path_factory.mktemp("release"), ["engine", "service", "clients", "tests"]
    archive = subprocess.run(["git", "archive", request.param, *parts], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"git's history does not have {request.param}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    with subprocess.Popen(
        [sys.executable, "-P", "-c", EVALUATOR, folder, HELPERS[request.param]],
        env=environment(PYTHONPATH=os.pathsep.join(str(folder / part) for part in ("", *parts[:3]))),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def evaluate(expression):
            print(expression, file=process.stdin, flush=True)
            return ast.literal_eval(process.stdout.readline())

        evaluate.commit = request.param
        yield evaluate


@pytest.fixture
def redis(tmp_path, old):
    """The release has it open as `store`."""
    with RedisServer(tmp_path) as running:
        assert old(f"(store := open_store({running.url!r})).ping()") is None
        yield running


@pytest.fixture
def store(redis):
    with closing(open_store(redis.url)) as opened:
        yield opened


def old_teaches(old, count):
    """Each version has as many seconds as its number."""
    for number in range(count):
        step = ("enrolment",) if number < 3 else ("stream", str(number // 4))
        assert old(f"teach(store, 'ada', 50, Step{step}, key='{number}').version") == number + 1


def assert_whole(store):
    history = store.history("ada")
    assert len(history.earlier) > 10
    assert all(store.load_version("ada", number).enrolled_seconds == number for number in history.earlier)
    assert store.load("ada").profile.enrolled_seconds == history.current
    assert store.receipt("ada", "0").version == 1


@pytest.mark.parametrize("change", [lambda store: teach(store, "ada"), lambda store: store.trim("ada")])
def test_it_refuses_a_speaker_in_redis_once_we_have_changed_them(store, old, redis, change):
    old_teaches(old, 25)
    assert_whole(store)
    life = old("store.load('ada').history.life")
    assert change(store)
    before = redis_keys(redis.client)
    calls = ["store.load('ada')", "teach(store, 'ada')", "teach(store, 'ada', key='0')"]
    if old.commit == SECOND:
        calls += ["store.trim('ada')", "store.amend('ada', lambda history: None)"]
    assert [call for call in calls if not str(old(call)).startswith("ProfileError")] == []
    assert old(f"store.keep('ada', {life!r}, [Memo('late', b'frames', {YEAR_2200})])") is None
    assert redis_keys(redis.client) == before
    assert_whole(store)


def test_a_write_that_it_began_before_our_trim_is_refused(store, old, redis):
    old_teaches(old, 25)
    trim = f"from idiolect_service.stores import open_store; open_store({redis.url!r}).trim('ada')"
    meanwhile = f"import_module('subprocess').run({[sys.executable, '-c', trim]}, env={environment()})"
    change = f"lambda stored: [{meanwhile}, stored.profile.with_text('Late.')][1]"
    assert old(f"store.update('ada', {change}, Step('text'))").startswith("ProfileError")
    assert_whole(store)


def test_its_message_says_to_upgrade_and_its_delete_leaves_nothing(store, old, redis):
    for key in "abc":
        teach(store, "ada", key=key, step=Step("words"))
    assert "upgrade Idiolect" in old("teach(store, 'ada')")
    assert old("store.delete('ada').version") == 3
    assert traces(redis.url, "ada") == []


@pytest.mark.parametrize("old", [SECOND], indirect=True)
def test_its_jobs_come_to_us_and_ours_never_to_it(store, old):
    job = "import_module('idiolect_service.stores.queue').Job('default', 'ada', 'theirs')"
    assert old(f"store.queue.add({job}, 9), store.queue.claim(600).job.tuning") == (True, "theirs")
    assert store.queue.claim(600).job.tuning == "theirs"
    store.queue.add(Job("default", "bo", "ours"), 9)
    assert old("store.queue.claim(0)").startswith("StoreError")
    assert store.queue.claim(600).job.tuning == "ours"


def test_it_refuses_an_sqlite_file_that_we_have_opened_and_our_backup(old, tmp_path):
    file, backup = tmp_path / "profiles.sqlite3", tmp_path / "backup"
    assert old(f"(store := open_store('sqlite:///{file}')).ping()") is None
    old_teaches(old, 25)
    assert_whole(store := sqlite_store(file))
    before = file.read_bytes()
    for call in ("store.load('ada')", "teach(store, 'bo')", "store.delete('ada')"):
        assert "upgrade Idiolect" in old(call)
    assert file.read_bytes() == before
    with backup.open("wb") as output:
        write_backup(parcels_in(store, ["default"]), output)
    assert "upgrade Idiolect" in old(f"list(read_backup(open({str(backup)!r}, 'rb')))")


def test_its_client_works_with_todays_server(old, tmp_path):
    (audio := tmp_path / "said.wav").write_bytes(wav(synthesise(SENTENCE)))
    (raw := tmp_path / "said.raw").write_bytes(pcm(synthesise(SENTENCE)))
    with ScriptedServer(f"sqlite:///{tmp_path}/profiles.sqlite3", tmp_path) as server:
        assert old(f"(client := Client('http://127.0.0.1:{server.port}')).speakers()") == []
        old(f"bool(audio := Path('{audio}').read_bytes()), bool(raw := Path('{raw}').read_bytes())")
        assert old("[word.text for word in client.set_words('ada', ['Siobhán'])]") == ["Siobhán"]
        assert old(f"client.enrol('ada', audio, {SENTENCE!r}).profile_version") == 2
        assert old("(heard := client.transcribe(audio, speaker='ada')).text") == SENTENCE
        assert (
            old(f"client.correct('ada', heard.utterances[0].utterance_id, {SENTENCE!r}).profile_version") == 3
        )
        assert "Final" in old("[type(event).__name__ for event in client.stream([raw], speaker='ada')]")
        assert old("client.versions('ada')[-1].cause") == "created"
        assert old("client.roll_back('ada', 1).enrolled_seconds") == 0
        assert old("client.import_profile('bo', client.export_profile('ada')).id") == "bo"
        assert old("client.delete_speaker('ada').id") == "ada"
        assert "no speaker" in old("client.speaker('ada')")
