"""The commands that tune, with real training."""

import json

from tests.service.worker.commands import idiolect, manifest
from tests.tuning_speech import NEW_ORDER, ORDERS


def test_the_commands_tune_with_no_server(tmp_path):
    url, rows = f"sqlite:///{tmp_path}/profiles.sqlite3", manifest(tmp_path, ORDERS)
    idiolect(url, "enrol", "ada", rows)
    assert "keep_recordings" in idiolect(url, "tune", "ada", status=1)
    printed = idiolect(url, "enrol", "ada", rows, "--tune")
    assert f"0 learned, {len(ORDERS)} already known" in printed
    assert f"It is adopted. ada is now at profile version {len(ORDERS) + 1}." in printed
    assert ORDERS[0] in idiolect(url, "speakers", "recordings", "ada")
    assert json.loads(idiolect(url, "speakers", "recordings", "ada", "--delete", "--json")) == {
        "recordings": []
    }
    assert b"OggS" not in (tmp_path / "profiles.sqlite3").read_bytes()
    assert json.loads(idiolect(url, "speakers", "show", "ada", "--json"))["tuned"]


def test_evaluate_shows_the_gain_in_the_final_text(tmp_path):
    rows = manifest(tmp_path, [*ORDERS, *[NEW_ORDER] * 5])
    (result,) = json.loads(idiolect("", "evaluate", rows, "--tune", "--json"))["speakers"]
    assert result["wer_after"] < result["wer_before"] / 2
    assert "It is adopted." in result["tuning"]
