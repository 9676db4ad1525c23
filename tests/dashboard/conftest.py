import re

import pytest

from tests.support.browser import chromium


@pytest.fixture
def page():
    """A test fails too if a page does, or asks for anything but the dashboard's own files."""
    with chromium() as browser:
        page, asked = browser.new_page(viewport={"width": 1400, "height": 1000}), []
        page.on("request", lambda request: asked.append(request.url))
        yield page
    assert [url for url in asked if not re.match(r"(blob:)?http://127\.0\.0\.1:|data:", url) or "x.png" in url] == []
