import json
import time
from functools import partial

import pytest

from tests.service.processes import run_command
from tests.service.teaching import sqlite_store, teach

DAY = 24 * 3600


@pytest.fixture
def store(tmp_path):
    store = sqlite_store(tmp_path / "profiles.sqlite3")
    for key, days in (("old", 9), ("older", 10), ("new", 1)):
        teach(store, "ada", key=key, note=json.dumps({"time": time.time() - days * DAY}))
    teach(store, "ada", key="undated", note="{}")
    return store


def test_receipts_last_for_good_unless_the_operator_says_otherwise(store):
    assert not store.trim("ada")
    assert store.receipt("ada", "older").version == 2


def test_an_old_receipt_does_not_count_and_is_erased_by_a_later_hours_update(store, monkeypatch):
    store.keep_receipts, later = 7 * DAY, time.time() + 3600
    assert store.receipt("ada", "old") is None
    monkeypatch.setattr(time, "time", lambda: later)
    assert teach(store, "ada", key="old").version == 5
    assert set(store.receipts("ada")) == {"old", "new", "undated"}


def test_an_undated_receipt_is_as_old_as_its_version(store, monkeypatch):
    store.keep_receipts, later = 7 * DAY, time.time() + 8 * DAY
    monkeypatch.setattr(time, "time", lambda: later)
    assert (store.trim("ada"), store.receipts("ada")) == (True, {})


def test_the_command_trims_idle_speakers(store):
    trim = partial(run_command, "store", "trim", IDIOLECT_STORE=f"sqlite:///{store.location}")
    assert "must be over 0" in trim("--keep-receipt-days", "0", status=1).stderr
    assert trim("--keep-receipt-days", "7", "--keep-versions", "0").stdout.startswith(
        "Trimmed 1 of 1 speakers"
    )
    assert (set(store.receipts("ada")), store.history("ada").numbers) == ({"new", "undated"}, {0, 4})
