"""Opening the Fleet page in a browser, for a utility with long records and for one with many plants."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from statistics import median

import msgspec
from playwright.sync_api import Page

from benchmarks.common import Row, large_plant, new_database, seconds_for, settle, with_history
from benchmarks.history import OPEN_PAGE
from footprint.fleet import FleetPlant
from footprint.periods import DAY_S, HOUR_S
from service.settings import Settings
from service.worker import Worker
from storage import plants, writing
from storage.database import Database, run
from storage.fleet_figures import fleet_of, ready_spans
from tests.support.browser import PAGES, chromium, dashboard, settled, shows
from tests.support.databases import scratch_folder
from tests.support.processes import Outfall

_FIRST, _EVERY, _VISITS = "p0", "4 h", 5
_SPANS = {"30-days": "the last 30 days", "whole-record": "the whole record"}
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
    with ExitStack() as stack:
        url, database = stack.enter_context(new_database(server))
        keeping_s = _fill(database, [f"p{n}" for n in range(how_many)], days)
        yield Row(f"Keeping the usual spans up to date, for one of {title}", f"{keeping_s:.1f} s")
        settle(database)
        address = dashboard(stack.enter_context(Outfall(stack.enter_context(scratch_folder()), database_url=url)))
        page = stack.enter_context(chromium()).new_page(viewport={"width": 1920, "height": 1080})
        for key, words in _SPANS.items():
            elapsed_s = median(_open_s(page, address, key, is_first=visit == 0) for visit in range(_VISITS))
            yield Row(f"Fleet for {title}, {words}", f"{elapsed_s:.2f} s", f"under {within_s} s", elapsed_s < within_s)


def _open_s(page: Page, address: str, span_key: str, is_first: bool) -> float:
    """From the click on Fleet. The page remembers its span, so the first visit only chooses that."""
    if is_first:
        page.goto(f"{address}/fleet?span={span_key}")
        shows(page, PAGES["fleet"])
        settled(page)
    page.evaluate(OPEN_PAGE, ["Reports", PAGES["reports"]])
    page.wait_for_timeout(700)
    elapsed_s = float(page.evaluate(OPEN_PAGE, ["Fleet", PAGES["fleet"]]))
    assert page.evaluate("document.body.innerText.includes('Whole record')") == (span_key == "whole-record")
    return elapsed_s


def _fill(database: Database, ids: list[str], days: int) -> float:
    """The worker does the first plant; the others get copies of all that the page reads. Returns the time to keep."""
    now = time.time() - 600
    stored, sensors = with_history(database, large_plant(_EVERY, _FIRST), now - days * DAY_S, now)
    with database.transaction() as connection:
        for plant_id in ids[1:]:
            plants.register(connection, large_plant(_EVERY, plant_id), now)
    worker = Worker(database, [_FIRST], Settings(), {}, lambda: now)
    worker.compute()
    worker.keep_fleet(most_earlier=0)
    now += 60
    worker.compute()
    keeping_s = seconds_for(lambda: worker.keep_fleet(lag_s=0, most_earlier=0))

    now += 60  # readings go on arriving, and must not make the page work anything out
    with database.transaction() as connection:
        writing.write(connection, [(stored, sensors.live(now - 4 * HOUR_S, now))])
    worker.compute()
    assert not worker.failures

    with database.transaction() as connection:
        kept = run(connection, "select first_day, last_day, figures from kept_spans").all()
        for plant_id in ids[1:]:
            for statement in _COPY_RECENT:
                run(connection, statement, first=_FIRST, id=plant_id)
            for first_day, last_day, figures in kept:
                copy = msgspec.msgpack.decode(figures, type=FleetPlant)
                copy.plant, copy.name = plant_id, f"Plant {plant_id} (simulated)"
                span = {"first_day": first_day, "last_day": last_day}
                run(connection, _COPY_KEPT, first=_FIRST, id=plant_id, figures=msgspec.msgpack.encode(copy), **span)
        fleet = fleet_of(connection, None, ready_spans(connection, now)["whole_record"], now, may_lag=True)
    # The copies have no hours of their own, so equal totals show that kept figures served.
    assert fleet.interval and len({plant.total_t_co2e for plant in fleet.plants}) == 1
    return keeping_s
