"""Stretches of readings as they are stored, fetched in PostgreSQL's binary form."""

from collections.abc import Mapping

import numpy as np
from sqlalchemy import Connection

from footprint.readings import Series
from storage.database import driver
from storage.plants import Stored
from storage.writing import POSTGRES_EPOCH_S

Window = tuple[float, float]
_WIRE = np.dtype(
    [("time", ">i8"), ("value", ">f8"), ("quality", ">i2"), ("flags", ">i2"), ("entry", ">i4"), ("length_s", ">i4")]
)
_SERIES = """
select (
    select string_agg(
        timestamptz_send(time) || float8send(value) || int2send(quality) || int2send(flags) || int4send(entry)
        || int4send(length_s), '')
    from readings
    where series_id = given.id and time >= to_timestamp(given.first) and time < to_timestamp(given.last)
      and time >= to_timestamp(%s) and time < to_timestamp(%s)
) from unnest(%s::integer[], %s::float8[], %s::float8[]) with ordinality as given(id, first, last, position)
order by position
"""


def series_in(connection: Connection, stored: Stored, windows: Mapping[str, Window]) -> dict[str, Series]:
    """Each signal's readings in its own half-open window, as stored."""
    if not windows:
        return {}
    firsts, lasts = ([max(float(window[end]), 0.0) for window in windows.values()] for end in (0, 1))
    parameters = (min(firsts), max(lasts), stored.ids(list(windows)), firsts, lasts)
    # Never prepared: with its bounds as constants, the planner leaves out the chunks that they do not touch.
    rows = driver(connection).execute(_SERIES, parameters, binary=True, prepare=False).fetchall()
    return {name: _unpacked(row[0] or b"") for name, row in zip(windows, rows, strict=True)}


def _unpacked(packed: bytes) -> Series:
    rows = np.frombuffer(packed, _WIRE)
    time_us = rows["time"].astype(np.int64)
    if (time_us[1:] <= time_us[:-1]).any():
        rows = rows[np.lexsort((rows["entry"], time_us))]
        time_us = rows["time"].astype(np.int64)
    marks = ("quality", "flags", "entry", "length_s")
    quality, flags, entry, length_s = (rows[field].astype(np.int64) for field in marks)
    at = (time_us + POSTGRES_EPOCH_S * 10**6) / 1e6
    return Series(
        at=at, value=rows["value"].astype(np.float64), quality=quality, flags=flags, entry=entry, length_s=length_s
    )
