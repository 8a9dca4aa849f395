import pytest

from tests.checkpoints import write_random


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("IDIOLECT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def folder(tmp_path, cache):
    return write_random(tmp_path / "tune")
