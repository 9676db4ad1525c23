"""Storing readings. Each write marks the time that it touched, in the same transaction."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from psycopg.adapt import Dumper
from psycopg.pq import Format
from sqlalchemy import Connection

from footprint.periods import DAY_S, Floats, Integers
from footprint.readings import SAME_VALUE_WITHIN, Reading
from storage.database import driver, run
from storage.plants import Stored

POSTGRES_EPOCH_S = 946_684_800
# For each column: its wire type, and its type's number in PostgreSQL.
COLUMNS = {
    "time": (">i8", 1184),
    "value": (">f8", 701),
    "quality": (">i2", 21),
    "flags": (">i2", 21),
    "entry": (">i4", 23),
    "code": (">i4", 23),
    "series_id": (">i4", 23),
    "length_s": (">i4", 23),
}
_NAMES = ", ".join(COLUMNS)
_ARRAYS = "%b::timestamptz[], %b::float8[], %b::int2[], %b::int2[], %b::int4[], %b::int4[], %b::int4[], %b::int4[]"
# In the select list, the arrays are read side by side and never copied into a table first.
_UNNESTED = ", ".join(f"unnest({array})" for array in _ARRAYS.split(", "))
_INSERT = f"insert into readings ({_NAMES}) select {_UNNESTED} on conflict do nothing"
_CONFLICTS = f"""
with differing as (
    select given.series_id, given.time, given.entry, given.value, r.value as standing
    from unnest({_ARRAYS}) as given({_NAMES}), lateral (
        select value from readings r
        where (r.series_id, r.time, r.entry) = (given.series_id, given.time, given.entry)
          and r.time between to_timestamp(%s) and to_timestamp(%s) limit 1
    ) r
    -- Scaled up and never down: PostgreSQL raises an error where a product is too small for a float.
    where abs(r.value - given.value) * {1 / SAME_VALUE_WITHIN} > abs(r.value)
), kept as (
    insert into conflicts (series_id, time, entry, value, standing) select * from differing on conflict do nothing
)
select count(*) from differing
"""


@dataclass
class Written:
    stored: int = 0
    repeated: int = 0
    conflicts: int = 0

    def add(self, other: "Written") -> None:
        self.stored += other.stored
        self.repeated += other.repeated
        self.conflicts += other.conflicts


class _Array(NamedTuple):
    """A PostgreSQL array in its binary form, made by NumPy in one step."""

    wire: bytes


class _ArrayDumper(Dumper):
    format = Format.BINARY

    def dump(self, obj: Any) -> bytes:
        return bytes(obj.wire)


def _array(values: Floats | Integers, wire_type: str, element_oid: int) -> _Array:
    cells = np.empty(len(values), dtype=[("size", ">i4"), ("value", wire_type)])
    cells["size"], cells["value"] = np.dtype(wire_type).itemsize, values
    return _Array(struct.pack(">5i", 1, 0, element_oid, len(values), 1) + cells.tobytes())


def write(connection: Connection, batches: Sequence[tuple[Stored, Sequence[Reading]]]) -> Written:
    """A repeat changes nothing. A different value at the same time is kept aside, and the first stands."""
    blocks = []
    for stored, readings in batches:
        if readings:
            signals, *columns, lengths_s = zip(*readings, strict=True)
            series_ids = list(map(stored.series.__getitem__, signals))
            blocks.append((stored, np.array([*columns, series_ids, lengths_s], np.float64)))
    return write_columns(connection, blocks)


def write_columns(connection: Connection, blocks: Sequence[tuple[Stored, Floats]]) -> Written:
    """Each block has a row each for time, value, quality, flags, entry, code, series number and, if stated, length."""
    if not blocks:
        return Written()
    table = np.concatenate([_with_lengths(block) for _, block in blocks], axis=1)
    columns = [postgres_time_us(table[0]), *table[1:]]
    arrays = [_array(column, *kind) for column, kind in zip(columns, COLUMNS.values(), strict=True)]
    with driver(connection).cursor() as cursor:
        cursor.adapters.register_dumper(_Array, _ArrayDumper)
        written = Written(cursor.execute(_INSERT, arrays).rowcount)
        if written.stored < table.shape[1]:
            bounds = float(table[0].min()) - 1, float(table[0].max()) + 1
            written.conflicts = cursor.execute(_CONFLICTS, [*arrays, *bounds]).fetchall()[0][0]
            written.repeated = table.shape[1] - written.stored - written.conflicts
    if written.stored:
        _mark(connection, [mark for stored, block in blocks for mark in _marks(stored, block[0], block[6])])
    return written


def postgres_time_us(at: Floats) -> Integers:
    """Times as PostgreSQL keeps them, in whole microseconds since 2000."""
    whole_s = np.floor(at)
    return (whole_s.astype(np.int64) - POSTGRES_EPOCH_S) * 10**6 + np.rint((at - whole_s) * 1e6).astype(np.int64)


def _with_lengths(block: Floats) -> Floats:
    return block if len(block) == len(COLUMNS) else np.vstack([block, np.zeros(block.shape[1])])


Mark = tuple[str, list[int], float, float]


def _marks(stored: Stored, at: Floats, series_ids: Floats | Integers) -> list[Mark]:
    """One for each run of days, so that a late reading among live ones does not mark all the time between."""
    order = np.argsort(at, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(at[order]) > DAY_S) + 1)
    return [
        (stored.id, np.unique(series_ids[run]).astype(np.int64).tolist(), float(at[run[0]]), float(at[run[-1]]))
        for run in runs
    ]


def mark(connection: Connection, stored: Stored, signal: str, first_at: float, last_at: float) -> None:
    _mark(connection, [(stored.id, [stored.series[signal]], first_at, last_at)])


def mark_readings(connection: Connection, stored: Stored, at: Floats, series_ids: Integers) -> None:
    """Mark the time that these readings touch, for whoever has stored them without `write`."""
    _mark(connection, _marks(stored, at, series_ids))


def _mark(connection: Connection, marks: list[Mark]) -> None:
    plants, series, firsts, lasts = map(list, zip(*marks, strict=True))
    run(
        connection,
        "insert into pending (plant_id, series_ids, first_at, last_at) "
        "select plant, ids::integer[], to_timestamp(first), to_timestamp(last) from unnest(%(plants)s::text[], "
        "%(series)s::text[], %(firsts)s::float8[], %(lasts)s::float8[]) as given(plant, ids, first, last)",
        plants=plants,
        series=["{" + ",".join(map(str, ids)) + "}" for ids in series],
        firsts=firsts,
        lasts=lasts,
    )
