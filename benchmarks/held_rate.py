"""The rate of single readings that the collector holds for a minute while the worker keeps up.

A simulated plant of 40 signals by the minute comes back from a long outage, which the worker has already seen. `outfall
collect` and `outfall work` run as processes, with a job every 10 s, as by default. A gateway sends the backlog, one
reading a message, as fast as it is stored: it stays at most 20,000 ahead, so the broker hides no growing queue. The
rate is what was committed within the minute.

The worker keeps up if every reading, to the last, has been through a whole job without error (hourly figures, alert
rules, results and doubts) within 30 s of being stored. The rate's goal is what a short drain with no worker first gave.
`python -m benchmarks.held_rate 15` makes a shorter run.
"""

import sys
import time
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from benchmarks.common import STREAMS, Row, large_plant, new_database, streams_of, with_history
from benchmarks.gateway import BLOCK_MESSAGES, Gateway
from footprint.periods import DAY_S, MINUTE_S
from simulators.sensors import Sensors
from storage.database import Database
from storage.plants import Stored
from tests.support import databases
from tests.support.brokers import Mosquitto
from tests.support.databases import count, rows, scratch_folder
from tests.support.processes import Outfall, eventually

DURATION_S, GOAL_PER_S, MOST_BEHIND_S = 60, 25_000, 30
MOST_AHEAD = 20_000
_BACKLOG_DAYS = 150  # enough for 144,000 a second
_BACKLOG_READINGS = _BACKLOG_DAYS * 1440 * STREAMS
_LOOK_EVERY_S = 0.05
_LAST_JOB = "select job_at from plants"
_LOOK = """
select (select extract(epoch from max(time))::float8 from readings
        where series_id = %(series)s and time >= to_timestamp(%(since)s)),
    (select extract(epoch from last_at)::float8 from series_progress where series_id = %(series)s),
    extract(epoch from job_at)::float8, job_error
from plants where id = %(plant)s
"""


class _Look(NamedTuple):
    at: float
    stored: int  # readings, in whole minutes of the backlog
    worked: int


class _Watch:
    """Readings are committed in the order sent, so the last signal of each minute tells how far all have come."""

    def __init__(self, database: Database, stored: Stored, first_at: float) -> None:
        self.database, self.stored, self.first_at = database, stored, first_at
        self.looks = [_Look(time.monotonic(), 0, 0)]
        self._job_at, self._newest_at = None, first_at

    def look(self) -> _Look:
        last = self.looks[-1]
        if time.monotonic() - last.at < _LOOK_EVERY_S:
            return last
        series = self.stored.series[streams_of(self.stored.plant)[-1]]
        found = rows(self.database, _LOOK, series=series, since=self._newest_at, plant=self.stored.id)
        newest_at, bucketed_at, job_at, job_error = found[0]
        has_ended_a_job = job_at != self._job_at and job_error is None
        worked = self._readings_until(bucketed_at) if has_ended_a_job else last.worked
        self._job_at, self._newest_at = job_at, newest_at or self.first_at
        self.looks.append(_Look(time.monotonic(), self._readings_until(newest_at), worked))
        return self.looks[-1]

    def _readings_until(self, at: float | None) -> int:
        return 0 if at is None else STREAMS * (round((at - self.first_at) / MINUTE_S) + 1)


def measure(server: str, duration_s: float = DURATION_S) -> Iterator[Row]:
    with (
        new_database(server) as (url, database),
        scratch_folder() as folder,
        Mosquitto(folder / "broker") as mosquitto,
        Outfall(folder, database_url=url, mqtt_url=mosquitto.url(), job_seconds=10) as outfall,
        Gateway(mosquitto.broker("gateway")) as gateway,
    ):
        first_at = (time.time() // DAY_S - _BACKLOG_DAYS) * DAY_S
        stored, sensors = with_history(database, large_plant("1 min"), first_at - DAY_S, first_at - MINUTE_S)
        outfall.run("work", stored.id, "--once")
        before = count(database, "readings")
        job_before = rows(database, _LAST_JOB)
        outfall.collector(stored.id)
        outfall.start("work", stored.id)
        eventually(lambda: rows(database, _LAST_JOB) != job_before)
        backlog = _backlog(sensors, first_at)
        watch = _Watch(database, stored, first_at)
        sent = 0
        while (look := watch.look()).at < watch.looks[0].at + duration_s and look.stored < _BACKLOG_READINGS:
            if sent < min(look.stored + MOST_AHEAD, _BACKLOG_READINGS):
                gateway.publish(islice(backlog, BLOCK_MESSAGES))
                sent += BLOCK_MESSAGES
            else:
                time.sleep(_LOOK_EVERY_S / 5)
        while watch.look().worked < sent and time.monotonic() < look.at + 2 * MOST_BEHIND_S:
            time.sleep(_LOOK_EVERY_S)
        eventually(lambda: count(database, "readings") == before + sent)
    rate = look.stored / (look.at - watch.looks[0].at)
    behind_s = _longest_wait_s(watch.looks)
    worker = f"the worker at most {behind_s:.0f} s behind" if behind_s < np.inf else "the worker never caught up"
    yield Row(
        work=f"One reading a message, held for {duration_s:.0f} s with the worker running",
        measured=f"{rate:,.0f} a second; {worker}",
        goal=f"at least {GOAL_PER_S:,}, at most {MOST_BEHIND_S} s behind",
        is_met=rate >= GOAL_PER_S and behind_s <= MOST_BEHIND_S,
    )


def _longest_wait_s(looks: list[_Look]) -> float:
    """From the look that first saw a reading stored to the one that first saw its job ended."""
    at, stored, worked = np.array(looks).T
    ended_at = np.append(at, np.inf)[np.searchsorted(worked, stored)]
    return float(np.max(ended_at - at))


def _backlog(sensors: Sensors, first_at: float) -> Iterator[tuple[str, str]]:
    names = streams_of(sensors.plant)
    topics = [f"outfall/{sensors.plant.id}/{name}" for name in names]
    for day in range(_BACKLOG_DAYS):
        start = first_at + day * DAY_S
        minutes = np.arange(start, start + DAY_S, MINUTE_S)
        simulated = sensors.between(start, start + DAY_S)
        values = np.array([np.interp(minutes, *simulated[name]) for name in names]).T
        for at, row in zip(minutes.astype(int).tolist(), values.tolist(), strict=True):
            for topic, value in zip(topics, row, strict=True):
                yield topic, f'{{"ts": {at}, "value": {value}}}'


if __name__ == "__main__":
    with databases.server() as server_url:
        print(*measure(server_url, float(sys.argv[1])))
