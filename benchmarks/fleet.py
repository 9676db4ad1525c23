"""What a fleet costs, and how soon its readings are judged: `python -m benchmarks.fleet [PLANTS]`.

The load. Each simulated plant has 40 signals by the minute and one limit. Every sensor publishes a message of its own
at its own moment of the minute. One Mosquitto, collector, worker and dashboard serve them with stock settings, and
Chromium has the first plant's Now page open.

What is stored. The first plant has 45 days of readings, and has been through the worker. The others have copies of its
45 days of buckets and results, of its kept spans, and of the entries in its list of reports. Of its readings they have
only as many as a job reads: 100 minutes, 4 hours of each meter and 26 hours of the signal with the limit. All 45 days
would be 1.3 billion rows, so the index of readings is shallower here than it would be.

The run. The plants are in a made-up time zone, so that an hour ends at a known moment. After a warm-up come the minute
in which the hour turns, an ordinary minute, and a stretch in which the kept spans of every plant fall due at once.

The cost is the processor time of the broker, collector, worker, dashboard and every process of the database server,
which must be on this machine and otherwise idle. The benchmark's own queries count too; the browser and the publisher
do not. An hour is taken as one turning minute, 59 ordinary ones, and for each plant one renewal of its kept spans, one
of its doubts and a 720th of a monthly report. Those three are timed afterwards on a few plants.

The lag runs from the moment at which a reading is due to be published until the commit of a judging that began after
the reading was stored. Both commits are looked for twice a second, which can only lengthen it. Every reading from the
end of the warm-up on is followed. As a check, one plant in ten breaks its limit, and its incident is waited for.
"""

import math
import os
import sys
import threading
import time
import zoneinfo
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from unittest.mock import patch

import psutil

from alerts import doubts
from benchmarks import fleet_record
from benchmarks.common import Row, new_database
from benchmarks.fleet_gateways import Gateways
from benchmarks.fleet_record import FIRST
from footprint.periods import DAY_S, HOUR_S, MINUTE_S
from reports import issuing
from service.settings import Settings
from service.worker import Worker
from simulators.publishing import Publisher
from simulators.sensors import Sensors
from storage import month_doubts, plants
from storage.database import Database
from storage.parts import BEHIND_AFTER_S
from tests.support.brokers import Mosquitto
from tests.support.browser import PAGES, chromium, dashboard, shows
from tests.support.databases import embedded_server, rows, scratch_folder
from tests.support.processes import Outfall, eventually

FEW, MANY = 100, 500
JUDGED_WITHIN_S = 30
_COPYING_GROWS_TIMES = 7  # allowed for five times as many plants, which also take longer to start
_WARM_UP_S = 20
_RENEWING_S = 45
_TIMED_PLANTS = 3
_AGE_KEPT_SPANS = "update kept_spans set as_of = as_of - interval '1 hour' where is_behind returning plant_id"

Cores = dict[str, float]  # by part


@dataclass
class _Fleet:
    database: Database
    ids: list[str]
    gateways: Gateways
    processes: dict[str, psutil.Process]
    warm_at: float
    copying_s: float
    stop: Callable[[], None]  # ends all but the database

    def cores_in_a_minute(self) -> Cores:
        started = time.time()
        before_s = {part: _spent_s(each) for part, each in self.processes.items()}
        time.sleep(MINUTE_S)
        elapsed_s = time.time() - started
        return {part: (_spent_s(each) - before_s[part]) / elapsed_s for part, each in self.processes.items()}


def measure(server: str, how_many: int = MANY) -> Iterator[Row]:
    few, started = how_many * FEW // MANY, time.time()
    with _running(server, few, noon=_next_minute(started + HOUR_S / 2)) as fleet:
        set_up_s = fleet.warm_at - started + _COPYING_GROWS_TIMES * fleet.copying_s
        cores_of_few = sum(fleet.cores_in_a_minute().values())
    ordinary = yield from _whole_run(server, how_many, set_up_s)
    growth = ordinary / cores_of_few
    goal = f"at most {MANY // FEW}"
    yield Row(
        work=f"Their ordinary minute beside {few} plants'",
        measured=f"{growth:.1f} times",
        goal=goal,
        is_met=growth <= MANY / FEW,
    )


