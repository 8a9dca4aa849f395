import pytest

from tests.service.processes import Server


def pytest_collection_modifyitems(items):
    """The engine's many short files go last, so that no core is left alone with a long one at the end."""
    items.sort(key=lambda item: item.nodeid.startswith("tests/engine/"))


@pytest.fixture(scope="session")
def real_server(tmp_path_factory):
    """With the real model and the default settings, for what a script cannot show."""
    folder = tmp_path_factory.mktemp("real")
    with Server(f"sqlite:///{folder}/profiles.sqlite3", folder, "--wyoming-port", "0") as running:
        yield running
