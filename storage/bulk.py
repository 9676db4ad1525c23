"""Storing a block of a file's readings: by binary COPY where that is safe, else one by one against what is there."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from psycopg.errors import UniqueViolation
from sqlalchemy import Connection

from footprint.periods import Floats, Integers, Mask
from footprint.readings import NO_CODE, Series
from storage import claims, writing
from storage.database import driver
from storage.plants import Stored
from storage.writing import Written, postgres_time_us

COLUMNS = writing.COLUMNS | {"origin": (">i4", 23)}
COPY = f"copy readings ({', '.join(COLUMNS)}) from stdin (format binary)"
COPY_HEADER = b"PGCOPY\n\xff\r\n\x00" + bytes(8)
COPY_TRAILER = b"\xff\xff"
_COPY_ROW = np.dtype(
    [("fields", ">i2")]
    + [field for name, (wire_type, _) in COLUMNS.items() for field in ((f"{name} size", ">i4"), (name, wire_type))]
)
_PRESENT_ROW = np.dtype([("time", ">i8"), ("entry", ">i4"), ("value", ">f8"), ("length_s", ">i4")])
# The bounds of the whole block are constants, which lets the planner skip chunks.
_PRESENT = """
select (
    select string_agg(timestamptz_send(time) || int4send(entry) || float8send(value) || int4send(length_s), '') from (
        select time, entry, value, length_s from readings
        where series_id = given.id and time between to_timestamp(given.first) and to_timestamp(given.last)
          and time between to_timestamp(%s) and to_timestamp(%s) limit given.most
    ) r
) from unnest(%s::int4[], %s::float8[], %s::float8[], %s::int8[]) with ordinality as given(id, first, last, most, place)
order by place
"""
_MARGIN_S = 1e-3  # for the rounding of a time to microseconds
_MOST_PRESENT_FOR_EACH_GIVEN = 3
_CHECKED_AT_ONCE = 20_000

Rows = NDArray[np.void]


def write_block(
    connection: Connection, stored: Stored, block: Mapping[str, Series], batch_id: int | None = None
) -> Written:
    """As `writing.write`, for each signal's readings in the order in which they came, whatever their times."""
    given = {stored.series[name]: series for name, series in block.items() if len(series)}
    if not given:
        return Written()
    written = Written()
    new = {}
    repeats = {}
    doubtful = {}
    origin = claims.origin_of(connection, batch_id)
    for (series_id, series), present in zip(given.items(), _present(connection, given), strict=True):
        if present is None:
            doubtful[series_id] = series
            continue
        is_new, is_repeat = _compared(series, present)
        if not (is_new | is_repeat).all():  # a file's readings at one time are kept in the order in which they came
            is_repeat &= ~np.isin(series.at, series.at[~is_new & ~is_repeat])
        written.repeated += int(is_repeat.sum())
        repeats[series_id] = series[is_repeat]
        new[series_id] = series if is_new.all() else series[is_new]
        doubtful[series_id] = series[~is_new & ~is_repeat]
    try:
        written.stored = _copy(connection, stored, new, origin)
    except UniqueViolation:  # another process has stored one of them since we looked
        written, repeats, doubtful = Written(), {}, given
    for series_id, series in repeats.items():
        if len(series):
            claims.keep(connection, series_id, claims_of(series_id, series, origin))
    for series_id, series in doubtful.items():
        for first in range(0, len(series), _CHECKED_AT_ONCE):
            table = np.array(_columns(series_id, series[first : first + _CHECKED_AT_ONCE]), np.float64)
            written.add(writing.write_columns(connection, [(stored, table)], batch_id))
    return written


def claims_of(series_id: int, series: Series, origin: int) -> Rows:
    return claims.rows_of(np.array(_columns(series_id, series), np.float64), origin)


def copy_rows(series_id: int, series: Series, origin: int = 0) -> bytes:
    """The readings as they go between `COPY_HEADER` and `COPY_TRAILER`."""
    rows = np.empty(len(series), _COPY_ROW)
    rows["fields"] = len(COLUMNS)
    at, *others = _columns(series_id, series)
    for name, column in zip(COLUMNS, [postgres_time_us(np.asarray(at, np.float64)), *others, origin], strict=True):
        rows[f"{name} size"], rows[name] = _COPY_ROW[name].itemsize, column
    return rows.tobytes()


def _columns(series_id: int, series: Series) -> list[Floats | Integers]:
    codes, ids = np.full(len(series), NO_CODE), np.full(len(series), series_id)
    return [series.at, series.value, series.quality, series.flags, series.entry, codes, ids, series.length_s]


def _present(connection: Connection, given: Mapping[int, Series]) -> list[Rows | None]:
    """For each series, what is stored in the time that it spans; None where that is too much to be worth fetching."""
    firsts = [float(series.at.min()) - _MARGIN_S for series in given.values()]
    lasts = [float(series.at.max()) + _MARGIN_S for series in given.values()]
    limits = [_MOST_PRESENT_FOR_EACH_GIVEN * len(series) for series in given.values()]
    found = driver(connection).execute(
        _PRESENT, [min(firsts), max(lasts), list(given), firsts, lasts, limits], binary=True
    )
    present = [np.frombuffer(wire or b"", _PRESENT_ROW) for (wire,) in found]
    return [rows if len(rows) < limit else None for rows, limit in zip(present, limits, strict=True)]


def _compared(series: Series, present: Rows) -> tuple[Mask, Mask]:
    """Which readings are the first at their time, and which repeat that first exactly."""
    time_us = np.append(present["time"], postgres_time_us(series.at))
    if (np.diff(time_us) > 0).all():
        return np.ones(len(series), np.bool_), np.zeros(len(series), np.bool_)
    entry, value = np.append(present["entry"], series.entry), np.append(present["value"], series.value)
    order = np.lexsort((entry, time_us))
    first = np.append(True, (np.diff(time_us[order]) != 0) | (np.diff(entry[order]) != 0))
    standing = np.empty_like(order)
    standing[order] = order[first][np.cumsum(first) - 1]
    is_new = standing == np.arange(len(order))
    length_s = np.append(present["length_s"], series.length_s)
    is_repeat = ~is_new & (value == value[standing]) & (length_s == length_s[standing])
    return is_new[len(present) :], is_repeat[len(present) :]


def _copy(connection: Connection, stored: Stored, new: Mapping[int, Series], origin: int) -> int:
    """All of them or, leaving the transaction usable, none."""
    lengths = [len(series) for series in new.values()]
    if not sum(lengths):
        return 0
    with connection.begin_nested(), driver(connection).cursor() as cursor, cursor.copy(COPY) as copy:
        copy.write(COPY_HEADER)
        for series_id, series in new.items():
            copy.write(copy_rows(series_id, series, origin))
        copy.write(COPY_TRAILER)
    at = np.concatenate([series.at for series in new.values()])
    writing.mark_readings(connection, stored, at, np.repeat(list(new), lengths))
    return sum(lengths)
