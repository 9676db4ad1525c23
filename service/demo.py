"""The demo's simulated plants. The first has an overload in the past and one now, and a recent analyser."""

import zlib
from datetime import date
from pathlib import Path

import numpy as np
from sqlalchemy import Connection

from collector.values import amount_entry
from footprint.periods import DAY_S, ONE_DAY, local_day, midnight, period_of, year_before
from footprint.readings import NO_CODE
from simulators import utility
from simulators.model import Model, Overload
from simulators.sensors import Sensors
from storage import reading, writing
from storage.database import Database
from storage.plants import Stored

_SLICE_S = 31 * DAY_S
_ANALYSER_AGE_S = 100 * DAY_S
MOST_PLANTS = 20


def write_plant_file(folder: Path) -> Path:
    """One that the user has edited stays as it is."""
    path = folder / "demo.toml"
    if not path.exists():
        path.write_text(utility.first_plant_text(), encoding="utf-8")
    return path


def write_neighbours(folder: Path, count: int, today: date) -> dict[Path, utility.Neighbour]:
    """The files of so many more plants, and of those from an earlier start, which would otherwise fall silent."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    found = {}
    for index, neighbour in enumerate(utility.neighbours(MOST_PLANTS - 1)):
        path = folder / f"{neighbour.id}.toml"
        if index < count and not path.exists():
            path.write_text(utility.plant_text(neighbour, today), encoding="utf-8")
        if path.exists():
            found[path] = neighbour
    return found


def overload_now(now: float) -> Overload:
    """Deep enough to show from the influent too, for a plant that measures no settled COD."""
    return Overload(now - 2 * DAY_S, now + 30 * DAY_S, 0.26)


def fill_history(database: Database, stored: Stored, now: float, since_last_year: bool = False) -> None:
    """13 months, or from 1 January of last year. A second start keeps what the first stored, and adds the rest."""
    today = local_day(now, stored.plant.zone)
    past = Overload(now - 150 * DAY_S, now - 138 * DAY_S, 0.17)
    sensors = Sensors(stored.plant, Model(overloads=(past, overload_now(now)), analyser_since=now - _ANALYSER_AGE_S))
    first_day = (year_before(today).replace(day=1) - ONE_DAY).replace(day=1)
    if since_last_year:
        first_day = min(first_day, date(today.year - 1, 1, 1))
    first = midnight(first_day, stored.plant.zone) - 1
    with database.transaction() as connection:
        extent = reading.extent(connection, stored)
        if extent:
            store_simulated(connection, stored, sensors, first=first, last=extent[0] - 1)
        store_simulated(connection, stored, sensors, first=extent[1] if extent else first, last=now)


class NeighbourFeed:
    """Stores a further plant's readings from 1 January of last year on. They do not pass through the broker."""

    def __init__(self, stored: Stored, neighbour: utility.Neighbour, now: float) -> None:
        model = Model(
            seed=zlib.crc32(neighbour.id.encode()),
            size=neighbour.size,
            makes_power="generation" not in neighbour.without,
        )
        self.stored = stored
        self.sensors = Sensors(stored.plant, model)
        today = local_day(now, stored.plant.zone)
        zone = stored.plant.zone
        self.first = midnight(date(today.year - 1, 1, 1), zone) - 1
        if neighbour.silent_signal:
            last_month = period_of(today.replace(day=1) - ONE_DAY, "month")
            start, end = period_of(last_month.first - ONE_DAY, "month").instants(zone)
            # From the day before, or the last value would hold into the month.
            self.sensors.silences[neighbour.silent_signal] = (start - DAY_S, end)

    def catch_up(self, database: Database, now: float) -> None:
        """Stores simulated readings from the latest one stored up to now."""
        with database.transaction() as connection:
            extent = reading.extent(connection, self.stored)
            store_simulated(connection, self.stored, self.sensors, first=extent[1] if extent else self.first, last=now)


def store_simulated(connection: Connection, stored: Stored, sensors: Sensors, first: float, last: float) -> None:
    while first < last:
        blocks = []
        until = min(first + _SLICE_S, last)
        simulated = sensors.between(first, until)
        first = until
        for name, (at, value) in simulated.items():
            block = np.zeros((7, len(at)))
            block[0] = at
            block[1] = value
            block[5] = NO_CODE
            block[6] = stored.series[name]
            if stored.plant.signals[name].kind == "amount":
                block[4] = [amount_entry(each) for each in value.tolist()]
            blocks.append(block)
        if (table := np.concatenate(blocks, axis=1)).size:
            writing.write_columns(connection, [(stored, table)])
