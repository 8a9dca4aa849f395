"""What earlier releases stored, and what it must read as.

`python -m tests.compatibility.stored_formats` makes the fixtures that today's formats lack. One that has been
released is never made again.
"""

import hashlib
import json
import math
import tempfile
from base64 import b64decode, b64encode
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import numpy as np

from idiolect_engine import Final, Form, ListedWord, Recogniser
from idiolect_engine.adaptation.memo import Memo as UtteranceMemo
from idiolect_engine.adaptation.profile_format import FORMAT_VERSION
from idiolect_engine.recognition.tuning.bridge import identity_bridge
from idiolect_engine.whisper.adapter import Adapter, factor_shapes
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.stores import Memo, Step, open_store
from idiolect_service.stores.attachments import AUDIO, Settings, Tuning, Tunings
from idiolect_service.stores.backup import BACKUP_VERSION, write_backup
from idiolect_service.stores.redis import LAYOUT_VERSION as REDIS_VERSION
from idiolect_service.stores.sqlite_file import LAYOUT_VERSION as SQLITE_VERSION
from idiolect_service.stores.transfer import parcels_in
from tests.service.calls import OTHER_SENTENCE, SENTENCE
from tests.service.redis_servers import Node
from tests.service.teaching import adopt, agree, keep, sqlite_store, teach, toy_blank
from tests.speech import synthesise

FOLDER = Path(__file__).with_name("stored")
VERSIONS = {
    "profile": FORMAT_VERSION,
    "memo": FORMAT_VERSION,
    "sqlite": SQLITE_VERSION,
    "redis": REDIS_VERSION,
    "backup": BACKUP_VERSION,
}
KEYS = ["kept", "undone"]
YEAR_2200 = 7_258_118_400_000


def versions_of(kind):
    """A memo shares its numbers with the profile, and has no adapter, which is all that 2 adds."""
    return [version for version in range(1, VERSIONS[kind] + 1) if (kind, version) != ("memo", 2)]


def fixture_of(kind, version):
    """The stored bytes, and the JSON of what they must read as."""
    return FOLDER / f"{kind}-{version}.bin", FOLDER / f"{kind}-{version}.json"


def described(thing):
    """As JSON would give it back, with each array as its type, shape and hash."""

    def plain(value):
        if hasattr(value, "dtype"):
            return f"{value.dtype}{list(value.shape)} {hashlib.sha256(value.tobytes()).hexdigest()[:16]}"
        if isinstance(value, bytes):
            return value.hex()
        return value.model_dump() if hasattr(value, "model_dump") else asdict(value)

    return json.loads(json.dumps(thing, default=plain))


def populate(store):
    """Uses every table and kind of key."""
    for key in KEYS:
        teach(
            store,
            "ada",
            key=key,
            note=f"the note of {key}",
            memos=[Memo("said", b"\0\xff", YEAR_2200, note=key)],
        )
    teach(store, "ada", 0, Step("rollback", restores=1))
    teach(store.in_namespace("clinic"), "Zoë {1}/2", 7, Step("stream", stream="one"))
    agree(clinic := store.in_namespace("clinic"), "tuned", keep_dictation=True)
    keep(clinic, "tuned", "said")
    keep(clinic, "tuned", "dictated", source="dictation")
    adopt(clinic, "tuned", plain_adapter("tiny", 2))
    tuning = Tuning(id="t1", time=1.0, is_automatic=False, whisper="tiny", state="adopted", profile_version=4)
    clinic.amend("tuned", lambda found: found.write(Tunings(latest=(tuning,))))
    agree(clinic, "moved")
    keep(clinic, "moved", "said")
    adopt(clinic, "moved", plain_adapter("tiny", 2))
    teach(clinic.for_model(toy_blank("other")), "moved", 9)


def plain_adapter(size, dimensions):
    """Of rank 1, and it compresses well."""
    values = np.arange(sum(map(math.prod, factor_shapes(size, 1).values())), dtype=np.float32) % 3 / 1024
    return Adapter(size, values, identity_bridge(dimensions), ("0123abcd",))


