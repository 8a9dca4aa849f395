"""Small profiles, and ways to reach behind a store's back."""

import sqlite3
from contextlib import closing

import redis

from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.lesson import Lesson, SegmentCounts
from idiolect_engine.adaptation.profile import Profile
from idiolect_service.profiles.recordings import KeptRecordings, NewRecording, keep_recordings
from idiolect_service.stores import Step, Store, Summary, sqlite_path
from idiolect_service.stores.redis_keys import keys_of
from idiolect_service.stores.sqlite import SqliteDriver
from idiolect_service.stores.transfer import Parcel, deliver

TOY_MODEL = "toy"
ENROLMENT = Step("enrolment")


def sqlite_store(path):
    return Store(SqliteDriver(path))


def toy_blank(model=TOY_MODEL):
    return Profile(model, Statistics.empty(3, 2, 1))


def learned(profile, frames=50):
    """With this many more frames of a toy model."""
    heard = Statistics.empty(3, 2, 1)
    heard.counts[0] = frames
    profile = profile or toy_blank()
    return profile.learn(Lesson(profile.model_id, heard, SegmentCounts(kept=1)))


def learning(frames=50):
    return lambda stored: learned(stored and stored.profile, frames)


def teach(store, speaker, frames=50, step=ENROLMENT, **options):
    return store.update(speaker, learning(frames), step, **options)


def adopt(store, speaker, adapter):
    return store.update(speaker, lambda stored: stored.profile.with_adapter(adapter), Step("tuning"))


def agree(store, speaker, **more):
    """Makes the speaker, at version 1, with consent to kept recordings."""
    teach(store, speaker)
    KeptRecordings(store).change_settings(speaker, keep_recordings=True, **more)


def keep(store, speaker, name, seconds=40.0, source="enrolment", meanwhile=lambda: None, change=None):
    """A lesson with a recording that is not really audio. `meanwhile` runs just before each write."""
    recording = NewRecording(
        name, source, None if source == "dictation" else name, seconds, f"OggS {name}".encode()
    )

    def attach(found, version):
        keep_recordings([recording], found, version)
        meanwhile()

    return store.update(speaker, change or learning(), ENROLMENT, attach=attach)


def put(store, speaker, name, data):
    """An attachment. None removes it."""
    store.amend(speaker, lambda found: found.put(name, data))


def install(store, speaker, dossier, *, overwrite=False):
    parcel = Parcel(store.namespace, Summary.of(speaker, Profile.from_bytes(dossier.profile)), dossier)
    return deliver(parcel, store, overwrite=overwrite)


def holds_audio(url, speaker):
    """Whether any value of the speaker has an Ogg page in it."""
    if url.startswith("redis"):
        with redis.Redis.from_url(url) as client:
            keys = client.scan_iter(f"*{speaker}*", _type="hash")
            return any(value.startswith(b"OggS") for key in keys for value in client.hvals(key))
    with closing(sqlite3.connect(sqlite_path(url))) as database:
        query = "SELECT data FROM attachments WHERE speaker = :id "
        query += "UNION ALL SELECT memo FROM memos WHERE speaker = :id"
        return any(value.startswith(b"OggS") for (value,) in database.execute(query, {"id": speaker}))


def traces(url, speaker):
    """Every Redis key or SQLite table that holds something of a speaker whose id needs no encoding."""
    if url.startswith("redis"):
        with redis.Redis.from_url(url, decode_responses=True) as client:
            return [
                key
                for key in client.scan_iter()
                if speaker in key or (client.type(key) == "zset" and speaker in client.zrange(key, 0, -1))
            ]
    with closing(sqlite3.connect(sqlite_path(url))) as database:
        tables = [name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        return [
            table
            for table in tables
            if database.execute(f"SELECT 1 FROM {table} WHERE speaker = ?", [speaker]).fetchone()
        ]


def stored_bytes(url, speaker):
    if url.startswith("redis"):
        with redis.Redis.from_url(url) as client:
            return client.hget(keys_of(speaker).profile, "profile")
    with closing(sqlite3.connect(sqlite_path(url))) as database:
        return database.execute("SELECT profile FROM speakers WHERE speaker = ?", [speaker]).fetchone()[0]


def overwrite(url, speaker, data):
    if url.startswith("redis"):
        with redis.Redis.from_url(url) as client:
            client.hset(keys_of(speaker).profile, "profile", data)
        return
    with closing(sqlite3.connect(sqlite_path(url))) as database, database:
        database.execute("UPDATE speakers SET profile = ? WHERE speaker = ?", [data, speaker])


def damaged(data):
    return data[:-1] + bytes([data[-1] ^ 1])


def from_a_newer_release(data):
    return data[:8] + (999).to_bytes(4, "little") + data[12:]


def expire_memos(url, speaker):
    """As an hour would, in SQLite."""
    with closing(sqlite3.connect(sqlite_path(url))) as database, database:
        assert database.execute("UPDATE memos SET expires = 0 WHERE speaker = ?", [speaker]).rowcount
