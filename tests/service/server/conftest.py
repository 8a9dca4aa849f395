import pytest

from tests.service.processes import ScriptedServer
from tests.service.server.keys import SETTING


@pytest.fixture(scope="session")
def keyed(tmp_path_factory):
    """It takes this machine for a proxy, so a test can send wrong keys from an address of its own."""
    folder = tmp_path_factory.mktemp("keyed")
    options = "--log-format json --allow-origin https://app.example --trusted-proxy 127.0.0.1"
    with ScriptedServer(
        f"sqlite:///{folder}/profiles.sqlite3", folder, *options.split(), IDIOLECT_API_KEYS=SETTING
    ) as running:
        yield running
