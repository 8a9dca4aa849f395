import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.service.processes import ScriptedServer, Server
from tests.service.web.browsing import (
    CHROMIUM_ARGUMENTS,
    INSECURE_HOST,
    IS_ROOT,
    OTHER_ORIGIN,
    Microphone,
    Voice,
)

WAIT_MILLISECONDS = 60_000


def _serving(kind, folders):
    folder = folders.mktemp("server")
    options = ("--allow-host", INSECURE_HOST, "--allow-origin", OTHER_ORIGIN)
    with kind(f"sqlite:///{folder}/profiles.sqlite3", folder, *options) as running:
        yield running


@pytest.fixture(scope="session")
def scripted_page_server(tmp_path_factory):
    yield from _serving(ScriptedServer, tmp_path_factory)


@pytest.fixture(scope="session")
def real_page_server(tmp_path_factory):
    yield from _serving(Server, tmp_path_factory)


@pytest.fixture
def is_real():
    """See `on_the_real_model`."""
    return False


@pytest.fixture
def server(request, is_real):
    return request.getfixturevalue("real_page_server" if is_real else "scripted_page_server")


@pytest.fixture(scope="module")
def microphone(tmp_path_factory):
    return Microphone(tmp_path_factory.mktemp("microphone") / "speech.wav")


@pytest.fixture(scope="module")
def browser(microphone):
    """For one module only, since `asyncio.run` fails in any test while Playwright is open."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("no chromium on PATH")
    arguments = [
        *CHROMIUM_ARGUMENTS,
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={microphone.file}%noloop",
    ]
    expect.set_options(timeout=WAIT_MILLISECONDS)
    with sync_playwright() as playwright:
        running = playwright.chromium.launch(
            executable_path=program, args=arguments, chromium_sandbox=not IS_ROOT
        )
        yield running
        running.close()


@pytest.fixture
def page(browser, server):
    """Fails the test on an uncaught exception, or on anything that the page's policy blocks."""
    context = browser.new_context(
        base_url=f"http://127.0.0.1:{server.port}",
        permissions=["microphone", "clipboard-read", "clipboard-write"],
        ignore_https_errors=True,
    )
    context.set_default_timeout(WAIT_MILLISECONDS)
    page, faults = context.new_page(), []
    context.on("weberror", lambda error: faults.append(error.error))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    yield page
    context.close()
    assert not faults


@pytest.fixture
def voice(page):
    return Voice(page)
