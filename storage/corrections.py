"""People's corrections, and the conflicts that wait for one. The original reading always stays."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from footprint.errors import Refusal
from footprint.periods import Floats, local_text, midnight
from footprint.readings import Correction, Quality
from footprint.wording import joined, numeral, phrase, plural, reworded
from storage import batches, claims, plants
from storage.database import run, storable
from storage.plants import Stored
from storage.restating import Act
from storage.writing import Written, mark

# A value that a correction already gives needs nobody, even if its settled conflict was pruned and has come again.
_OPEN = (
    "not settled and not exists (select from corrections c where c.kind = 'value' and c.withdrawn_at is null and "
    "(c.series_id, c.start_at, c.entry, c.value) = (f.series_id, f.time, f.entry, f.value))"
)


class Conflict(NamedTuple):
    signal: str
    at: float
    standing: float
    value: float
    seen_at: float


def add(connection: Connection, stored: Stored, correction: Correction, now: float, of: float | None = None) -> int:
    """`of` picks, by its value, one of several amounts booked at the same time."""
    name = correction.signal
    series_id = stored.series.get(correction.signal)
    signal = stored.plant.signal(name)
    if not correction.who.strip() or not correction.why.strip():
        raise Refusal(phrase("a correction needs who makes it and why"))
    if correction.kind == "exclude" and correction.end <= correction.start:
        raise Refusal(phrase("the stretch must end after it starts"))
    if correction.kind == "swap" and signal.kind != "meter":
        raise Refusal(phrase("{name} is not a meter, so it cannot be swapped", name=name))
    low, high = stored.plant.ranges[name]
    for value in {"value": [correction.value], "swap": [correction.value, correction.opening]}.get(correction.kind, []):
        if value is None or not math.isfinite(value) or not low <= value <= high:
            shown = reworded("None", phrase("an empty field")) if value is None else numeral(str(value))
            raise Refusal(
                phrase(
                    "{shown} is not a possible value of {name}, which runs from {low:g} to {high:g}",
                    shown=shown,
                    name=name,
                    low=low,
                    high=high,
                )
            )
    _check_not_frozen(connection, stored, correction.start)
    if correction.kind == "value":
        correction = replace(correction, entry=_entry_at(connection, stored, correction, of))
        settle(connection, stored, name, correction.start)
    mark(
        connection,
        stored,
        signal=name,
        first_at=correction.start,
        last_at=min(correction.end, max(now, correction.start)),
    )
    return int(
        run(
            connection,
            "insert into corrections (series_id, kind, start_at, end_at, entry, value, opening, who, why, made_at) "
            "values (%(series)s, %(kind)s, to_timestamp(%(start)s), to_timestamp(%(end)s), %(entry)s, %(value)s, "
            "%(opening)s, %(who)s, %(why)s, to_timestamp(%(now)s)) returning id",
            **vars(correction) | {"who": storable(correction.who), "why": storable(correction.why)},
            series=series_id,
            now=now,
        ).scalar_one()
    )


def _check_not_frozen(connection: Connection, stored: Stored, at: float) -> None:
    frozen = plants.progress(connection, stored.id).frozen_before
    if frozen and at < midnight(frozen, stored.plant.zone):
        raise Refusal(
            phrase(
                "readings before {frozen} have been deleted under keep_readings, so their figures stand", frozen=frozen
            )
        )


def _entry_at(connection: Connection, stored: Stored, correction: Correction, of: float | None) -> int:
    rows = run(
        connection,
        "select entry, value from readings where series_id = %(id)s and time = to_timestamp(%(at)s) order by entry",
        id=stored.series[correction.signal],
        at=correction.start,
    ).all()
    signal = correction.signal
    when = local_text(correction.start, stored.plant.zone)
    if not (chosen := [row for row in rows if of in (None, row.value)]):
        raise Refusal(
            phrase(
                "there is no such reading of {signal} at {when}; to add one, enter or import it",
                signal=signal,
                when=when,
            )
        )
    if len({row.value for row in chosen}) > 1:
        loads = joined(numeral(f"{row.value:g}") for row in rows)
        raise Refusal(
            phrase("{signal} at {when} has several loads ({loads}); say which", signal=signal, when=when, loads=loads)
        )
    return int(chosen[0].entry)


def withdraw(connection: Connection, stored: Stored, correction_id: int, who: str, now: float) -> None:
    """Takes a correction back; refuses one that is not in force or lies in days that are frozen."""
    found = next((each for each in in_force(connection, stored) if each.id == correction_id), None)
    if found is None:
        raise Refusal(
            phrase("{id} has no correction {correction_id} in force", id=stored.id, correction_id=correction_id)
        )
    _check_not_frozen(connection, stored, found.start)
    update = "update corrections set withdrawn_at = to_timestamp(%(now)s), withdrawn_by = %(who)s where id = %(id)s"
    run(connection, update, now=now, who=storable(who), id=correction_id)
    mark(connection, stored, found.signal, first_at=found.start, last_at=min(found.end, max(now, found.start)))


def in_force(connection: Connection, stored: Stored) -> list[Correction]:
    """The plant's corrections that have not been withdrawn, oldest first."""
    query = "select * from corrections where series_id = any(%(ids)s) and withdrawn_at is null order by id"
    names = stored.names
    return [_correction(names[row.series_id], row) for row in run(connection, query, ids=stored.ids())]


def _correction(name: str, row: Any) -> Correction:
    return Correction(
        signal=name,
        kind=row.kind,
        start=row.start_at,
        end=row.end_at,
        who=row.who,
        why=row.why,
        value=row.value,
        opening=row.opening,
        entry=row.entry,
        id=row.id,
        made_at=row.made_at,
    )


def conflicts(connection: Connection, stored: Stored, most: int = 500) -> list[Conflict]:
    """The plant's open conflicts, latest first: readings that differ from the one stored for their time."""
    rows = run(
        connection,
        "select series_id, time, standing, value, seen_at from conflicts f "
        f"where series_id = any(%(ids)s) and {_OPEN} order by time desc limit %(most)s",
        ids=stored.ids(),
        most=most,
    )
    names = stored.names
    return [Conflict(names[row[0]], *row[1:]) for row in rows]


def count_conflicts(connection: Connection, stored: Stored, first: float = 0, last: float = 1e11) -> int:
    """How many open conflicts lie from `first` up to, but not including, `last`."""
    query = (
        f"select count(*) from conflicts f where series_id = any(%(ids)s) and {_OPEN} "
        "and time >= to_timestamp(%(first)s) and time < to_timestamp(%(last)s)"
    )
    return int(run(connection, query, ids=stored.ids(), first=first, last=last).scalar_one())


def settle(connection: Connection, stored: Stored, name: str, at: float) -> None:
    """Marks a signal's conflicts at one instant as settled. No reading is changed."""
    update = "update conflicts set settled = true where series_id = %(id)s and time = to_timestamp(%(at)s)"
    run(connection, update, id=stored.series[name], at=at)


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
        f"series_id = any(%(ids)s) and {_OPEN} and time >= to_timestamp(%(first)s) and time < to_timestamp(%(last)s)"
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
