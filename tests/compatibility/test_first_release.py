"""The first release's own code, beside today's on one Redis and as its client."""

import os
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from idiolect_engine import Form, Profile
from idiolect_service.stores import SqliteStore, Step, open_store
from idiolect_service.stores.sqlite_file import LAYOUT_VERSION
from tests.compatibility.first_release import FirstRelease
from tests.compatibility.stored_formats import contents, fixture_of, plain_adapter
from tests.compatibility.test_stored_formats import assert_reads_as
from tests.service.calls import (
    OTHER_SENTENCE,
    SENTENCE,
    enrol,
    exported,
    ok,
    path_of,
    profile_of,
    roll_back,
    says,
    stream,
)
from tests.service.processes import RedisServer, Server
from tests.service.teaching import adopt, agree, holds_audio, keep, teach, toy_blank, traces
from tests.speech import pcm, synthesise, wav


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    with FirstRelease(tmp_path_factory.mktemp("first")) as release:
        yield release


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as running:
        yield running


@pytest.fixture
def store(redis, old):
    """The first release has the same one as `store`."""
    redis.client.flushall()
    assert old(f"(store := open_store({redis.url!r})).ping()") is None
    with closing(open_store(redis.url)) as opened:
        yield opened


def old_teaches(old, frames=50, step=None):
    return old(f"teach(store, 'ada', {frames}, Step{tuple(step or Step('enrolment'))}).version")


@pytest.mark.parametrize("seed", range(int(os.environ.get("PROOF_MIXED_RUNS", 4))))
def test_both_write_one_speaker_and_every_listed_version_stays_whole(store, old, seed):
    choice, frames = random.Random(seed), [0]
    for turn in range(8):
        steps = [Step("enrolment"), Step("words"), *(Step("stream", f"{turn}-{n}") for n in range(12))]
        steps = choice.choice([steps, steps[:1], steps[:2], steps[1:3], steps[2:]])
        for _ in range(choice.choice([1, 3, 12, 25])):
            more, step = choice.randrange(1, 99), choice.choice(steps)
            frames.append(frames[-1] + more)
            version = old_teaches(old, more, step) if turn % 2 else teach(store, "ada", more, step).version
            assert version == len(frames) - 1
        listed = store.history("ada").numbers - {0, version}
        kept = {number: Profile.from_bytes(data) for number, data in store.dossier("ada").versions.items()}
        assert {number: one.statistics.counts.sum() for number, one in kept.items()} == {
            number: frames[number] for number in listed
        }
        assert old("float(store.load('ada').profile.statistics.counts.sum())") == frames[-1]


def test_the_base_of_the_enrolled_state_outlasts_its_streams(store, old):
    for step in [Step("enrolment")] * 2 + [Step("words")] * 2:
        teach(store, "ada", step=step)
    for number in range(15):
        old_teaches(old, step=Step("stream", str(number)))
    assert [store.load_version("ada", number).enrolled_seconds for number in (1, 2)] == [1, 2]


def test_no_difference_is_left_to_depend_on_one_of_its_copies(store, old):
    for step in [Step("enrolment")] * 2 + [Step("words")] * 2:
        teach(store, "ada", step=step)
    old_teaches(old, step=Step("words"))
    teach(store, "ada", step=Step("words"))
    for number in range(15):
        old_teaches(old, step=Step("stream", str(number)))
    assert [store.load_version("ada", number).enrolled_seconds for number in (1, 2)] == [1, 2]


def test_it_refuses_what_it_would_damage(store, old):
    teach(store, "ada")
    adopt(store, "ada", adapter := plain_adapter("tiny", 2))
    for number in range(25):  # until the version that adopted it is gone
        teach(store, "ada", step=Step("enrolment" if number % 2 else "stream", str(number)))
    assert "tuning" not in {version.cause for version in store.history("ada").versions}
    assert old_teaches(old).startswith("ProfileError")
    assert store.load("ada").profile.adapter.id == adapter.id
    store.delete("ada")
    teach(store, "ada")
    store.update("ada", lambda stored: stored.profile.with_forms([Form("sign off", "Yours")]), Step("words"))
    assert "upgrade Idiolect" in old_teaches(old)


def test_it_leaves_recordings_and_voices_alone_and_deletes_them_all(store, old, redis):
    first, second = store.for_model(toy_blank()), store.for_model(toy_blank("second"))
    agree(first, "ada")
    keep(first, "ada", "said")
    teach(second, "ada", 7)
    teach(first, "ada")
    assert [old_teaches(old) for _ in range(15)][-1] == 19
    assert (second.load("ada").profile.statistics.counts.sum(), second.load("ada").voice.due) == (7, {2})
    assert holds_audio(redis.url, "ada")
    assert old("store.delete('ada').version") == 19
    assert traces(redis.url, "ada") == []


