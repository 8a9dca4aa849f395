"""The page in the browser of an account that did not start the server."""

import pytest
from playwright.sync_api import expect

from tests.service.calls import SENTENCE, ok, path_of
from tests.service.other_account import relayed_by_another_account
from tests.service.web.browsing import dictate

pytestmark = pytest.mark.slow


def test_the_page_only_recognises_and_says_why(page, server, speaker):
    ok(server.http.put(path_of(speaker)))
    with relayed_by_another_account(server) as guest:
        page.goto(f"http://127.0.0.1:{guest.port}/")
        expect(page.get_by_text("Another account of this computer started the server.")).to_be_visible()
        assert speaker not in page.content()
        assert dictate(page, SENTENCE) == SENTENCE
