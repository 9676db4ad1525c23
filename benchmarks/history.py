"""Jobs, pages and disk with ten years stored, beside the same plant with one month.

The simulated plant has 40 signals every 15 minutes and a target. `python -m benchmarks.history DAYS` measures a
shorter record, on the server that OUTFALL_TEST_DATABASE_URL names or else on the embedded one.

Pages are timed in Chromium by `benchmarks.openings`. The worker has first kept what it keeps. Each round of openings
follows a job that brought new readings, and the dashboard's caches are emptied before every single click. The slowest
round is held against the goal of one second. The plant is alone until Fleet is timed, which needs a second one.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date
from statistics import median

from playwright.sync_api import Browser

from benchmarks.common import (
    Row,
    large_plant_text,
    new_database,
    seconds_for,
    settle,
    streams_of,
    whole_now,
    with_history,
)
from benchmarks.openings import Reader
from footprint.periods import DAY_S, ONE_DAY, Span, local_day, period_of, rolling_12_months, rolling_30_days
from footprint.plant.load import parse_plant
from footprint.plant.model import EDITIONS
from footprint.readings import Correction, Reading
from reports.content import period_title
from service.settings import Settings
from service.worker import Worker
from storage import corrections, schema, writing
from tests.support import databases
from tests.support.browser import PAGES, chromium
from tests.support.databases import compress, count, rows

_LINKS = {
    "": "Now",
    "footprint": "Footprint",
    "signals": "Signals",
    "alerts": "Alerts",
    "entry": "Data entry",
    "setup": "Set-up",
    "reports": "Reports",
}
_JOBS, _ROUNDS, _WITHIN_S = 40, 3, 1
_EVERY_SPAN = 1000  # more years and months than a record has
_TARGET = '\n[target]\nbase_year = {base_year}\nyear = {year}\ncut = "30 %"\n'
_SINGLE_READINGS = "Single readings, with their peaks and marks (slower)"
_DAYS_OF_MANY_READINGS = 630  # from which Signals draws hours unless it is asked for single readings
Waits = dict[str, float]  # seconds, by what was opened


class _Record:
    """A plant with so many days stored, and a clock that starts an hour ago."""

    def __init__(self, stack: ExitStack, server: str, days: float) -> None:
        self.url, self.database = stack.enter_context(new_database(server))
        self.now = whole_now() - 3600
        this_year = time.gmtime(self.now).tm_year
        plant = parse_plant(large_plant_text("15 min") + _TARGET.format(base_year=this_year - 5, year=this_year + 10))
        self.first_day = local_day(self.now - days * DAY_S, plant.zone)
        self.stored, self.sensors = with_history(self.database, plant, self.now - days * DAY_S, self.now)
        self.worker = Worker(
            database=self.database, plant_ids=["bench"], settings=Settings(), channels={}, clock=lambda: self.now
        )
        self.worker.once(most_earlier=0)

    def job_s(self) -> float:
        self.now += 60
        readings = {name: Reading(name, self.now, 50.0) for name in streams_of(self.stored.plant)}
        readings |= {each.signal: each for each in self.sensors.live(self.now - 60, self.now)}
        with self.database.transaction() as connection:
            writing.write(connection, [(self.stored, list(readings.values()))])
        elapsed_s = seconds_for(self.worker.compute)
        assert not self.worker.failures
        return elapsed_s

    def keep(self) -> None:
        self.worker.keep_fleet(most_earlier=_EVERY_SPAN)
        assert not self.worker.failures

    def spans(self) -> dict[str, tuple[str, Span]]:
        """One of each kind that the pages offer, with the name of its option."""
        today = local_day(time.time(), self.stored.plant.zone)
        record = Span(self.first_day, today)
        month = period_of(today.replace(day=1) - ONE_DAY, "month")
        year = period_of(max(self.first_day, date(today.year - 1, 1, 1)), "year")
        spans = {
            "12 months": ("Last 12 months", rolling_12_months(today)),
            "30 days": ("Last 30 days", rolling_30_days(today)),
            "a month": (period_title(f"{month.first:%Y-%m}"), month),
            "a year": (period_title(str(year.first.year)), year),
            "the whole record": ("The whole record", record),
        }
        return {kind: (str(option), span.within(record)) for kind, (option, span) in spans.items()}


def measure(server: str, days: float = 3653) -> Iterator[Row]:
    with ExitStack() as stack:
        long, short = _Record(stack, server, days), _Record(stack, server, 30)
        with long.database.transaction() as connection:
            has_timescaledb = schema.timescaledb_version(connection)
        if has_timescaledb:
            yield _disk(long)
        settle(long.database)
        settle(short.database)
        yield _compared("A job after a minute of data", [(long.job_s(), short.job_s()) for _ in range(_JOBS)])
        yield from _in_browser(stack, long, short)


def _in_browser(stack: ExitStack, long: _Record, short: _Record) -> Iterator[Row]:
    long.keep()
    short.keep()
    browser = stack.enter_context(chromium())
    yield from _after_a_start(browser, long)
    reader, short_reader = Reader(stack, browser, long.url), Reader(stack, browser, short.url)
    for each in (reader, short_reader):
        each.load("reports")
    visits = [(_pages(long, reader), _pages(short, short_reader)) for _ in range(_ROUNDS)]
    for link in _LINKS.values():
        yield _compared(f"The page {link}", [(one[link], other[link]) for one, other in visits], within_s=_WITHIN_S)
    yield from _rows([_spans(long, reader) for _ in range(_ROUNDS)])
    yield from _rows([_not_kept(long, reader)])

    with_history(long.database, parse_plant(large_plant_text("15 min", "other")), long.now - 30 * DAY_S, long.now)
    long.worker.plant_ids.append("other")
    long.job_s()
    long.keep()
    reader.load("reports")
    yield from _rows([_fleet(long, reader) for _ in range(_ROUNDS)])
    yield from _rows([_after_a_correction(long, reader)])


def _after_a_start(browser: Browser, record: _Record) -> Iterator[Row]:
    with ExitStack() as stack:
        reader = Reader(stack, browser, record.url)
        first_s, again_s = reader.load(""), reader.load("")
    measured = f"{first_s:.2f} s in a new tab; reloading that tab {again_s:.2f} s"
    yield Row(
        work="The first page after a start", measured=measured, goal=f"under {_WITHIN_S} s", is_met=first_s < _WITHIN_S
    )


def _pages(record: _Record, reader: Reader) -> Waits:
    record.job_s()
    return {link: reader.open(link, path) for path, link in _LINKS.items()}


def _unbroken(span: Span) -> str:
    """As a tile writes it."""
    return str(span).replace("-", "\N{NON-BREAKING HYPHEN}")


def _spans(record: _Record, reader: Reader) -> Waits:
    record.job_s()
    waits, spans = {}, record.spans()
    reader.open("Footprint", "footprint")
    for kind, (option, span) in spans.items():
        waits[f"Footprint: {kind}"] = reader.choose("Span", option, _unbroken(span))
        if kind == "a year":
            waits["Footprint: why a year moved"] = reader.press("Compare with the time before", "Against ")
            reader.switch_off("Compare with the time before", "Against ")
    reader.open("Signals", "signals")
    shown_last = spans["30 days"][1].last
    for kind, (_, span) in spans.items():
        if span.last != shown_last:
            reader.enter_day(1, shown_last := span.last, str(span.last))
        waits[f"Signals: {kind}"] = reader.enter_day(0, span.first, str(span.last))
    if spans["the whole record"][1].length_days > _DAYS_OF_MANY_READINGS:
        waits["Signals: the whole record's single readings"] = reader.press(_SINGLE_READINGS, "readings, thinned")
    reader.open("Alerts", "alerts")
    for length in ("1 year", "All", "90 days"):
        waits[f"Alerts: {length.lower()}"] = reader.press(length, PAGES["alerts"])
    return waits


def _not_kept(record: _Record, reader: Reader) -> Waits:
    waits, spans = {}, record.spans()
    own = record.stored.plant.edition
    other = next(edition for edition in EDITIONS if edition != own)
    reader.open("Footprint", "footprint")
    for kind in ("a month", "a year", "the whole record"):
        option, span = spans[kind]
        reader.choose("Span", option, _unbroken(span))
        waits[f"Footprint under another edition: {kind}"] = reader.choose("Edition", other, _unbroken(span))
        reader.choose("Edition", own, _unbroken(span))
    waits["Footprint: the whole record by month"] = reader.press("Month", PAGES["footprint"])
    waits["Footprint: the whole record by ten days"] = reader.press("Ten days", PAGES["footprint"])
    return waits


def _fleet(record: _Record, reader: Reader) -> Waits:
    record.job_s()
    waits = {"The page Fleet": reader.open("Fleet", "fleet")}
    for kind, (option, _) in record.spans().items():
        waits[f"Fleet: {kind}"] = reader.choose("Span", option, PAGES["fleet"])
    reader.open("Reports", "reports")
    return waits


def _after_a_correction(record: _Record, reader: Reader) -> Waits:
    """Between the job that takes it in and the worker's keeping the span again."""
    excluded = Correction(
        signal="flow",
        kind="exclude",
        start=record.now - 2 * DAY_S,
        end=record.now - DAY_S,
        who="bench",
        why="simulated",
    )
    with record.database.transaction() as connection:
        corrections.add(connection, record.stored, excluded, record.now)
    record.job_s()
    reader.open("Footprint", "footprint")
    option, span = record.spans()["the whole record"]
    return {"Footprint: the whole record, just after a correction": reader.choose("Span", option, _unbroken(span))}


