"""A year of 20 columns every 5 minutes: `calc` beside pandas, `import` beside COPY. Whole commands, taking turns."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.common import (
    AllSensors,
    Row,
    large_plant,
    large_plant_text,
    new_database,
    peak_mb,
    seconds_for,
    settle,
    streams_of,
)
from collector.files.in_memory import series_from
from collector.files.reader import Tally
from simulators.model import Model
from storage import bulk
from tests.support.databases import count, scratch_folder
from tests.support.processes import Outfall

COLUMNS, EVERY_S, ROWS_A_YEAR = 20, 300, 105_120
READINGS_A_YEAR = COLUMNS * ROWS_A_YEAR
_PLANT = large_plant("5 min")
_NAMES = streams_of(_PLANT)[-COLUMNS:]  # all that the method uses, and one probe
_END = datetime(2026, 1, 1, tzinfo=_PLANT.zone).timestamp()
_FLAT_WITHIN, _LINEAR_WITHIN = 0.1, 0.2
_PANDAS = """
import sys, pandas
print(pandas.read_csv(sys.argv[1], index_col=0, parse_dates=True).resample("h").mean())
"""
# The rows are ready in binary form and in the order of the table's key, so this is the server's work alone.
_COPY = f"""
import sys, psycopg
with psycopg.connect(sys.argv[1]) as connection, connection.cursor().copy("{bulk.COPY}") as copy:
    with open(sys.argv[2], "rb") as file:
        while data := file.read(2**17):
            copy.write(data)
"""


class _Cost(NamedTuple):
    seconds: float
    memory_mb: float


def measure_calc() -> Iterator[Row]:
    with scratch_folder() as folder:
        path = write_years(folder, 1)
        runs = [
            (seconds_for(lambda: Outfall(folder).run("calc", "plant.toml", path)), _script_s(_PANDAS, path))
            for _ in range(5)
        ]
    own_s, pandas_s = map(median, zip(*runs, strict=True))
    measured = f"{own_s:.2f} s; pandas {pandas_s:.2f} s: {own_s / pandas_s:.2f}"
    yield Row(work="`calc` on 2.1 million readings", measured=measured, goal="at most 3", is_met=own_s <= 3 * pandas_s)


def measure_import(server: str) -> Iterator[Row]:
    with scratch_folder() as folder:
        year = write_years(folder, 1)
        binary = _as_binary(year)
        runs = [(*_imported(server, year, READINGS_A_YEAR), _copied_s(server, binary)) for _ in range(3)]
        own_s, own_mb, copy_s = map(median, zip(*runs, strict=True))
        measured = f"{own_s:.1f} s; binary COPY {copy_s:.1f} s: {own_s / copy_s:.2f}"
        yield Row(
            work="`import` of 2.1 million readings", measured=measured, goal="at most 2", is_met=own_s <= 2 * copy_s
        )
        tenfold = _imported(server, write_years(folder, 10), 10 * READINGS_A_YEAR)
    times = tenfold.seconds / own_s
    measured = f"{tenfold.seconds:.0f} s: {times:.1f} times"
    yield Row(
        work="`import` of ten times as many",
        measured=measured,
        goal="about 10",
        is_met=times <= 10 * (1 + _LINEAR_WITHIN),
    )
    measured = f"{tenfold.memory_mb:.0f} MB; for one year {own_mb:.0f} MB"
    yield Row(
        work="Its memory", measured=measured, goal="flat", is_met=tenfold.memory_mb <= own_mb * (1 + _FLAT_WITHIN)
    )


def write_years(folder: Path, years: int) -> Path:
    """A plant file, and its simulated readings by the plant's clock."""
    (folder / "plant.toml").write_text(large_plant_text("5 min"), encoding="utf-8")
    sensors = AllSensors(_PLANT, Model())
    path = folder / f"years-{years}.csv"
    year_s = ROWS_A_YEAR * EVERY_S
    with path.open("w") as file:
        print("time", *_NAMES, sep=",", file=file)
        for first in np.arange(_END - years * year_s, _END, year_s):
            found = sensors.between(first, first + year_s)
            times = (f"{datetime.fromtimestamp(at, _PLANT.zone):%Y-%m-%d %H:%M}" for at in found["flow"][0].tolist())
            columns = (map(str, found[name][1].tolist()) for name in _NAMES)
            file.writelines(",".join(row) + "\n" for row in zip(times, *columns, strict=True))
    return path


def _as_binary(path: Path) -> Path:
    found = series_from(_PLANT, [path], time.time(), Tally())
    rows = [bulk.copy_rows(number, series) for number, series in enumerate(found.values(), 1)]
    (binary := path.with_suffix(".copy")).write_bytes(b"".join([bulk.COPY_HEADER, *rows, bulk.COPY_TRAILER]))
    return binary


def _script_s(script: str, *arguments: str | Path) -> float:
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return seconds_for(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))


def _copied_s(server: str, binary: Path) -> float:
    with new_database(server) as (url, database):
        settle(database)
        elapsed_s = _script_s(_COPY, url, binary)
        assert count(database, "readings") == READINGS_A_YEAR
    return elapsed_s


def _imported(server: str, path: Path, readings: int) -> _Cost:
    with new_database(server) as (url, database), Outfall(path.parent, database_url=url) as outfall:
        settle(database)
        started, used_mb = time.perf_counter(), 0.0
        process = outfall.start("import", "plant.toml", path)
        while process.poll() is None:
            with suppress(OSError, IndexError):
                used_mb = peak_mb(process.pid)
            time.sleep(0.02)
        elapsed_s = time.perf_counter() - started
        assert count(database, "readings") == readings, process.said()
    return _Cost(elapsed_s, used_mb)
