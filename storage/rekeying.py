"""Giving stored readings other keys: the `entry` of another kind, or the series of another name.

All that came is filed under the new keys, and which of it stands is then decided afresh.
"""

import numpy as np
from sqlalchemy import Connection

from footprint.readings import NO_CODE, amount_entry
from storage import batches, claims, plants, writing
from storage.claims import Rows
from storage.database import run
from storage.plants import Stored
from storage.restating import Act, restate

_ALL_TIME = claims.stretch_of(0, 1e11)
_BLOCK_READINGS = 20_000
_WHO = "an edit of the plant file"


def renumber(connection: Connection, plant_id: str, series_id: int, as_amounts: bool, now: float) -> None:
    """Give each reading the `entry` that importing it under the new kind would, so that this is seen as a repeat."""
    stored = _locked(connection, plant_id)
    standing, kept = _take_out(connection, series_id)
    _renumber_corrections(connection, series_id, standing, as_amounts)
    # A conflict from before there were batches has no other record, so it is kept with the claims.
    listed = run(connection, "delete from conflicts where series_id = %(id)s returning time, value", id=series_id).all()
    known = set(zip(claims.seconds(kept["time"]).tolist(), kept["value"].tolist(), strict=True))
    unclaimed = [[at, value, 0, 0, 0, NO_CODE, series_id, 0] for at, value in listed if (at, value) not in known]
    kept = np.concatenate([kept, claims.rows_of(np.array(unclaimed, np.float64).reshape(-1, 8).T, origin=0)])
    for rows in (standing, kept):
        rows["entry"] = _entries(rows, as_amounts)
    run(connection, "update replaced_spans set entry = null where series_id = %(id)s", id=series_id)
    _put_in(connection, stored, series_id, standing=standing, kept=kept, now=now)


def _entries(rows: Rows, as_amounts: bool) -> list[int]:
    if not as_amounts:
        return [0] * len(rows)
    pairs = zip(rows["entry"].tolist(), rows["value"].tolist(), strict=True)
    return [entry or amount_entry(value) for entry, value in pairs]


def _renumber_corrections(connection: Connection, series_id: int, standing: Rows, as_amounts: bool) -> None:
    """Of several loads at one time only the first goes on standing. A correction of another waits for its return."""
    query = "select id, start_at, entry from corrections where series_id = %(id)s and kind = 'value'"
    for made in run(connection, query, id=series_id).all():
        there = claims.within(standing, claims.stretch_of(made.start_at, made.start_at))
        first = there[np.argsort(there["origin"], kind="stable")][:1]
        if len(first) and first["entry"][0] == made.entry:
            update = "update corrections set entry = %(entry)s where id = %(id)s"
            run(connection, update, entry=_entries(first, as_amounts)[0], id=made.id)


def merge(connection: Connection, plant_id: str, old_id: int, new_id: int, now: float) -> None:
    """Move all of the old series into the new one, as if they had always been one."""
    stored = _locked(connection, plant_id)
    ids = {"old": old_id, "new": new_id, "plant": plant_id}
    frozen_before = "(select frozen_before from plants where id = %(plant)s)"
    for statement in (
        "insert into conflicts (series_id, time, entry, value, standing, seen_at, settled, settled_in) "
        "select %(new)s, time, entry, value, standing, seen_at, settled, settled_in from conflicts "
        "where series_id = %(old)s on conflict do nothing",
        "update corrections set series_id = %(new)s where series_id = %(old)s",
        "update replaced_spans set series_id = %(new)s where series_id = %(old)s",
        # Hours whose readings keep_readings has deleted cannot be made again.
        "insert into buckets select %(new)s, day, readings, rejected, covered_share, hours from buckets "
        f"where series_id = %(old)s and day < {frozen_before} on conflict do nothing",
        f"update findings set series_id = %(new)s where series_id = %(old)s and end_at < {frozen_before}",
        "update pending set series_ids = array_replace(series_ids, %(old)s, %(new)s) where plant_id = %(plant)s",
        "update series_progress set bucketed_with = '' where series_id = %(new)s",
        "update series set created_at = (select min(created_at) from series where id in (%(old)s, %(new)s)) "
        "where id = %(new)s",
    ):
        run(connection, statement, **ids)
    old, old_kept = _take_out(connection, old_id)
    new, new_kept = _take_out(connection, new_id)
    _put_in(
        connection,
        stored,
        series_id=new_id,
        standing=np.concatenate([old, new]),
        kept=np.concatenate([old_kept, new_kept]),
        now=now,
    )
    for table in ("conflicts", "buckets", "findings", "series_progress"):
        run(connection, f"delete from {table} where series_id = %(old)s", **ids)
    run(connection, "delete from series where id = %(old)s", **ids)


def _locked(connection: Connection, plant_id: str) -> Stored:
    query = "select number, created_at from plants where id = %(id)s"
    number, created_at = run(connection, query, id=plant_id).one()
    stored = Stored(plants.versions_in_force(connection, plant_id)[-1][1], number, {}, created_at)
    batches.lock(connection, stored)
    return stored


def _take_out(connection: Connection, series_id: int) -> tuple[Rows, Rows]:
    """The readings that stand and those that do not. One that a collector stores meanwhile stays where it is."""
    standing = claims.standing(connection, series_id, _ALL_TIME)
    kept = claims.kept(connection, series_id, _ALL_TIME)
    run(connection, "select set_config('timescaledb.max_tuples_decompressed_per_dml_transaction', '0', true)")
    for first in range(0, len(standing), _BLOCK_READINGS):
        writing.delete_rows(connection, series_id, standing[first : first + _BLOCK_READINGS])
    run(connection, "delete from claims where series_id = %(id)s", id=series_id)
    return standing, kept


def _put_in(connection: Connection, stored: Stored, series_id: int, standing: Rows, kept: Rows, now: float) -> None:
    for rows, stood in ((standing, True), (kept, False)):
        for first in range(0, len(rows), _BLOCK_READINGS):
            claims.keep(connection, series_id, rows[first : first + _BLOCK_READINGS], stood)
    if len(times := np.append(standing["time"], kept["time"])):
        restate(connection, stored, series_id, stretch=(int(times.min()), int(times.max())), act=Act(_WHO, now))