KILLED_MIGRATION = """
import os, sqlite3, sys
from pathlib import Path
from idiolect_service.stores import SqliteStore
connect, left = sqlite3.connect, [int(sys.argv[2])]
def count_down(statement):
    left[0] -= statement.lstrip().startswith(("CREATE", "REPLACE", "DELETE", "COMMIT"))
    if left[0] == 0:
        os.kill(os.getpid(), 9)
def traced(*arguments, **options):
    database = connect(*arguments, **options)
    database.set_trace_callback(count_down)
    return database
sqlite3.connect = traced
SqliteStore(Path(sys.argv[1])).trim("ada")
"""


@pytest.mark.parametrize(("statements", "layout"), [(7, 1), (12, LAYOUT_VERSION)], ids=["tables", "trim"])
def test_a_migration_that_is_killed_halfway_is_run_again(tmp_path, statements, layout):
    stored, expected = fixture_of("sqlite", 1)
    file = shutil.copyfile(stored, tmp_path / "profiles.sqlite3")
    assert subprocess.run([sys.executable, "-c", KILLED_MIGRATION, file, str(statements)]).returncode == -9
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (layout,)
    store = SqliteStore(file)
    assert_reads_as(contents(store), expected)
    assert (store.trim("ada"), store.trim("ada")) == (True, False)
    assert_reads_as(contents(store), expected)


def test_its_client_and_its_export_work_with_todays_server(old, tmp_path):
    audio, raw, export = tmp_path / "said.wav", tmp_path / "said.raw", fixture_of("profile", 1)[0]
    audio.write_bytes(wav(synthesise(SENTENCE)))
    raw.write_bytes(pcm(synthesise(SENTENCE)))
    with Server(f"sqlite:///{tmp_path}/profiles.sqlite3", tmp_path, "--no-second-pass") as server:
        assert old(f"(client := Client('http://127.0.0.1:{server.port}')).speakers()") == []
        old(f"bool(audio := open({str(audio)!r}, 'rb').read()), bool(raw := open({str(raw)!r}, 'rb').read())")
        assert old(f"client.import_profile('ada', open({str(export)!r}, 'rb').read()).profile_version") == 3
        assert exported(server, "ada") == export.read_bytes()
        assert old("[word.text for word in client.words('ada')][:2]") == ["kubectl", "Siobhán"]
        assert old(f"client.enrol('ada', audio, {SENTENCE!r}).profile_version") == 4
        assert says(old("(heard := client.transcribe(audio, speaker='ada')).text"), SENTENCE)
        assert (
            old(f"client.correct('ada', heard.utterances[0].utterance_id, {SENTENCE!r}).profile_version") == 5
        )
        assert "Final" in old("[type(event).__name__ for event in client.stream([raw], speaker='ada')]")
        assert old("client.versions('ada')[-1].cause") == "created"
        assert old("client.roll_back('ada', 3).enrolled_seconds") == pytest.approx(
            Profile.from_bytes(export.read_bytes()).enrolled_seconds, abs=1e-3
        )
        assert old("client.delete_speaker('ada').id") == "ada"
        assert "no speaker" in old("client.speaker('ada')")


@pytest.mark.skipif("PROOF_OLD_SERVER" not in os.environ, reason="it compiles the first release's search")
def test_its_server_and_todays_share_a_speaker(store, old, redis, tmp_path_factory):
    with (
        Server(redis.url, tmp_path_factory.mktemp("old"), **old.variables) as earlier,
        Server(redis.url, tmp_path_factory.mktemp("new")) as later,
    ):
        assert earlier.http.get("/v1/speakers/ada/settings").status_code == 404, "it is not the first release"
        made = {}
        for server in [later] * 3 + [earlier] * 12 + [later, earlier] * 2:
            ok(enrol(server, "ada", OTHER_SENTENCE))
            stream(server, speaker="ada")
            assert exported(earlier, "ada") == exported(later, "ada")
            made[profile_of(later, "ada").version] = profile_of(later, "ada").statistics.sums.tobytes()
        listed = {
            one["profile_version"] for one in ok(later.http.get(f"{path_of('ada')}/versions"))["versions"]
        }
        oldest = min(listed & made.keys())
        ok(roll_back(later, "ada", oldest))
        assert profile_of(earlier, "ada").statistics.sums.tobytes() == made[oldest]
