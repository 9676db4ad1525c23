import re

import pytest

from tests.support.browser import chromium


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: while Playwright runs, this thread can start no other event loop."""
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """A test fails too if a page does, or asks for anything but the dashboard's own files."""
    with browser.new_context(viewport={"width": 1400, "height": 1000}) as context:
        page, asked = context.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        yield page
    assert [url for url in asked if not re.match(r"(blob:)?http://127\.0\.0\.1:|data:", url) or "x.png" in url] == []
