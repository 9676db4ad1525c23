"""Opening the Fleet page in a browser, for a utility with long records and for one with many plants."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from statistics import median

import msgspec
from playwright.sync_api import Page

from benchmarks.common import Row, large_plant, new_database, seconds_for, settle, whole_now, with_history
from footprint.fleet import FleetPlant
from footprint.kept_wording import Wording
from footprint.periods import DAY_S, HOUR_S, Span
from service.settings import Settings
from service.worker import Worker
from storage import plants, writing
from storage.database import Database, run
from storage.fleet_figures import fleet_of, ready_spans
from tests.support.browser import PAGES, chromium, dashboard, shows
from tests.support.databases import scratch_folder
from tests.support.processes import Outfall

_FIRST, _EVERY, _VISITS = "p0", "4 h", 5
# The time from a click until the next page's last words are there and its script has finished.
_OPEN_PAGE = """async ([link, words]) => {
    const started = performance.now(), app = document.querySelector("[data-testid=stApp]");
    [...document.querySelectorAll("a")].find(each => each.innerText.trim() === link).click();
    while (!(app.textContent.includes(words) && app.dataset.testScriptState === "notRunning"))
        await new Promise(done => setTimeout(done, 10));
    return (performance.now() - started) / 1000;
}"""
_SHOWN = """words => {
    const app = document.querySelector("[data-testid=stApp]");
    return app.textContent.includes(words) && app.dataset.testScriptState === "notRunning";
}"""
_COPY_RECENT = (
    "update plants p set (computed_with, computed_until, acts_bucketed, doubts) = (select computed_with, "
    "computed_until, acts_bucketed, doubts from plants where id = %(first)s) where id = %(id)s",
    "insert into results select %(id)s, day, content from results where plant_id = %(first)s "
    "and day > current_date - 32",
    "insert into buckets select copy.id, day, readings, rejected, covered_share, hours "
    "from buckets, series own, series copy where series_id = own.id and own.plant_id = %(first)s "
    "and copy.plant_id = %(id)s and copy.signal = own.signal and day > current_date - 2",
)
_COPY_KEPT = (
    "insert into kept_spans select p.id, first_day, last_day, method, gwp, own_method, own_gwp, p.version_id, code, "
    "acts, conflicts, as_of, running_month, is_behind, %(figures)s, draws from kept_spans, plants p "
    "where plant_id = %(first)s and p.id = %(id)s and first_day = %(first_day)s and last_day = %(last_day)s"
)


def measure(server: str) -> Iterator[Row]:
    yield from _utility(server, "12 plants of ten years", how_many=12, days=3653, within_s=1)
    yield from _utility(server, "500 plants of one year", how_many=500, days=365, within_s=3)


def _utility(server: str, title: str, how_many: int, days: int, within_s: int) -> Iterator[Row]:
    with new_database(server) as (url, database):
        keeping_s = _fill(database, [f"p{n}" for n in range(how_many)], days)
        yield Row(f"The worker's hourly work on one of {title}", f"{keeping_s:.1f} s")
        settle(database)
        yield from _in_browser(url, database, title, within_s)


def _in_browser(url: str, database: Database, title: str, within_s: int) -> Iterator[Row]:
    with ExitStack() as stack:
        address = dashboard(stack.enter_context(Outfall(stack.enter_context(scratch_folder()), database_url=url)))
        page = stack.enter_context(chromium()).new_page(viewport={"width": 1920, "height": 1080})
        page.goto(f"{address}/reports")
        shows(page, PAGES["reports"])
        with database.snapshot() as connection:
            spans = ready_spans(connection, time.time())
            whole_s = seconds_for(lambda: fleet_of(connection, None, spans["whole_record"], time.time(), may_lag=True))
        yield Row(f"Fleet for {title}: the whole record's figures, without the page", f"{whole_s:.2f} s")
        visits = [_visit(page, spans) for _ in range(_VISITS)]
        for step in visits[0]:
            elapsed_s = median(visit[step] for visit in visits)
            measured = f"{elapsed_s:.2f} s; the first time {visits[0][step]:.2f} s"
            yield Row(
                work=f"Fleet for {title}: {step}",
                measured=measured,
                goal=f"under {within_s} s",
                is_met=elapsed_s < within_s,
            )


def _visit(page: Page, spans: dict[str, Span]) -> dict[str, float]:
    def until_shown_s(span: Span, act: Callable[[], None]) -> float:
        page.wait_for_timeout(700)
        started = time.perf_counter()
        act()
        page.wait_for_function(_SHOWN, arg=f"Total, {span}".replace("-", "\N{NON-BREAKING HYPHEN}"), polling=10)
        return time.perf_counter() - started

    page.wait_for_timeout(700)
    elapsed_s = {"opening": page.evaluate(_OPEN_PAGE, ["Fleet", PAGES["fleet"]])}
    page.get_by_role("combobox", name="Span").first.click()
    option = page.get_by_role("option", name="Last 12 months").first
    elapsed_s["the last 12 months"] = until_shown_s(spans["last_12_months"], option.click)
    page.evaluate(_OPEN_PAGE, ["Reports", PAGES["reports"]])
    return elapsed_s


def _fill(database: Database, ids: list[str], days: int) -> float:
    """The worker does the first plant; the others get copies of all that the page reads. Returns the time to keep."""
    now = whole_now() - 600
    stored, sensors = with_history(database, large_plant(_EVERY, _FIRST), now - days * DAY_S, now)
    with database.transaction() as connection:
        for plant_id in ids[1:]:
            plants.register(connection, large_plant(_EVERY, plant_id), now)
    worker = Worker(database=database, plant_ids=[_FIRST], settings=Settings(), channels={}, clock=lambda: now)
    worker.compute()
    worker.keep_fleet(most_earlier=0)
    now += 120
    worker.compute()
    keeping_s = seconds_for(lambda: worker.keep_fleet(lag_s=0, most_earlier=0))

    now += 60  # readings go on arriving, and must not make the page work anything out
    with database.transaction() as connection:
        writing.write(connection, [(stored, list(sensors.live(now - 4 * HOUR_S, now)))])
    worker.compute()
    assert not worker.failures

    with database.transaction() as connection:
        kept = run(connection, "select first_day, last_day, figures from kept_spans").all()
        for plant_id in ids[1:]:
            for statement in _COPY_RECENT:
                run(connection, statement, first=_FIRST, id=plant_id)
            for first_day, last_day, figures in kept:
                copy, wording = msgspec.msgpack.decode(figures, type=tuple[FleetPlant, Wording])
                copy.plant, copy.name = plant_id, f"Plant {plant_id} (simulated)"
                span = {"first_day": first_day, "last_day": last_day}
                copied = msgspec.msgpack.encode((copy, wording))
                run(connection, _COPY_KEPT, first=_FIRST, id=plant_id, figures=copied, **span)
        fleet = fleet_of(connection, None, ready_spans(connection, now)["whole_record"], now, may_lag=True)
    # The copies have no hours of their own, so equal totals show that kept figures served.
    assert fleet.interval
    assert len({plant.total_t_co2e for plant in fleet.plants}) == 1
    return keeping_s
