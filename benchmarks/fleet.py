"""One collector and one worker for many plants, each sending 40 messages of one reading every minute."""

import json
import time
from collections.abc import Iterator
from typing import NamedTuple

import psutil

from benchmarks.common import STREAMS, AllSensors, Row, large_plant, new_database, settle
from footprint.periods import HOUR_S
from service.demo import store_simulated
from simulators.model import Model
from simulators.publishing import Publisher
from storage import plants
from tests.support.brokers import Mosquitto
from tests.support.databases import count, rows, scratch_folder
from tests.support.processes import Outfall, eventually

FEW, MANY, MINUTES = 100, 500, 3
_OLDEST_MARK = "select coalesce(extract(epoch from now() - min(marked_at)), 0)::float8 from pending"


class _Load(NamedTuple):
    cores: float  # of the whole host: broker, database and publisher too
    behind_s: float  # the longest that a stored reading waited for its job
    memory_mb: float


def measure(server: str) -> Iterator[Row]:
    few, many = _run(server, FEW), _run(server, MANY)
    measured = f"{many.cores:.2f} cores, {many.memory_mb:.0f} MB; results at most {many.behind_s:.0f} s behind"
    yield Row(f"{MANY} plants by the minute", measured, "keeps up on 2 cores", many.behind_s < 60 and many.cores < 2)
    growth = many.cores / few.cores
    yield Row(f"Their cost beside {FEW} plants'", f"{growth:.1f} times", f"at most {MANY // FEW}", growth <= MANY / FEW)


def _busy_s() -> float:
    """Without steal time, which a hypervisor gave to other machines. It needs Linux."""
    spent = psutil.cpu_times()
    return spent.user + spent.nice + spent.system + spent.irq + spent.softirq


def _run(server: str, how_many: int) -> _Load:
    ids = [f"p{n}" for n in range(how_many)]
    with (
        new_database(server) as (url, database),
        scratch_folder() as folder,
        Mosquitto(folder / "broker") as mosquitto,
        Outfall(folder, database_url=url, mqtt_url=mosquitto.url(), job_seconds=10) as outfall,
    ):
        sensors, now = AllSensors(large_plant("1 min"), Model()), time.time()
        with database.transaction() as connection:
            for plant_id in ids:
                stored = plants.register(connection, large_plant("1 min", plant_id), now)
                store_simulated(connection, stored, sensors, now - 2 * HOUR_S, now - 60)
        settle(database)
        processes = [
            outfall.wait_for(outfall.start("collect", *ids), "subscribed to", how_many),
            outfall.start("work", *ids),
        ]
        eventually(lambda: not count(database, "pending"), 600)
        settle(database)
        before, behind_s, started = count(database, "readings"), 0.0, time.time()
        busy_before_s = _busy_s()
        with Publisher(mosquitto.broker("gateway")) as publisher:
            for minute in range(MINUTES):
                due = sensors.between(started + 60 * (minute - 1), started + 60 * minute)
                messages = {
                    name: json.dumps({"ts": at[0], "value": value[0]})
                    for name, (at, value) in due.items()
                    if sensors.plant.signals[name].kind != "amount"
                }
                for number, plant_id in enumerate(ids):
                    time.sleep(max(started + 60 * (minute + number / how_many) - time.time(), 0))
                    for name, payload in messages.items():
                        publisher.publish(f"outfall/{plant_id}/{name}", payload)
                    if number % (how_many // 20) == 0:
                        behind_s = max(behind_s, rows(database, _OLDEST_MARK)[0][0])
        cores = (_busy_s() - busy_before_s) / (time.time() - started)
        eventually(lambda: count(database, "readings") == before + how_many * STREAMS * MINUTES, 10)
        return _Load(cores, behind_s, sum(psutil.Process(each.pid).memory_info().rss for each in processes) / 2**20)
