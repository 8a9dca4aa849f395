import json
import subprocess
import time

import pytest

from idiolect_service.profiles.receipts import Receipts
from idiolect_service.stores import SqliteStore
from tests.service.processes import IDIOLECT, environment
from tests.service.teaching import teach

DAY = 24 * 3600


@pytest.fixture
def store(tmp_path):
    store = SqliteStore(tmp_path / "profiles.sqlite3")
    for key, days in (("old", 9), ("older", 10), ("new", 1)):
        teach(store, "ada", key=key, note=json.dumps({"time": time.time() - days * DAY}))
    teach(store, "ada", key="undated", note="of an earlier release")
    return store


def test_receipts_last_for_good_unless_the_operator_says_otherwise(store):
    assert Receipts(store).expire("ada") == 0
    assert Receipts(store).find("ada", "older").version == 2


def test_an_old_receipt_does_not_count_and_is_erased(store):
    store.keep_receipts = 7 * DAY
    assert Receipts(store).find("ada", "old") is None
    assert teach(store, "ada", key="old").version == 5
    Receipts(store).expire_if_due("ada")
    assert set(store.receipts("ada")) == {"old", "new", "undated"}


def test_an_undated_receipt_is_as_old_as_its_version(store, monkeypatch):
    store.keep_receipts, later = 7 * DAY, time.time() + 8 * DAY
    monkeypatch.setattr(time, "time", lambda: later)
    assert Receipts(store).expire("ada") == 4


def test_the_command_trims_idle_speakers(store):
    def trim(*options):
        command = [*IDIOLECT, "store", "trim", "--store", f"sqlite:///{store.location}", *options]
        return subprocess.run(command, env=environment(), capture_output=True, text=True)

    assert "must be over 0" in trim("--keep-receipt-days", "0").stderr
    assert trim("--keep-receipt-days", "7", "--keep-versions", "0").stdout.startswith(
        "Trimmed 1 of 1 speakers"
    )
    assert (set(store.receipts("ada")), store.history("ada").numbers) == ({"new", "undated"}, {0, 4})
