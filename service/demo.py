"""The demo's simulated plant: 13 months of history, an overload in the past and one now, and a recent analyser."""

from importlib.resources import files
from pathlib import Path

import numpy as np
from sqlalchemy import Connection

from collector.values import amount_entry
from footprint.periods import DAY_S, ONE_DAY, local_day, midnight, year_before
from footprint.readings import NO_CODE
from simulators.model import Model, Overload
from simulators.sensors import Sensors
from storage import reading, writing
from storage.database import Database
from storage.plants import Stored

_SLICE_S = 31 * DAY_S
_ANALYSER_AGE_S = 100 * DAY_S


def write_plant_file(folder: Path) -> Path:
    """One that the user has edited stays as it is."""
    path = folder / "demo.toml"
    if not path.exists():
        path.write_text(files("simulators").joinpath("demo.toml").read_text(encoding="utf-8"), encoding="utf-8")
    return path


def overload_now(now: float) -> Overload:
    """Deep enough to show from the influent too, for a plant that measures no settled COD."""
    return Overload(now - 2 * DAY_S, now + 30 * DAY_S, 0.26)


def fill_history(database: Database, stored: Stored, now: float) -> None:
    """Up to now from the last reading, so a second start keeps what the first stored."""
    zone = stored.plant.zone
    past = Overload(now - 150 * DAY_S, now - 138 * DAY_S, 0.17)
    sensors = Sensors(stored.plant, Model(overloads=(past, overload_now(now)), analyser_since=now - _ANALYSER_AGE_S))
    with database.transaction() as connection:
        first_day = (year_before(local_day(now, zone)).replace(day=1) - ONE_DAY).replace(day=1)
        extent = reading.extent(connection, stored)
        store_simulated(connection, stored, sensors, extent[1] if extent else midnight(first_day, zone) - 1, now)


def store_simulated(connection: Connection, stored: Stored, sensors: Sensors, first: float, last: float) -> None:
    while first < last:
        blocks = []
        for name, (at, value) in sensors.between(first, first := min(first + _SLICE_S, last)).items():
            block = np.zeros((7, len(at)))
            block[0], block[1], block[5], block[6] = at, value, NO_CODE, stored.series[name]
            if stored.plant.signals[name].kind == "amount":
                block[4] = [amount_entry(each) for each in value.tolist()]
            blocks.append(block)
        if (table := np.concatenate(blocks, axis=1)).size:
            writing.write_columns(connection, [(stored, table)])
