"""The series that holds each signal's readings, through changes of its name, unit and kind."""

from typing import Any

from sqlalchemy import Connection

from footprint import earlier_units
from footprint.plant.model import Plant
from storage.database import run


def _rows(connection: Connection, plant_id: str) -> dict[str, Any]:
    query = "select id, signal, kind, former_names from series where plant_id = %(id)s order by id"
    return {row.signal: row for row in run(connection, query, id=plant_id)}


def _forerunners(plant: Plant, rows: dict[str, Any]) -> dict[str, Any]:
    """For each signal, the series that it takes over: the one that `was` names, or one that bore its name before."""
    free = {name: row for name, row in rows.items() if name not in plant.signals}
    found = {name: free.pop(signal.was) for name, signal in plant.signals.items() if signal.was in free}
    for name, signal in plant.signals.items():
        if name not in rows and name not in found:
            bearers = (each for each, row in free.items() if {name, signal.was} & set(row.former_names))
            if bearer := next(bearers, None):
                found[name] = free.pop(bearer)
    return found


def series_of(connection: Connection, plant: Plant) -> dict[str, Any]:
    """The row of each signal that has a series, also under a plant file that is not in force."""
    rows = _rows(connection, plant.id)
    return _forerunners(plant, rows) | {name: rows[name] for name in plant.signals if name in rows}


def renames(connection: Connection, plant: Plant) -> dict[str, str]:
    """The stored name of each signal that putting this file in force would rename."""
    return {name: row.signal for name, row in _forerunners(plant, _rows(connection, plant.id)).items()}


def with_readings(connection: Connection, plant_id: str) -> set[str]:
    """The names of the plant's signals that have readings, bucketed or still waiting to be."""
    query = (
        "select signal from series s where plant_id = %(id)s and (exists (select from buckets where series_id = s.id "
        "and readings + rejected > 0) "
        "or exists (select from pending where plant_id = %(id)s and s.id = any(series_ids)))"
    )
    return set(run(connection, query, id=plant_id).scalars())


def add_missing(connection: Connection, plant: Plant, now: float) -> None:
    """Makes a series for each of the plant's signals that has none, and leaves the others as they are."""
    known = series_of(connection, plant)
    _store(connection, plant, [name for name in plant.signals if name not in known], now)


def put_in_force(connection: Connection, plant: Plant, now: float) -> None:
    from storage import rekeying  # it builds on `plants`, which builds on this module

    rows = _rows(connection, plant.id)
    forerunners = _forerunners(plant, rows)
    for name, signal in plant.signals.items():
        for row in filter(None, [rows.get(name), forerunners.get(name)]):
            if (row.kind == "amount") != (signal.kind == "amount"):
                rekeying.renumber(connection, plant.id, row.id, as_amounts=signal.kind == "amount", now=now)
    for name, old in forerunners.items():
        heir = rows.get(name, old)  # a running collector goes on writing to the new name's series
        if heir is not old:
            rekeying.merge(connection, plant.id, old.id, heir.id, now)
        former = sorted({old.signal, *old.former_names, *heir.former_names} - {name})
        update = "update series set signal = %(name)s, former_names = %(former)s where id = %(id)s"
        run(connection, update, name=name, former=former, id=heir.id)
        _rename_incidents(connection, plant.id, old.signal, name)
    _store(connection, plant, list(plant.signals), now)


def _rename_incidents(connection: Connection, plant_id: str, old: str, new: str) -> None:
    """Their subject is the signal's name, or begins with it, as in "oxygen below 1"."""
    run(
        connection,
        "update incidents set subject = %(new)s || substr(subject, length(%(old)s) + 1) where plant_id = %(id)s "
        "and (rule = 'sensor_silent' and subject = %(old)s "
        "or starts_with(subject, %(old)s || ' above ') or starts_with(subject, %(old)s || ' below '))",
        id=plant_id,
        old=old,
        new=new,
    )


def _store(connection: Connection, plant: Plant, names: list[str], now: float) -> None:
    for name in names:
        signal = plant.signals[name]
        low, high = plant.ranges[name]
        eras = earlier_units.eras(signal, plant.zone)
        run(
            connection,
            "insert into series (plant_id, created_at, signal, unit, kind, low, high, units_until, units_scale, "
            "units_offset) values (%(id)s, to_timestamp(%(now)s), %(name)s, %(unit)s, %(kind)s, %(low)s, %(high)s, "
            "array(select to_timestamp(unnest(%(ends)s::float8[]))), %(scales)s, %(offsets)s) "
            "on conflict (plant_id, signal) do update set (unit, kind, low, high, units_until, units_scale, "
            "units_offset) = (excluded.unit, excluded.kind, excluded.low, excluded.high, excluded.units_until, "
            "excluded.units_scale, excluded.units_offset)",
            id=plant.id,
            now=now,
            name=name,
            unit=signal.unit,
            kind=signal.kind,
            low=float(low),
            high=float(high),
            ends=[end for end, _ in eras],
            scales=[*(float(convert.scale) for _, convert in eras), 1.0],
            offsets=[*(float(convert.offset) for _, convert in eras), 0.0],
        )
