"""The dashboard in headless Chromium."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.needs import program
from tests.support.processes import eventually, fetch

PAGES = {"": "Latest readings", "footprint": "Not in the total", "signals": "Refused messages", "alerts": "History",
         "entry": "Without a time", "reports": "Issued reports", "fleet": "Plants compare fairly",
         "setup": "Add another plant"}  # fmt: skip
MENU = {"": "Now", "footprint": "Footprint", "signals": "Signals", "alerts": "Alerts", "entry": "Data entry",
        "reports": "Reports", "fleet": "Fleet", "setup": "Set-up"}  # fmt: skip
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

expect.set_options(timeout=60_000)


@contextmanager
def chromium():
    path = program("chromium")
    with sync_playwright() as playwright:
        yield (browser := playwright.chromium.launch(executable_path=path, args=_QUIET))
        browser.close()


def dashboard(outfall, **settings):
    outfall.start("dashboard", **settings)
    return wait_for_dashboard(outfall)


def wait_for_dashboard(outfall):
    eventually(lambda: fetch(outfall.settings["dashboard_address"], "/_stcore/health")[0] == 200)
    return f"http://{outfall.settings['dashboard_address']}"


def shows(page, text):
    expect(page.get_by_text(text).filter(visible=True).first).to_be_visible()


def settled(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def follow_menu(page, path):
    """Which costs the browser a fraction of loading the page's address."""
    page.get_by_role("link", name=MENU[path], exact=True).first.click()
    expect(page.locator(".of-title")).to_contain_text(MENU[path])


def choose(page, label, option):
    page.get_by_role("combobox", name=label).filter(visible=True).first.click()
    page.get_by_role("option", name=option).first.click()
