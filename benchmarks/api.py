"""The HTTP interface as a process of its own: a stored month's footprint, and posts beside MQTT."""

import json
import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date, timedelta
from http.client import HTTPConnection
from statistics import median
from typing import Any, NamedTuple

from benchmarks import intake
from benchmarks.common import Row, large_plant, new_database, seconds_for, settle, whole_now, with_history
from footprint.periods import DAY_S
from service.broker import free_address
from service.settings import Settings
from service.worker import Worker
from storage import tokens
from storage.database import Database, run
from tests.support.databases import count, scratch_folder
from tests.support.processes import Outfall

_MONTHS, _REPEATS, _MONTH_GOAL_MS = 12, 5, 50
_RUNS, _POSTING_GOAL = 3, 0.5
_READINGS_A_ROW = 20
# Readings a post, senders at once, and readings in all. The first is the size of an MQTT message.
_POSTINGS = [(100, 4, 100_000), (1000, 1, 500_000), (1000, 4, 500_000), (10_000, 1, 500_000)]


class _Api(NamedTuple):
    address: str
    token: str

    def connect(self) -> closing[HTTPConnection]:
        return closing(HTTPConnection(self.address))

    def ask(self, connection: HTTPConnection, path: str, body: bytes | None = None) -> Any:
        connection.request("POST" if body else "GET", path, body, {"Authorization": f"Bearer {self.token}"})
        reply = connection.getresponse()
        content = reply.read()
        assert reply.status == 200, content
        return json.loads(content)


@contextmanager
def _serving(url: str, database: Database) -> Iterator[_Api]:
    with database.transaction() as connection:
        api = _Api(str(free_address()), tokens.add(connection, "bench", "operator", time.time()))
    with scratch_folder() as folder, Outfall(folder, database_url=url, api_address=api.address) as outfall:
        outfall.wait_for(outfall.start("api"), "serving the API")
        yield api


def measure_month(server: str) -> Iterator[Row]:
    now = whole_now()
    with new_database(server) as (url, database):
        with_history(database, large_plant("15 min"), now - 31 * (_MONTHS + 1) * DAY_S, now)
        Worker(database=database, plant_ids=["bench"], settings=Settings(), channels={}, clock=lambda: now).once()
        settle(database)
        with _serving(url, database) as api, api.connect() as connection:

            def asked_ms(path: str) -> float:
                started = time.perf_counter()
                assert api.ask(connection, path)["total"]["total_t_co2e"] > 0
                return 1000 * (time.perf_counter() - started)

            paths = list(_month_paths())
            cold_ms, *first_ms = map(asked_ms, paths)
            repeated_ms = [asked_ms(path) for path in paths * _REPEATS]
            with database.transaction() as own:
                run(own, "truncate kept_spans")
            afresh_ms = [asked_ms(path) for path in paths]
    for work, times_ms in (
        ("A stored month, as the first request after the start", [cold_ms]),
        ("A stored month, the first time", first_ms),
        ("A stored month, repeated", repeated_ms),
        ("A stored month that the worker has not kept yet", afresh_ms),
    ):
        measured = f"{median(times_ms):.0f} ms, at most {max(times_ms):.0f}"
        yield Row(work, measured, f"under {_MONTH_GOAL_MS} ms", median(times_ms) < _MONTH_GOAL_MS)
    yield _load()


def _month_paths() -> Iterator[str]:
    first = date.fromtimestamp(time.time()).replace(day=1)  # noqa: DTZ012 - any recent month will do
    for _ in range(_MONTHS):
        last = first - timedelta(days=1)
        first = last.replace(day=1)
        yield f"/v1/plants/bench/footprint?from={first}&to={last}&period=month"


def measure_posts(server: str) -> Iterator[Row]:
    """The same rows by turns over MQTT, 100 readings a message, and in posts. Medians."""
    rows = intake.batch_rows()
    messages = intake.batch_messages(rows)
    runs = [
        [intake.collected(server, messages), *(_posted(server, rows, *posting) for posting in _POSTINGS)]
        for _ in range(_RUNS)
    ]
    mqtt, *rates = map(median, zip(*runs, strict=True))
    for (readings, senders, _), rate in zip(_POSTINGS, rates, strict=True):
        measured = f"{rate:,.0f} a second; MQTT {mqtt:,.0f}: {rate / mqtt:.2f}"
        work = f"{readings:,} readings a post, {senders} at a time"
        yield Row(work, measured, f"at least {_POSTING_GOAL}", rate / mqtt >= _POSTING_GOAL)
    yield _load()


def _posted(server: str, rows: list[dict[str, Any]], readings_a_post: int, senders: int, readings: int) -> float:
    """Readings a second, from the first request to the last reply."""
    step = readings_a_post // _READINGS_A_ROW
    bodies = [json.dumps(rows[n : n + step]).encode() for n in range(0, readings // _READINGS_A_ROW, step)]
    with new_database(server) as (url, database):
        with_history(database, large_plant("1 min"), 0, 0)
        with _serving(url, database) as api, ThreadPoolExecutor(senders) as pool:

            def send(number: int) -> None:
                with api.connect() as connection:
                    for body in bodies[number::senders]:
                        api.ask(connection, "/v1/plants/bench/readings", body)

            elapsed_s = seconds_for(lambda: list(pool.map(send, range(senders))))
        assert count(database, "readings") == readings
    return readings / elapsed_s


def _load() -> Row:
    return Row("The machine's load over the last minute", f"{os.getloadavg()[0]:.1f}, on {os.cpu_count()} cores")
