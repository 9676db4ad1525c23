"""Readings that came and do not stand, kept in compressed blocks in case what is in their way is taken back.

Every reading has an origin, which orders it by arrival: twice its batch's number, or for a live reading the odd
number after the latest batch's. What was stored before there were batches has 0.
"""

import zlib

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from footprint.periods import Floats, Integers, Mask
from footprint.readings import SAME_VALUE_WITHIN
from storage.database import driver, run

POSTGRES_EPOCH_S = 946_684_800
LIVE_ORIGIN = "(select 2 * coalesce(max(id), 0) + 1 from batches)"
# Stored, so never rearranged.
ROW = np.dtype(
    [
        ("time", "<i8"),
        ("value", "<f8"),
        ("quality", "<i2"),
        ("flags", "<i2"),
        ("entry", "<i4"),
        ("code", "<i4"),
        ("length_s", "<i4"),
        ("origin", "<i4"),
    ]
)
_SENT = (
    "timestamptz_send(time) || float8send(value) || int2send(quality) || int2send(flags) || int4send(entry) "
    "|| int4send(code) || int4send(length_s) || int4send(origin)"
)
_MARGIN_S = 1e-3  # for the rounding of a time to microseconds

Rows = NDArray[np.void]
Stretch = tuple[int, int]  # in PostgreSQL's microseconds, both ends included


def postgres_time_us(at: Floats) -> Integers:
    """Times as PostgreSQL keeps them, in whole microseconds since 2000."""
    whole_s = np.floor(at)
    return (whole_s.astype(np.int64) - POSTGRES_EPOCH_S) * 10**6 + np.rint((at - whole_s) * 1e6).astype(np.int64)


def seconds(time_us: Integers) -> Floats:
    """PostgreSQL's microseconds since 2000 as seconds since 1970."""
    return (time_us + POSTGRES_EPOCH_S * 10**6) / 1e6


def stretch_of(first: float, last: float) -> Stretch:
    """Two instants in seconds since 1970 as a stretch in PostgreSQL's microseconds since 2000."""
    first_us, last_us = postgres_time_us(np.array([first, last], np.float64)).tolist()
    return first_us, last_us


def origin_of(connection: Connection, batch_id: int | None) -> int:
    """Without a batch, that of a live reading which comes now."""
    return int(run(connection, f"select {LIVE_ORIGIN}").scalar_one()) if batch_id is None else 2 * batch_id


def rows_of(table: Floats, origin: int) -> Rows:
    """From a table as `writing.write_columns` takes it, with lengths."""
    rows = np.empty(table.shape[1], ROW)
    rows["time"] = postgres_time_us(table[0])
    rows["length_s"] = table[7]
    rows["origin"] = origin
    for place, name in enumerate(("value", "quality", "flags", "entry", "code"), 1):
        rows[name] = table[place]
    return rows


def differ(rows: Rows, standing: Rows) -> Mask:
    """Which are in conflict with the reading that stands."""
    apart = np.abs(rows["value"] - standing["value"]) > SAME_VALUE_WITHIN * np.abs(standing["value"])
    return np.asarray(apart | (rows["length_s"] != standing["length_s"]))


def keep(connection: Connection, series_id: int, rows: Rows, stood: bool = False) -> None:
    """Those that `stood` came before any others of their origin."""
    for origin in np.unique(rows["origin"]).tolist():
        own = rows[rows["origin"] == origin]
        at = seconds(own["time"])
        driver(connection).execute(
            "insert into claims (series_id, origin, stood, first_at, last_at, packed) "
            "values (%s, %s, %s, to_timestamp(%s), to_timestamp(%s), %b)",
            [series_id, origin, stood, float(at.min()), float(at.max()), _packed(own)],
        )


def _packed(rows: Rows) -> bytes:
    """Steps of time, and like bytes side by side, leave little but the values' digits."""
    stepped = rows.copy()
    stepped["time"] = np.diff(rows["time"], prepend=0)
    return zlib.compress(stepped.view(np.uint8).reshape(-1, ROW.itemsize).T.tobytes(), 1)


def _unpacked(packed: bytes) -> Rows:
    by_byte = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(ROW.itemsize, -1)
    rows = by_byte.T.copy().view(ROW).ravel()
    rows["time"] = np.cumsum(rows["time"])
    return rows


def bounds(series_id: int, stretch: Stretch) -> dict[str, float]:
    """Parameters for a query that finds a little more than the stretch."""
    first, last = seconds(np.array(stretch)).tolist()
    return {"id": series_id, "first": first - _MARGIN_S, "last": last + _MARGIN_S}


def within(rows: Rows, stretch: Stretch) -> Rows:
    """The rows whose time lies in the stretch, both ends included."""
    return rows[(rows["time"] >= stretch[0]) & (rows["time"] <= stretch[1])]


def kept(connection: Connection, series_id: int, stretch: Stretch, origin: int | None = None) -> Rows:
    """In order of arrival, those of undone batches too. One that has come to stand since is still among them."""
    found = driver(connection).execute(
        "select packed from claims where series_id = %(id)s and last_at >= to_timestamp(%(first)s) "
        "and first_at <= to_timestamp(%(last)s) and origin = coalesce(%(origin)s, origin) "
        "order by origin, not stood, id",
        {**bounds(series_id, stretch), "origin": origin},
        binary=True,
    )
    return np.concatenate([np.empty(0, ROW), *(within(_unpacked(packed), stretch) for (packed,) in found)])


def standing(connection: Connection, series_id: int, stretch: Stretch) -> Rows:
    """The stored readings, by time and entry."""
    found = driver(connection).execute(
        f"select string_agg({_SENT}, '') from readings where series_id = %(id)s "
        "and time between to_timestamp(%(first)s) and to_timestamp(%(last)s)",
        bounds(series_id, stretch),
        binary=True,
    )
    rows = within(np.frombuffer(found.fetchall()[0][0] or b"", ROW.newbyteorder(">")).astype(ROW), stretch)
    return rows[np.lexsort((rows["entry"], rows["time"]))]