def _rows(rounds: list[Waits]) -> Iterator[Row]:
    for work in rounds[0]:
        waits_s = [each[work] for each in rounds]
        measured = f"{max(waits_s):.2f} s" + (f" at most; median {median(waits_s):.2f} s" if len(rounds) > 1 else "")
        yield Row(work, measured, f"under {_WITHIN_S} s", max(waits_s) < _WITHIN_S)


def _compared(work: str, pairs: list[tuple[float, float]], within_s: float | None = None) -> Row:
    long_s, short_s = map(median, zip(*pairs, strict=True))
    measured = f"{long_s * 1000:.0f} ms with ten years, {short_s * 1000:.0f} with a month: {long_s / short_s:.2f}"
    goal, is_met = "at most 1.5", long_s <= 1.5 * short_s
    if within_s:
        slowest_s = max(one for one, _ in pairs)
        measured += f"; {slowest_s:.2f} s at most"
        goal += f", under {within_s} s"
        is_met = is_met and slowest_s < within_s
    return Row(work, measured, goal, is_met)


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
    return Row(
        work="Disk per reading, indexes included", measured=measured, goal="at least 8", is_met=plain >= 8 * compressed
    )


if __name__ == "__main__":
    with databases.server() as url:
        for row in measure(url, float(sys.argv[1])):
            print(*row, sep=" | ", flush=True)
