"""Backups, through to a restored speaker who can be read, changed and backed up again."""

import base64
import io
import json
import tempfile
import zlib
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

from idiolect_engine import Profile
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.profile_format import MAGIC
from idiolect_service.errors import ProfileFileError
from idiolect_service.stores import Step
from idiolect_service.stores.attachments import Recordings, Settings, Tunings
from idiolect_service.stores.backup import read_backup, write_backup
from idiolect_service.stores.transfer import Fault, deliver, parcels_in
from tests.fuzz.harness import assert_clear
from tests.fuzz.mutation import changed_bytes, changed_json, changed_packed
from tests.service.teaching import sqlite_store

STORED = Path(__file__).parents[1] / "compatibility" / "stored"


@cache
def originals():
    """The heading and the speakers of each format's fixture."""
    files = [path.read_bytes().splitlines() for path in sorted(STORED.glob("backup-*.bin"))]
    return [(lines[0], [json.loads(line[9:]) for line in lines[1:-1]]) for lines in files]


def generate(random):
    heading, speakers = random.choice(originals())
    speaker = random.choice(speakers)
    for _ in range(random.choice([1, 1, 2])):
        with suppress(Exception):  # a second change may meet what the first one broke
            field = random.choice(
                ["history", "history", "profile", "versions", "attachments", "attachments", ""]
            )
            if speaker.get(field):
                speaker = speaker | {field: changed_json(random, speaker[field], changed_inside)}
            else:
                speaker = changed_json(random, speaker, changed_inside)
    texts = [json.dumps(own).encode() for own in (speaker, {"speakers": 1})]
    if random.random() < 0.05:
        texts = random.choices([*texts, changed_bytes(random, texts[0])], k=random.randrange(4))
    data = b"\n".join([heading, *(b"%08x %b" % (zlib.crc32(text), text) for text in texts), b""])
    return changed_bytes(random, data, random.choice([30, None])) if random.random() < 0.05 else data


def changed_inside(random, string):
    """Of a string that holds JSON, or base64 of anything."""
    if string.startswith("{"):
        return json.dumps(changed_json(random, json.loads(string)))
    if len(string) < 24:
        return None
    data = base64.urlsafe_b64decode(string)
    if data.startswith(MAGIC):
        data = changed_packed(random, data)
    elif data.startswith(b"{"):
        data = json.dumps(changed_json(random, json.loads(data))).encode()
    else:
        data = changed_bytes(random, data)
    return base64.urlsafe_b64encode(data).decode()


def read(data):
    found = list(read_backup(io.BytesIO(data)))
    faults = [own.message for own in found if isinstance(own, Fault)]
    for message in faults:
        assert_clear(message)
    if faults and len(faults) == len(found):
        raise ProfileFileError(faults[0])
    return lambda: [restore(own) for own in found if not isinstance(own, Fault)]


def restore(parcel):
    speaker = parcel.summary.speaker
    with tempfile.TemporaryDirectory() as folder, closing(sqlite_store(Path(folder, "store"))) as whole:
        assert deliver(parcel, whole, overwrite=False) == "stored"
        assert deliver(parcel, whole, overwrite=False) == "same"
        store = whole.in_namespace(parcel.namespace)
        assert store.page("", 2) == [parcel.summary]
        history = store.load(speaker).history
        for number in history.numbers - {0, history.current}:
            assert store.load_version(speaker, number).version == number
        documents = [store.read(speaker, kind) for kind in (Settings, Recordings, Tunings)]
        documents[0].changed()
        json.dumps([own.model_dump() for own in (history, *documents)], allow_nan=False)  # as a reply is
        for model in (parcel.summary.model_id, "toy", "another"):
            view = store.for_model(Profile(model, Statistics.empty(2, 1, 1)))
            view.update(speaker, lambda stored: stored.profile.with_text("Open the door."), Step("text"))
            json.dumps([voice.model_dump() for voice in view.load(speaker).voice.others], allow_nan=False)
        write_backup(parcels_in(whole, [parcel.namespace]), file := io.BytesIO())
    file.seek(0)
    assert [own for own in read_backup(file) if isinstance(own, Fault)] == []