def _whole_run(server: str, how_many: int, set_up_s: float) -> Generator[Row, None, float]:
    """Returns the cores of the ordinary minute."""
    noon = _next_minute(time.time() + set_up_s)
    with _running(server, how_many, noon) as fleet:
        database, gateways = fleet.database, fleet.gateways
        if fleet.warm_at > noon:
            raise RuntimeError(f"setting up ended {fleet.warm_at - noon:.0f} s after the hour; is the machine busy?")
        time.sleep(max(noon - time.time(), 0))
        gateways.to_breach = set(fleet.ids[1::10])
        turning = fleet.cores_in_a_minute()
        ordinary = fleet.cores_in_a_minute()
        query = "select count(*) from plants where job_at > to_timestamp(%(since)s)"
        whole_jobs = rows(database, query, since=time.time() - MINUTE_S)[0][0]
        rows(database, _AGE_KEPT_SPANS)
        time.sleep(_RENEWING_S)
        ended = time.time()
        eventually(lambda: gateways.has_judged(ended) and gateways.incident_lags_s.keys() == gateways.to_breach, 600)
        assert not rows(database, "select job_error from plants where job_error is not null")
        memory_mb = sum(fleet.processes[part].memory_info().rss for part in ("collector", "worker")) / 2**20
        fleet.stop()
        periodic = how_many * _hourly_s(fleet) / HOUR_S

    cores = {part: (turning[part] + 59 * ordinary[part]) / 60 for part in ordinary} | {"hourly jobs": periodic}
    total = sum(cores.values())
    shares = ", ".join(f"{part} {share:.2f}" for part, share in cores.items())
    yield Row(
        work=f"{how_many} staggered plants by the minute",
        measured=f"{total:.2f} cores: {shares}",
        goal="under 1 core",
        is_met=total < 1,
    )
    yield Row("The minute in which the hour turns", f"{sum(turning.values()):.2f} cores")
    yield Row("Their collector's and worker's memory", f"{memory_mb:.0f} MB")

    def longest_s(first: float, last: float) -> float:
        return max(lag_s for at, lag_s in gateways.lags if first <= at <= last)

    lag_s = longest_s(fleet.warm_at, ended)
    incident_s = max(gateways.incident_lags_s.values())
    measured = (
        f"at most {lag_s:.0f} s; {longest_s(noon - 30, noon + 60):.0f} s as the hour turns; "
        f"{longest_s(noon + 60, noon + 90):.0f} s in the ordinary minute; "
        f"{longest_s(noon + 90, ended):.0f} s while kept spans are renewed; "
        f"to an incident {incident_s:.0f} s"
    )
    is_met = max(lag_s, incident_s) <= JUDGED_WITHIN_S
    yield Row("From publishing to judged by the alert rules", measured, f"within {JUDGED_WITHIN_S} s", is_met)
    turn_s = MINUTE_S * how_many / whole_jobs if whole_jobs else math.inf
    measured = f"every {turn_s:.0f} s" if whole_jobs < how_many else "every minute or sooner"
    yield Row(
        work="Each plant's results are renewed",
        measured=measured,
        goal=f"within {BEHIND_AFTER_S} s",
        is_met=turn_s < BEHIND_AFTER_S,
    )
    return sum(ordinary.values())


def _next_minute(at: float) -> int:
    return math.ceil(at / 60) * 60


def _spent_s(process: psutil.Process) -> float:
    """Processor time, with that of its children, living or ended."""
    total_s = 0.0
    for each in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            spent = each.cpu_times()
            total_s += spent.user + spent.system + spent.children_user + spent.children_system
    return total_s


