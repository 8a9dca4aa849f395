"""What every store must do."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

from idiolect_engine.errors import ProfileError
from idiolect_service import limits
from idiolect_service.errors import RequestError, StoreError
from idiolect_service.stores import Memo, Receipt, Step, Summary, now_in_milliseconds, open_store
from idiolect_service.stores.redis_keys import keys_of
from tests.service.teaching import (
    ENROLMENT,
    TOY_MODEL,
    damaged,
    from_a_newer_release,
    install,
    learned,
    learning,
    overwrite,
    stored_bytes,
    teach,
    traces,
)


@pytest.fixture
def replica(store_url):
    with closing(open_store(store_url)) as opened:
        yield opened


@pytest.fixture
def adas_url(store_url, request):
    """Of the one server or file that holds the speaker "ada"."""
    if request.node.callspec.params["store_url"] == "cluster":
        return request.getfixturevalue("cluster").node_of(keys_of("ada").profile).url
    return store_url


def test_a_new_store_is_empty(store):
    store.check_at_start()
    assert store.load("ada") is None
    assert store.receipt("ada", "key") is None
    assert store.delete("ada") is None
    assert store.page("", 10) == []
    assert store.dossier("ada") is None
    assert store.namespaces() == {}


def test_an_update_is_seen_by_another_client(store, replica):
    assert teach(store, "ada", note="first") == Receipt(1, "first")
    assert teach(store, "ada", 25).version == 2
    assert replica.load("ada").profile.to_bytes() == learned(learned(None), 25).to_bytes()
    assert replica.page("", 10) == [Summary("ada", TOY_MODEL, 2, 1.5)]


def test_a_change_that_raises_writes_nothing(store):
    with pytest.raises(ZeroDivisionError):
        store.update("ada", lambda profile: 1 / 0, ENROLMENT, key="key")
    assert store.page("", 10) == []
    assert store.receipt("ada", "key") is None


def test_concurrent_updates_are_all_kept(store, replica):
    with ThreadPoolExecutor(8) as pool:
        receipts = list(pool.map(lambda n: teach((store, replica)[n % 2], "ada", n), range(1, 41)))
    assert sorted(receipt.version for receipt in receipts) == list(range(1, 41))
    assert store.load("ada").profile.statistics.counts.sum() == sum(range(1, 41))


def test_a_repeated_key_counts_once_and_gets_the_first_receipt(store):
    first = teach(store, "ada", key="key", note="first")
    teach(store, "ada")
    assert teach(store, "ada", key="key", note="second") == first == store.receipt("ada", "key")
    assert store.load("ada").profile.version == 2


def test_keys_belong_to_one_speaker(store):
    teach(store, "ada", key="key", note="ada's")
    assert teach(store, "bo", key="key", note="bo's").note == "bo's"


def test_a_request_overtaken_by_its_own_retry_counts_once(store, replica):
    def overtaken(stored):
        teach(replica, "ada", key="key", note="retry")
        return learning()(stored)

    assert store.update("ada", overtaken, ENROLMENT, key="key", note="original") == Receipt(1, "retry")
    assert store.load("ada").profile.version == 1


def test_a_speaker_made_anew_is_not_taken_for_the_old_one(store, replica):
    teach(store, "ada", 100)

    def interrupted(stored):
        if stored.profile.enrolled_seconds == 2:
            replica.delete("ada")
            teach(replica, "ada", 7)
        return learning(1)(stored)

    store.update("ada", interrupted, ENROLMENT)
    assert store.load("ada").profile.statistics.counts.sum() == 8


def test_an_update_that_always_loses_gives_up(store, replica, monkeypatch):
    monkeypatch.setattr("idiolect_service.stores.store.CONTENTION_SECONDS", 0)

    def overtaken(stored):
        teach(replica, "ada")
        return learning()(stored)

    with pytest.raises(StoreError, match="Too many writers"):
        store.update("ada", overtaken, ENROLMENT, key="key")
    assert store.receipt("ada", "key") is None


def test_delete_removes_one_speaker_and_their_receipts(store):
    for speaker in ("ada", "adam"):
        teach(store, speaker, key="key")
    assert store.delete("ada") == Summary("ada", TOY_MODEL, 1, 1.0)
    assert store.load("ada") is None
    assert store.receipt("ada", "key") is None
    assert [summary.speaker for summary in store.page("", 10)] == ["adam"]
    assert store.receipt("adam", "key")


def test_ids_are_text(store):
    ids = [
        "ada",
        "Ada",
        "ada ",
        "a/b",
        "a%2Fb",
        "{a}",
        "*",
        "a:b",
        "O'Neil",
        "007",
        "7",
        "+",
        "(",
        "Zoë",
        "李",
        "😀",
    ]
    for frames, speaker in enumerate(ids, 1):
        teach(store, speaker, frames, key=speaker, note=speaker)
    for frames, speaker in enumerate(ids, 1):
        assert store.load(speaker).profile.statistics.counts.sum() == frames
        assert store.receipt(speaker, speaker).note == speaker
    assert [summary.speaker for summary in store.page("", 100)] == sorted(ids)


def test_pages_give_every_speaker_once_in_order(store):
    ids = [f"speaker {n}" for n in range(23)]
    for speaker in ids:
        teach(store, speaker)
    pages = [store.page("", 10)]
    while pages[-1]:
        pages.append(store.page(pages[-1][-1].speaker, 10))
    assert [len(page) for page in pages] == [10, 10, 3, 0]
    assert [summary.speaker for page in pages for summary in page] == sorted(ids)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(damaged, "damaged"), (from_a_newer_release, "upgrade"), (lambda data: b"", "not an Idiolect profile")],
)
def test_an_unreadable_profile_is_reported_kept_and_deletable(store, adas_url, spoil, cause):
    teach(store, "ada")
    spoiled = spoil(stored_bytes(adas_url, "ada"))
    overwrite(adas_url, "ada", spoiled)
    with pytest.raises(ProfileError, match=cause):
        store.load("ada")
    with pytest.raises(ProfileError, match="'ada'"):
        teach(store, "ada")
    assert stored_bytes(adas_url, "ada") == spoiled
    assert store.page("", 10) == [Summary("ada", TOY_MODEL, 1, 1.0)]
    assert store.delete("ada") == Summary("ada", TOY_MODEL, 1, 1.0)
    assert teach(store, "ada").version == 1


def memo(name, size=10, seconds=600):
    return Memo(name, bytes(size), now_in_milliseconds() + int(seconds * 1000))


def test_the_revision_changes_with_each_write_and_never_comes_again(store):
    seen = [store.revision("ada")]
    for _ in range(2):
        for _ in range(2):
            teach(store, "ada")
            seen.append(store.revision("ada"))
            assert seen[-1] == store.load("ada").revision
        store.delete("ada")
    assert len(set(seen)) == 5
    assert store.revision("ada") == seen[0]


def test_exactly_the_listed_versions_are_archived(store):
    for _ in range(3):
        teach(store, "ada")
    for _ in range(25):
        teach(store, "ada", step=Step("stream", stream="one"))
    listed = store.load("ada").history.numbers
    assert listed == {0, 2, 3, *range(18, 29)}
    archived = {number: store.load_version("ada", number) for number in range(30)}
    assert {number: one.enrolled_seconds for number, one in archived.items() if one} == {
        number: number for number in listed - {0, 28}
    }


def test_a_receipt_counts_only_while_the_profile_holds_its_change(store):
    kept, _ = (teach(store, "ada", key=key) for key in ("kept", "undone"))
    teach(store, "ada", 0, Step("rollback", restores=1))
    assert (store.receipt("ada", "kept"), store.receipt("ada", "undone")) == (kept, None)
    assert teach(store, "ada", key="undone") == teach(store, "ada", key="undone") == Receipt(4, "")


def test_a_memo_written_with_a_change_names_its_version(store, replica):
    teach(store, "ada")
    alone, taught = memo("alone"), memo("taught")
    store.keep("ada", store.load("ada").history.life, [alone])
    teach(store, "ada", memos=[taught])
    assert replica.memo("ada", "alone") == alone
    assert replica.memo("ada", "taught") == Memo("taught", taught.data, taught.expires, version=2)
    assert replica.memo("bo", "taught") is None


def test_an_expired_memo_is_erased(store, adas_url):
    teach(store, "ada", memos=[memo("stale", seconds=-1)])
    assert store.memo("ada", "stale") is None
    store.driver.sweep()
    assert not [place for place in traces(adas_url, "ada") if "memos" in place]


def test_writers_that_race_keep_no_more_memos_than_the_limit(store, replica, monkeypatch):
    monkeypatch.setattr(limits, "MEMOS", 3)
    teach(store, "ada")
    life, memos = store.history("ada").life, [memo(str(n), seconds=600 + n) for n in range(12)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: (store, replica)[n % 2].keep("ada", life, [memos[n]]), range(12)))
    assert [one for one in memos if store.memo("ada", one.utterance_id)] == memos[-3:]


@pytest.mark.parametrize(("limit", "value"), [("MEMO_BYTES", 35), ("MEMOS", 3)])
def test_the_oldest_memos_make_room(store, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    teach(store, "bo", memos=[memo("other", seconds=60)])
    teach(store, "ada", memos=[memo(name, seconds=100 + place) for place, name in enumerate("edcb")])
    store.keep("ada", store.load("ada").history.life, [memo("a")])
    assert [name for name in "abcde" if store.memo("ada", name)] == ["a", "b", "c"]
    assert store.memo("bo", "other")


def test_delete_leaves_nothing_and_a_late_memo_is_not_kept(store, adas_url):
    for name in "ab":
        teach(store, "ada", key=name, memos=[memo(name)])
    life = store.load("ada").history.life
    assert len(traces(adas_url, "ada")) >= 4
    store.delete("ada")
    store.keep("ada", life, [memo("late")])
    assert traces(adas_url, "ada") == []
    teach(store, "ada")
    store.keep("ada", life, [memo("late")])
    assert store.memo("ada", "late") is None


def test_namespaces_keep_speakers_apart(store):
    other = store.in_namespace("Clinic_2.b-c")
    teach(store, "ada", key="key", memos=[memo("said")])
    teach(store, "ada")
    teach(store, "speakers")
    assert other.page("", 10) == []
    assert other.revision("ada") == ""
    found = [other.load("ada"), other.load_version("ada", 1), other.memo("ada", "said"), other.delete("ada")]
    assert found == [None] * 4
    assert teach(other, "ada", 7, key="key", note="other") == Receipt(1, "other")
    assert store.namespaces() == {"default": 2, "Clinic_2.b-c": 1}
    assert other.delete("ada")
    assert other.in_namespace("default").load("ada").profile.version == 2
    assert store.memo("ada", "said")


@pytest.mark.parametrize("name", ["", "a" * 65, "a:b", "{a}", "a\n", "é"])
def test_a_bad_namespace_is_refused(tmp_path, name):
    with pytest.raises(RequestError, match="namespace"):
        open_store(f"sqlite:///{tmp_path}/profiles.sqlite3").in_namespace(name)


def test_a_speaker_moves_whole_and_is_overwritten_only_on_request(store):
    for key in "abc":
        teach(store, "ada", key=key, note=key, memos=[memo(key)])
    dossier, (summary,) = store.dossier("ada"), store.page("", 10)
    assert (set(dossier.versions), dossier.receipts["b"]) == ({1, 2}, Receipt(2, "b"))
    other = store.in_namespace("other")
    for key in "vwxyz":
        teach(other, "ada", 1, key=key, memos=[memo(key)])
    before = other.dossier("ada")
    assert install(other, "ada", dossier) == "different"
    assert other.dossier("ada") == before
    assert install(other, "ada", dossier, overwrite=True) == "stored"
    assert replace(other.dossier("ada"), history=dossier.history) == dossier
    assert other.history("ada").versions == store.history("ada").versions
    assert (other.page("", 10), other.memo("ada", "z")) == ([summary], None)
    assert teach(other, "ada").version == 4
