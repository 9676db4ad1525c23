"""Storing readings. Each write marks the time that it touched, in the same transaction."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from psycopg import Cursor
from psycopg.adapt import Dumper
from psycopg.pq import Format
from sqlalchemy import Connection

from footprint.periods import DAY_S, Floats, Integers
from footprint.readings import SAME_VALUE_WITHIN, Reading
from storage import claims
from storage.claims import POSTGRES_EPOCH_S as POSTGRES_EPOCH_S
from storage.claims import Rows
from storage.claims import postgres_time_us as postgres_time_us
from storage.database import Lock, driver, run
from storage.plants import Stored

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
_INSERT = (
    f"insert into readings ({_NAMES}, origin) select {_UNNESTED}, coalesce(%s::int4, {claims.LIVE_ORIGIN}) "
    "on conflict do nothing"
)
# The given readings that have one in their way which differs, or which could be undone without them; or none at all.
_OBSTRUCTED = f"""
select * from (
    -- Scaled up and never down: PostgreSQL raises an error where a product is too small for a float.
    select place - 1 as place, r.value, r.origin,
        abs(r.value - given.value) * {1 / SAME_VALUE_WITHIN} > abs(r.value) or r.length_s <> given.length_s as differs
    from unnest({_ARRAYS}) with ordinality as given({_NAMES}, place) left join lateral (
        select value, length_s, origin from readings r
        where (r.series_id, r.time, r.entry) = (given.series_id, given.time, given.entry)
          and r.time between to_timestamp(%s) and to_timestamp(%s) limit 1
    ) r on true
) compared where value is null or differs or (origin > 0 and mod(origin, 2) = 0 and origin <> %s) order by place
"""
# A conflict that was settled against another value is open again.
_LIST_CONFLICTS = """
insert into conflicts as f (series_id, time, entry, value, standing)
select distinct * from unnest(%b::int4[], %b::timestamptz[], %b::int4[], %b::float8[], %b::float8[])
on conflict (series_id, time, entry, value) do update set standing = excluded.standing, settled = false
where f.standing <> excluded.standing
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


def _execute(connection: Connection, statement: str, parameters: Sequence[Any]) -> Cursor[Any]:
    cursor = driver(connection).cursor()
    cursor.adapters.register_dumper(_Array, _ArrayDumper)
    return cursor.execute(statement, parameters)


def write(
    connection: Connection, batches: Sequence[tuple[Stored, Sequence[Reading]]], batch_id: int | None = None
) -> Written:
    """A repeat changes nothing. A different value or length at the same time is kept aside, and the first stands."""
    blocks = []
    for stored, readings in batches:
        if readings:
            signals, *columns, lengths_s = zip(*readings, strict=True)
            series_ids = list(map(stored.series.__getitem__, signals))
            blocks.append((stored, np.array([*columns, series_ids, lengths_s], np.float64)))
    return write_columns(connection, blocks, batch_id)


def write_columns(
    connection: Connection, blocks: Sequence[tuple[Stored, Floats]], batch_id: int | None = None
) -> Written:
    """Each block has a row each for time, value, quality, flags, entry, code, series number and, if stated, length."""
    if not blocks:
        return Written()
    table = np.concatenate([_with_lengths(block) for _, block in blocks], axis=1)
    columns = [postgres_time_us(table[0]), *table[1:]]
    arrays = [_array(column, *kind) for column, kind in zip(columns, COLUMNS.values(), strict=True)]
    insert = [*arrays, None if batch_id is None else 2 * batch_id]
    written = Written(_execute(connection, _INSERT, insert).rowcount)
    if written.stored < table.shape[1]:
        # An undo must either see what is kept here, or be over before we look at what stands.
        share = "select pg_advisory_xact_lock_shared(%(kind)s, number) from unnest(%(numbers)s::int4[]) number"
        run(connection, share, kind=int(Lock.RESTATE), numbers=sorted({stored.number for stored, _ in blocks}))
        origin = claims.origin_of(connection, batch_id)
        compare = [*arrays, float(table[0].min()) - 1, float(table[0].max()) + 1, origin]
        obstructed = _execute(connection, _OBSTRUCTED, compare).fetchall()
        if any(standing is None for _, standing, *_ in obstructed):
            written.stored += _execute(connection, _INSERT, insert).rowcount
            obstructed = _execute(connection, _OBSTRUCTED, compare).fetchall()
        written.conflicts = _keep_aside(connection, table, obstructed, origin)
        written.repeated = table.shape[1] - written.stored - written.conflicts
    if written.stored:
        _mark(connection, [mark for stored, block in blocks for mark in _marks(stored, block[0], block[6])])
    return written


def _keep_aside(connection: Connection, table: Floats, obstructed: list[Any], origin: int) -> int:
    """Returns how many are in conflict."""
    places, standing, _, differs = np.array(obstructed, np.float64).reshape(-1, 4).T
    table = table[:, places.astype(np.int64)]
    rows = claims.rows_of(table, origin)
    for series_id in np.unique(table[6]).astype(np.int64).tolist():
        own = table[6] == series_id
        claims.keep(connection, series_id, rows[own])
        list_conflicts(connection, series_id, rows[own & (differs > 0)], standing[own & (differs > 0)])
    return int(differs.sum())


def _arrays_of(series_id: int, rows: Rows, names: Sequence[str]) -> list[_Array]:
    ids = np.full(len(rows), series_id)
    return [_array(ids if name == "series_id" else rows[name], *COLUMNS[name]) for name in names]


def list_conflicts(connection: Connection, series_id: int, rows: Rows, standing: Floats) -> None:
    """Records readings that differ from the `standing` values already stored for their times."""
    if len(rows):
        arrays = _arrays_of(series_id, rows, ("series_id", "time", "entry", "value"))
        _execute(connection, _LIST_CONFLICTS, [*arrays, _array(standing, *COLUMNS["value"])])


def insert_rows(connection: Connection, series_id: int, rows: Rows) -> None:
    """Each under its own origin. The caller marks their time."""
    for origin in np.unique(rows["origin"]).tolist():
        _execute(connection, _INSERT, [*_arrays_of(series_id, rows[rows["origin"] == origin], list(COLUMNS)), origin])


def delete_rows(connection: Connection, series_id: int, rows: Rows) -> None:
    """The caller marks their time."""
    if len(rows):
        at = claims.seconds(rows["time"])
        _execute(
            connection,
            "delete from readings where series_id = %s::int4 and time between to_timestamp(%s) and to_timestamp(%s) "
            "and (time, entry) in (select unnest(%b::timestamptz[]), unnest(%b::int4[]))",
            [series_id, float(at.min()) - 1, float(at.max()) + 1, *_arrays_of(series_id, rows, ("time", "entry"))],
        )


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
    """Queues a stretch of a signal to be bucketed and computed again."""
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
