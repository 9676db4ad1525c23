"""Jobs, pages and disk with ten years stored, beside the same plant with one month."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from statistics import median

from playwright.sync_api import Page

from benchmarks.common import Row, large_plant, new_database, seconds_for, settle, streams_of, with_history
from footprint.periods import DAY_S
from footprint.readings import Reading
from service.settings import Settings
from service.worker import Worker
from storage import schema, writing
from tests.support.browser import PAGES, chromium, dashboard, settled, shows
from tests.support.databases import compress, count, rows, scratch_folder
from tests.support.processes import Outfall

_LINKS = {
    "": "Now",
    "footprint": "Footprint",
    "signals": "Signals",
    "alerts": "Alerts",
    "entry": "Data entry",
    "reports": "Reports",
}
_JOBS, _VISITS = 40, 7
# The time from a click until the next page's last words are there and its script has finished.
OPEN_PAGE = """async ([link, words]) => {
    const started = performance.now(), app = document.querySelector("[data-testid=stApp]");
    [...document.querySelectorAll("a")].find(each => each.innerText.trim() === link).click();
    while (!(app.textContent.includes(words) && app.dataset.testScriptState === "notRunning"))
        await new Promise(done => setTimeout(done, 10));
    return (performance.now() - started) / 1000;
}"""


class _Record:
    """A plant with so many days stored, and a clock that starts an hour ago."""

    def __init__(self, stack: ExitStack, server: str, days: float) -> None:
        self.url, self.database = stack.enter_context(new_database(server))
        self.now = time.time() - 3600
        self.stored, self.sensors = with_history(
            self.database, large_plant("15 min"), self.now - days * DAY_S, self.now
        )
        self.worker = Worker(self.database, ["bench"], Settings(), {}, lambda: self.now)
        self.worker.once()

    def job_s(self) -> float:
        self.now += 60
        readings = {name: Reading(name, self.now, 50.0) for name in streams_of(self.stored.plant)}
        readings |= {each.signal: each for each in self.sensors.live(self.now - 60, self.now)}
        with self.database.transaction() as connection:
            writing.write(connection, [(self.stored, list(readings.values()))])
        elapsed_s = seconds_for(self.worker.compute)
        assert not self.worker.failures
        return elapsed_s


def measure(server: str) -> Iterator[Row]:
    with ExitStack() as stack:
        long, short = _Record(stack, server, 3653), _Record(stack, server, 30)
        with long.database.transaction() as connection:
            has_timescaledb = schema.timescaledb_version(connection)
        if has_timescaledb:
            yield _disk(long)
        settle(long.database)
        settle(short.database)
        yield _compared("A job after a minute of data", [(long.job_s(), short.job_s()) for _ in range(_JOBS)])

        browser, pages = stack.enter_context(chromium()), []
        for record in (long, short):
            outfall = stack.enter_context(Outfall(stack.enter_context(scratch_folder()), database_url=record.url))
            pages.append(page := browser.new_page(viewport={"width": 1920, "height": 1080}))
            page.goto(f"{dashboard(outfall)}/reports")
            shows(page, PAGES["reports"])
        visits = [(_visit(long, pages[0]), _visit(short, pages[1])) for _ in range(_VISITS)]
        for path, link in _LINKS.items():
            yield _compared(f"The page {link}", [(one[path], other[path]) for one, other in visits], within_s=1)


def _visit(record: _Record, page: Page) -> dict[str, float]:
    """After a job, so that nothing which depends on new data is still cached."""
    record.job_s()
    elapsed_s = {}
    for path, link in _LINKS.items():
        settled(page)
        page.wait_for_timeout(700)
        elapsed_s[path] = page.evaluate(OPEN_PAGE, [link, PAGES[path]])
    return elapsed_s


def _compared(work: str, pairs: list[tuple[float, float]], within_s: float | None = None) -> Row:
    long_s, short_s = map(median, zip(*pairs, strict=True))
    measured = f"{long_s * 1000:.0f} ms with ten years, {short_s * 1000:.0f} with a month: {long_s / short_s:.2f}"
    goal = "at most 1.5" + (f", under {within_s} s" if within_s else "")
    return Row(work, measured, goal, long_s <= 1.5 * short_s and long_s < (within_s or float("inf")))


def _disk(record: _Record) -> Row:
    def bytes_each() -> float:
        return float(rows(record.database, "select hypertable_size('readings')")[0][0] / readings)

    readings = count(record.database, "readings")
    plain = bytes_each()
    compress(record.database)
    compressed = bytes_each()
    recent = "select show_chunks('readings', newer_than => interval '90 days')::text"
    for (chunk,) in rows(record.database, recent):  # as the policy leaves them
        rows(record.database, f"call convert_to_rowstore('{chunk}')")
    measured = f"{compressed:.1f} bytes; uncompressed {plain:.0f}: {plain / compressed:.1f}"
    return Row("Disk per reading, indexes included", measured, "at least 8", plain >= 8 * compressed)