@contextmanager
def _running(server: str, how_many: int, noon: int) -> Iterator[_Fleet]:
    ids = [f"p{n}" for n in range(how_many)]
    with ExitStack() as stack:
        url, database = stack.enter_context(new_database(server))
        folder = stack.enter_context(scratch_folder())
        stack.callback(zoneinfo.reset_tzpath, zoneinfo.TZPATH)
        sensors, copying_s = fleet_record.fill(database, ids, fleet_record.zone_with_noon_at(noon, folder))
        stack.enter_context(patch.dict(os.environ, PYTHONTZPATH=os.pathsep.join(zoneinfo.TZPATH)))
        serving = stack.enter_context(ExitStack())
        mosquitto = serving.enter_context(Mosquitto(folder / "broker"))
        outfall = serving.enter_context(Outfall(folder, database_url=url, mqtt_url=mosquitto.url(), job_seconds=10))
        collector, worker = outfall.start("collect"), outfall.start("work")
        address = dashboard(outfall)
        page = serving.enter_context(chromium()).new_page()
        page.goto(f"{address}/?plant={FIRST}")
        shows(page, PAGES[""])
        outfall.wait_for(collector, "subscribed to", how_many)
        gateways = serving.enter_context(_publishing(database, sensors, mosquitto))
        started = {"broker": mosquitto.process, "collector": collector, "worker": worker}
        started["dashboard"] = outfall.started[-1]
        processes = {part: psutil.Process(each.pid) for part, each in started.items()}
        postmaster = psutil.Process(rows(database, "select pg_backend_pid()")[0][0]).parent()
        assert postmaster, "the database's main process was not found"
        processes["database"] = postmaster
        time.sleep(_WARM_UP_S)
        yield _Fleet(database, ids, gateways, processes, warm_at=time.time(), copying_s=copying_s, stop=serving.close)


@contextmanager
def _publishing(database: Database, sensors: Sensors, mosquitto: Mosquitto) -> Iterator[Gateways]:
    gateways = Gateways(database, sensors)
    stop = threading.Event()
    with Publisher(mosquitto.broker("gateway")) as publisher, ThreadPoolExecutor(2) as pool:
        threads = pool.submit(gateways.publish, publisher, stop), pool.submit(gateways.follow, stop)
        try:
            yield gateways
        finally:
            stop.set()
            for thread in threads:
                thread.result()


def _hourly_s(fleet: _Fleet) -> float:
    """Processor time for what one plant needs every hour or month, by the hour. Nothing else may be running."""
    database, some = fleet.database, fleet.ids[-_TIMED_PLANTS:]

    def each_s(work: Callable[[], object]) -> float:
        before_s = time.process_time() + _spent_s(fleet.processes["database"])
        work()
        return (time.process_time() + _spent_s(fleet.processes["database"]) - before_s) / len(some)

    def renew_doubts() -> None:
        for plant_id in some:
            with database.transaction() as connection:
                before = month_doubts.load(connection, plant_id)
                doubts.watch(connection, plants.current(connection, plant_id), time.time() + HOUR_S, "")
                assert month_doubts.load(connection, plant_id).at > before.at

    def issue_reports() -> None:
        for plant_id in some:
            with database.transaction() as connection:
                stored = plants.current(connection, plant_id)
                issuing.issue(connection, stored, f"{datetime.now(stored.plant.zone):%Y-%m}", time.time())

    worker = Worker(database=database, plant_ids=some, settings=Settings(), channels={})
    worker.compute()
    rows(database, _AGE_KEPT_SPANS)
    spans_s = each_s(worker.keep_fleet)
    doubts_s = each_s(renew_doubts)
    report_s = each_s(issue_reports)
    assert not worker.failures
    return spans_s + doubts_s + report_s * HOUR_S / (30 * DAY_S)


if __name__ == "__main__":
    from benchmarks.__main__ import show

    with embedded_server() as embedded:
        show("", measure(embedded, *map(int, sys.argv[1:])))
