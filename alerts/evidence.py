"""The stored readings and hours, as the rules of each era ask for them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from sqlalchemy import Connection

from alerts.eras import Era
from alerts.judging import Evidence
from footprint.plant.signals import Signal
from footprint.readings import Series
from storage import buckets, incidents, plants, reading
from storage.plants import Stored


def evidence_in(connection: Connection, stored: Stored) -> Evidence:
    """What the alert rules judge by, read from the database when they ask for it."""
    return Evidence(
        partial(buckets.load, connection, stored),
        partial(reading.screened_in, connection, stored),
        plants.watched_since(connection, stored),
    )


def evidence_for(connection: Connection, stored: Stored, era: Era) -> Evidence:
    """Readings go by the era's names. Those of a signal that has since gone or changed are read as they were then."""
    today = evidence_in(connection, stored)
    if era.written.text == stored.plant.text:
        return today
    signals = era.written.signals
    known = incidents.subjects(connection, stored.id)
    names = {name: era.renamed.get(name, name) for name in signals}
    rows = {name: known[names[name] if names[name] in known else name] for name in signals}
    as_then = replace(stored, plant=era.written, series={name: row.series_id for name, row in rows.items()})
    alike = {name for name in signals if _is_alike(signals[name], stored.plant.signals.get(names[name]))}

    def readings(windows: Mapping[str, tuple[float, float]]) -> dict[str, Series]:
        found: dict[str, Series] = {}
        if kept := {name: window for name, window in windows.items() if name in alike}:
            screened = today.readings({names[name]: window for name, window in kept.items()})
            found |= {name: screened[names[name]] for name in kept}
        if others := {name: window for name, window in windows.items() if name not in alike}:
            found |= reading.screened_in(connection, as_then, others)
        return found

    return Evidence(today.buckets, readings, {name: row.watched_since for name, row in rows.items()})


def _is_alike(then: Signal, today: Signal | None) -> bool:
    keys = ("unit", "kind", "on_change")
    return today is not None and all(getattr(then, key) == getattr(today, key) for key in keys)
