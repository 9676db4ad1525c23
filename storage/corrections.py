"""People's corrections, and the conflicts that wait for one. The original reading always stays."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import Connection

from footprint.errors import Refusal
from footprint.periods import local_text, midnight
from footprint.readings import Correction
from footprint.wording import joined, numeral, phrase, reworded
from storage import plants
from storage.database import run, storable
from storage.plants import Stored
from storage.writing import mark

# A value that a correction already gives needs nobody, even if its settled conflict was pruned and has come again.
IS_OPEN = (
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
        f"where series_id = any(%(ids)s) and {IS_OPEN} order by time desc limit %(most)s",
        ids=stored.ids(),
        most=most,
    )
    names = stored.names
    return [Conflict(names[row[0]], *row[1:]) for row in rows]


def count_conflicts(connection: Connection, stored: Stored, first: float = 0, last: float = 1e11) -> int:
    """How many open conflicts lie from `first` up to, but not including, `last`."""
    query = (
        f"select count(*) from conflicts f where series_id = any(%(ids)s) and {IS_OPEN} "
        "and time >= to_timestamp(%(first)s) and time < to_timestamp(%(last)s)"
    )
    return int(run(connection, query, ids=stored.ids(), first=first, last=last).scalar_one())


def settle(connection: Connection, stored: Stored, name: str, at: float) -> None:
    """Marks a signal's conflicts at one instant as settled. No reading is changed."""
    update = "update conflicts set settled = true where series_id = %(id)s and time = to_timestamp(%(at)s)"
    run(connection, update, id=stored.series[name], at=at)
