"""Timing what a reader waits for in Chromium: from the click to the last figure drawn, with nothing cached."""

import re
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from datetime import date

from playwright.sync_api import Browser

from benchmarks.forgetful import FORGOTTEN
from tests.support.browser import PAGES, settled, wait_for_dashboard
from tests.support.databases import scratch_folder
from tests.support.processes import Outfall

_COMMAND = [sys.executable, "-P", "-m", "benchmarks.forgetful"]
# Notes each press of a button or a key, and the frame after each change to the page or to its script's state.
_WATCH = """
window.pressedAt = window.ranAt = window.drawnAt = 0;
for (const kind of ["pointerdown", "keydown"]) addEventListener(kind, event => pressedAt = event.timeStamp, true);
new MutationObserver(changes => {
    const hasRun = changes.some(each => each.attributeName === "data-test-script-state");
    if (hasRun) ranAt = performance.now();
    if (hasRun || changes.some(each => each.target.closest?.("[data-testid=stMain]"))) {
        drawnAt = performance.now();
        requestAnimationFrame(() => setTimeout(() => drawnAt = performance.now()));
    }
}).observe(document, {subtree: true, childList: true, attributeFilter: ["data-test-script-state"]});
"""
# The words are there, the script has run, every chart has its picture, and nothing has changed for a while.
_WAITED_S = """words => {
    const app = document.querySelector("[data-testid=stApp]");
    const charts = [...document.querySelectorAll("[data-testid=stVegaLiteChart]")];
    return app?.textContent.includes(words) && app.dataset.testScriptState === "notRunning"
        && !document.querySelector("[data-testid=stSkeleton]")
        && charts.every(each => each.querySelector("svg, canvas"))
        && ranAt > pressedAt && performance.now() - drawnAt > 400 && (drawnAt - pressedAt) / 1000;
}"""


class Reader:
    """A browser tab on a dashboard of its own, which has just started. Each action returns the seconds waited."""

    def __init__(self, stack: ExitStack, browser: Browser, database_url: str) -> None:
        self._outfall = stack.enter_context(
            Outfall(stack.enter_context(scratch_folder()), _COMMAND, database_url=database_url)
        )
        self._process = self._outfall.start("dashboard")
        self._address = wait_for_dashboard(self._outfall)
        self.page = browser.new_page(viewport={"width": 1920, "height": 1080})
        stack.callback(self.page.close)
        self.page.set_default_timeout(120_000)
        self.page.add_init_script(_WATCH)

    def load(self, path: str) -> float:
        """From the address bar, so the browser's loading of Streamlit is included."""
        return self._waited_s(lambda: self.page.goto(f"{self._address}/{path}"), PAGES[path])

    def open(self, link: str, path: str) -> float:
        return self._waited_s(self.page.get_by_role("link", name=link, exact=True).click, PAGES[path])

    def choose(self, label: str, option: str, words: str) -> float:
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)  # a long list shows only its first options
        return self._waited_s(self.page.get_by_role("option", name=option, exact=True).click, words)

    def press(self, label: str, words: str) -> float:
        return self._waited_s(self.page.get_by_text(label, exact=True).first.click, words)

    def switch_off(self, label: str, words: str) -> None:
        """Not timed: its run can be too short for the page to show it. Waits until the words are gone."""
        self.page.get_by_text(label, exact=True).first.click()
        self.page.get_by_text(re.compile(f"^{words}")).first.wait_for(state="detached")

    def enter_day(self, place: int, day: date, words: str) -> float:
        """Into the date field that has this place on the page."""
        field = self.page.get_by_test_id("stDateInput").nth(place)
        field.get_by_role("spinbutton").first.click()
        self.page.keyboard.type(f"{day:%Y%m%d}")
        return self._waited_s(self.page.locator(".of-title h1").click, words)

    def _waited_s(self, act: Callable[[], object], words: str) -> float:
        if self.page.url != "about:blank":
            settled(self.page)
        times = self._process.said().count(FORGOTTEN)
        self._process.send_signal(signal.SIGUSR1)
        self._outfall.wait_for(self._process, FORGOTTEN, times + 1)
        act()
        waited_s = float(self.page.wait_for_function(_WAITED_S, arg=words, polling=50).json_value())
        assert not self.page.get_by_text("This part of the page failed").count(), self._process.said()
        return waited_s
