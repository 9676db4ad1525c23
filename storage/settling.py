"""Settling many conflicts at once, as a batch that can be undone."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection

from footprint.errors import Refusal
from footprint.periods import Floats, midnight
from footprint.readings import Quality
from footprint.wording import phrase, plural
from storage import batches, claims, plants
from storage.corrections import IS_OPEN
from storage.database import run
from storage.plants import Stored
from storage.restating import Act
from storage.writing import Written


def accept_conflicts(
    connection: Connection,
    stored: Stored,
    who: str,
    why: str,
    now: float,
    signals: Sequence[str] | None = None,
    first: float | None = None,
    last: float | None = None,
    keep: bool = False,
) -> int:
    """Settle the open conflicts from `first` until before `last`, as one batch that can be undone. Returns how many.

    At each time the value that came last takes the place of the standing one, unless that is to `keep` standing.
    """
    if not who.strip() or not why.strip():
        raise Refusal(phrase("settling conflicts needs who does it and why"))
    for name in signals or []:
        stored.plant.signal(name)
    batches.lock(connection, stored)
    frozen = plants.progress(connection, stored.id).frozen_before
    if first is None:
        first = midnight(frozen, stored.plant.zone) if frozen and not keep else 0
    chosen = (
        f"series_id = any(%(ids)s) and {IS_OPEN} and time >= to_timestamp(%(first)s) and time < to_timestamp(%(last)s)"
    )
    bounds = {"ids": stored.ids(list(signals) if signals else None), "first": first, "last": last or 1e11}
    query = f"select series_id, time, entry, value from conflicts f where {chosen} order by seen_at"
    found = np.array([tuple(row) for row in run(connection, query, **bounds)])
    if not len(found):
        return 0
    if keep:
        name = plural(
            "{count:,} conflict dismissed: {why}", "{count:,} conflicts dismissed: {why}", count=len(found), why=why
        )
    else:
        name = plural(
            "{count:,} conflict accepted: {why}", "{count:,} conflicts accepted: {why}", count=len(found), why=why
        )
    batch_id = batches.begin(connection, stored, kind="replace", who=who, name=name, now=now)
    span = float(found[:, 1].min()), float(found[:, 1].max())
    if keep:
        update = f"update conflicts f set settled = true, settled_in = %(batch)s where {chosen}"
        run(connection, update, **bounds, batch=batch_id)
        batches.note(connection, batch_id, Written(), first_at=span[0], last_at=span[1])
        return len(found)
    run(connection, "update batches set overrides = true where id = %(id)s", id=batch_id)
    for series_id in np.unique(found[:, 0]).astype(np.int64).tolist():
        rows = _latest_claims(connection, series_id, found[found[:, 0] == series_id, 1:])
        rows["origin"] = claims.origin_of(connection, batch_id)
        claims.keep(connection, series_id, rows)
        batches.note(connection, batch_id, Written(stored=len(rows)), first_at=span[0], last_at=span[1])
    batches.take_effect(connection, stored, batch_id, Act(who, now))
    return len(found)


def _latest_claims(connection: Connection, series_id: int, listed: Floats) -> claims.Rows:
    """For each time and entry of these conflicts (time, entry, value), the whole reading that came last."""
    times = claims.postgres_time_us(listed[:, 0])
    stretch = int(times.min()), int(times.max())
    wanted = list(zip(times.tolist(), listed[:, 1].astype(np.int64).tolist(), listed[:, 2].tolist(), strict=True))
    present = claims.standing(connection, series_id, stretch)
    standing = {(row[0], row[4]): row for row in present[np.isin(present["time"], times)].tolist()}
    # Of a conflict from before there were batches, only the value is known.
    latest = {
        (at, entry): (at, value, Quality.GOOD, *standing[at, entry][3:])
        for at, entry, value in wanted
        if (at, entry) in standing
    }
    kept = claims.kept(connection, series_id, stretch)
    open_ones = set(wanted)
    for row in kept[np.isin(kept["time"], times)].tolist():
        at, value, _, _, entry, _, length_s, _ = row
        stands = standing.get((at, entry))
        if stands and (at, entry, value) in open_ones and (value, length_s) != (stands[1], stands[6]):
            latest[at, entry] = row
    return np.array(list(latest.values()), claims.ROW)