def contents(store, *, is_restored=False):
    """All that the store's interface gives. A restored speaker has a new life and no memos."""
    found = {}
    for namespace in store.namespaces():
        view = store.in_namespace(namespace)
        for summary in view.page("", 100):
            speaker, stored = summary.speaker, view.load(summary.speaker)
            numbers = sorted(stored.history.numbers - {0, summary.version})
            found[f"{namespace}/{speaker}"] = {
                "summary": summary,
                "profile": stored.profile,
                "due": sorted(stored.voice.due),
                "first_voice": view.for_model(toy_blank()).load(speaker).profile,
                "history": stored.history.model_dump(exclude={"life"} if is_restored else None),
                "versions": [view.load_version(speaker, number) for number in numbers],
                "receipts": [view.receipt(speaker, key) for key in KEYS],
                "memo": view.memo(speaker, "said"),
                "settings": view.read(speaker, Settings),
                "recordings": KeptRecordings(view).listed(speaker),
                "audio": view.attachment(speaker, f"{AUDIO}said"),
                "tunings": TuningRequests(view, None).listed(speaker),
            }
    return found


def redis_keys(client):
    """Unlike a snapshot file, any release of Redis or Valkey can load this."""
    keys = {}
    for key in sorted(client.keys()):
        if client.type(key) == b"hash":
            held = {
                "hash": {
                    name.decode(): b64encode(value).decode() for name, value in client.hgetall(key).items()
                }
            }
        else:
            held = {
                "zset": {name.decode(): score for name, score in client.zrange(key, 0, -1, withscores=True)}
            }
        keys[key.decode()] = held | {"expires": client.pexpiretime(key)}
    return keys


def load_redis_keys(client, keys):
    for key, held in keys.items():
        if "hash" in held:
            client.hset(key, mapping={name: b64decode(value) for name, value in held["hash"].items()})
        else:
            client.zadd(key, held["zset"])
        if held["expires"] > 0:
            client.pexpireat(key, held["expires"])


def _from_speech():
    recogniser = Recogniser("base", second_pass=False)
    profile = recogniser.new_profile().with_words(
        [ListedWord("kubectl", "cube control"), ListedWord("Siobhán")]
    )
    for text in (SENTENCE, OTHER_SENTENCE):
        profile = profile.learn(recogniser.enrol(synthesise(text), text, profile))
    final = next(
        one for one in recogniser.transcribe([synthesise(SENTENCE)], profile) if isinstance(one, Final)
    )
    lesson, memo = recogniser.correct(final.memo, SENTENCE.replace("river", "Ryvver"), profile)
    profile = profile.with_forms([Form("sign off", "Yours,\nZoë")]).learn(lesson)
    profile = profile.with_adapter(plain_adapter("base", profile.statistics.sums.shape[1]))
    yield "profile", profile.to_bytes(), profile
    yield "memo", memo, UtteranceMemo.from_bytes(memo)


def _from_stores(folder):
    store = sqlite_store(folder / "profiles.sqlite3")
    populate(store)
    yield "sqlite", Path(store.location).read_bytes(), contents(store)
    with open(folder / "backup", "wb") as file:
        write_backup(parcels_in(store, store.namespaces()), file)
    restored = {name: one | {"memo": None} for name, one in contents(store, is_restored=True).items()}
    yield "backup", (folder / "backup").read_bytes(), restored
    with Node(folder / "redis") as node, closing(open_store(node.url)) as store:
        populate(store)
        yield "redis", json.dumps(redis_keys(node.client), indent=1).encode(), contents(store)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for kind, data, meaning in (*_from_stores(Path(scratch)), *_from_speech()):
            stored, expected = fixture_of(kind, VERSIONS[kind])
            if not stored.exists():
                stored.write_bytes(data)
                expected.write_text(json.dumps(described(meaning), indent=1) + "\n")
                print(f"Made {stored}")
