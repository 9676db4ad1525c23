"""Publishing a simulated fleet's readings, and following each until the alert rules have judged it."""

import json
import random
import threading
import time
from collections import defaultdict, deque
from typing import NamedTuple

from benchmarks.common import streams_of
from benchmarks.fleet_record import LIMIT, LIMITED
from simulators.publishing import Publisher
from simulators.sensors import Sensors
from storage.database import Database, driver, run

_LOOK_EVERY_S = 0.5
_STORED = """
select place - 1 from unnest(%b::integer[], %b::float8[]) with ordinality as given(id, at, place), lateral (
    select from readings where series_id = id and time = to_timestamp(at)
        and time between to_timestamp(%s) and to_timestamp(%s) limit 1
) r
"""


class Sent(NamedTuple):
    plant_id: str
    series_id: int
    at: float  # its own time, and the moment at which it was due to be published


class Gateways:
    """Each sensor has its own moment in the minute, drawn at random."""

    def __init__(self, database: Database, sensors: Sensors) -> None:
        self.database, self.sensors = database, sensors
        self.sent: deque[Sent] = deque()  # and not yet seen in the database
        self.to_breach: set[str] = set()  # the plants whose next reading is to be above its limit
        self.breached_at: dict[str, float] = {}
        self.lags: list[tuple[float, float]] = []  # of each reading: when it was published, and judged how much later
        self.incident_lags_s: dict[str, float] = {}
        self._stored: dict[str, deque[tuple[float, float]]] = defaultdict(deque)  # when seen, and when published
        self._oldest_unseen = 0.0
        chance = random.Random(0)
        names = streams_of(sensors.plant)
        with database.transaction() as connection:
            series = run(connection, "select plant_id, signal, id from series where signal = any(%(n)s)", n=names).all()
        self._timetable = sorted(
            (chance.randrange(60_000) / 1000, plant_id, name, series_id) for plant_id, name, series_id in sorted(series)
        )

    def publish(self, publisher: Publisher, stop: threading.Event) -> None:
        started = time.time()
        minute = started // 60 * 60
        while True:
            values = {name: value for name, (_, value) in self.sensors.between(minute - 1, minute).items()}
            for second, plant_id, name, series_id in self._timetable:
                if (at := round(minute + second, 3)) < started:
                    continue
                if stop.wait(max(at - time.time(), 0)):
                    return
                value = float(values[name][0])
                if name == LIMITED and plant_id in self.to_breach:
                    value = LIMIT + 1.0
                    self.breached_at.setdefault(plant_id, at)
                publisher.publish(f"outfall/{plant_id}/{name}", json.dumps({"ts": at, "value": value}))
                self.sent.append(Sent(plant_id, series_id, at))
            minute += 60

    def follow(self, stop: threading.Event) -> None:
        unseen: list[Sent] = []
        while not stop.wait(_LOOK_EVERY_S):
            unseen += [self.sent.popleft() for _ in range(len(self.sent))]
            unseen = self._look_for_readings(unseen)
            self._look_for_judgings()
            self._oldest_unseen = min((each.at for each in unseen), default=time.time())

    def _look_for_readings(self, unseen: list[Sent]) -> list[Sent]:
        if not unseen:
            return []
        times = [each.at for each in unseen]
        with self.database.transaction() as connection:
            given = [[each.series_id for each in unseen], times, min(times) - 1, max(times) + 1]
            found = {place for (place,) in driver(connection).execute(_STORED, given)}
        seen_at = time.time()
        for place in sorted(found):
            self._stored[unseen[place].plant_id].append((seen_at, unseen[place].at))
        return [each for place, each in enumerate(unseen) if place not in found]

    def _look_for_judgings(self) -> None:
        """A judging reads its clock before its readings, so it covers those that were stored by `alerts_until`."""
        with self.database.transaction() as connection:
            judged = run(connection, "select id, date_part('epoch', alerts_until) from plants").all()
            raised = run(connection, "select plant_id from incidents where rule = 'limit'").scalars().all()
        now = time.time()
        for plant_id, judged_until in judged:
            stored = self._stored[plant_id]
            while stored and stored[0][0] <= judged_until:
                _, published_at = stored.popleft()
                self.lags.append((published_at, now - published_at))
        for plant_id in raised:
            self.incident_lags_s.setdefault(plant_id, now - self.breached_at[plant_id])

    def has_judged(self, until: float) -> bool:
        """Whether every reading that was published by then has been judged."""
        waiting = [published_at for stored in list(self._stored.values()) for _, published_at in list(stored)]
        return min([self._oldest_unseen, *waiting]) > until
