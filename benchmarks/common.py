"""What the benchmarks share: a row of results, and a simulated plant of 40 signals."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np

from footprint.periods import DAY_S, Floats
from footprint.plant.load import parse_plant
from footprint.plant.model import Plant
from service.demo import store_simulated
from simulators.model import Model
from simulators.sensors import Sensors
from storage import plants, schema
from storage.database import Database
from storage.plants import Stored
from tests.support.databases import empty_database

STREAMS = 40


class Row(NamedTuple):
    work: str
    measured: str
    goal: str = ""
    is_met: bool | None = None


@contextmanager
def new_database(server: str) -> Iterator[tuple[str, Database]]:
    with empty_database(server) as url:
        schema.prepare(database := Database(url))
        try:
            yield url, database
        finally:
            database.close()


def seconds_for(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def large_plant(every: str, plant_id: str = "bench") -> Plant:
    return parse_plant(large_plant_text(every, plant_id))


def large_plant_text(every: str, plant_id: str = "bench") -> str:
    """The demo's plant, which uses every step, with probes added to make 40 streams beside its deliveries."""
    text = files("simulators").joinpath("demo.toml").read_text(encoding="utf-8").replace('"demo"', f'"{plant_id}"')
    text, streams = re.subn(r'every = "[^"]+"', f'every = "{every}"', text)
    probes = "".join(f'probe{n} = {{ unit = "mg/L", every = "{every}" }}\n' for n in range(STREAMS - streams))
    return text.replace("[signals]\n", f"[signals]\n{probes}")


def streams_of(plant: Plant) -> list[str]:
    return [name for name, signal in plant.signals.items() if signal.kind != "amount"]


class AllSensors(Sensors):
    """With values for the added probes too: noisy, and to four digits like the rest."""

    def between(self, first: float, last: float) -> dict[str, tuple[Floats, Floats]]:
        found = super().between(first, last)
        at = found["flow"][0]
        for name in self.plant.signals.keys() - found.keys():
            drift, noise = self.model.noise(name, at, DAY_S), self.model.noise(name, at, 1)
            found[name] = at, np.round(50 + 5 * drift + 0.4 * noise, 2)
        return found


def with_history(database: Database, plant: Plant, first: float, last: float) -> tuple[Stored, Sensors]:
    with database.transaction() as connection:
        stored = plants.register(connection, plant, last)
        sensors = AllSensors(plant, Model())
        store_simulated(connection, stored, sensors, first=first, last=last)
    return stored, sensors


def whole_now() -> float:
    """For a worker's clock that stands still. A time that the database rounds down would put its reports off."""
    return float(int(time.time()))


def settle(database: Database) -> None:
    """What autovacuum and the checkpointer would have done long ago."""
    with database.connect() as connection:
        connection.autocommit = True
        connection.execute("vacuum analyze")
        connection.execute("checkpoint")


def peak_mb(process: int | str) -> float:
    """The most memory that a process has held. It needs Linux."""
    return int(Path(f"/proc/{process}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024
