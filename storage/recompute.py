"""The job that brings a plant's buckets and results up to date with what has been marked."""

import math
from collections import defaultdict
from datetime import date
from functools import cache
from importlib.metadata import version

from sqlalchemy import Connection

from footprint.calculation import days_of
from footprint.periods import Span, local_day, midnight, period_of
from footprint.plant.model import Plant
from footprint.wording import phrase
from storage import buckets, intake, month_doubts, plants, reaches, rebucketing, reports, results, standing
from storage.database import run
from storage.fingerprints import bucketed_with
from storage.fingerprints import computed_with as computed_with
from storage.plants import Progress, Stored
from storage.series import Window


@cache
def software_version() -> str:
    return version("outfall")


def refresh(connection: Connection, plant_id: str, now: float) -> Stored:
    """Under the plant's current version. Waits for any other process that is at work on it."""
    refresh_buckets(connection, plant_id, now)
    return refresh_results(connection, plant_id, now)


def _locked(connection: Connection, plant_id: str) -> tuple[Stored, Progress]:
    plants.lock_for_change(connection, plant_id)
    return plants.current(connection, plant_id), plants.progress(connection, plant_id)


def refresh_buckets(connection: Connection, plant_id: str, now: float) -> Stored:
    """All that alerts need. It may be committed alone: the months that it changes stay due for `refresh_results`."""
    stored, progress = _locked(connection, plant_id)
    zone, before = stored.plant.zone, progress.computed_until
    frozen_at = midnight(progress.frozen_before, zone) if progress.frozen_before else 0.0
    acts = month_doubts.acts(connection, stored)  # before the marks, so that those of each act are among them
    touched = _take_marks(connection, stored)
    earliest = min((first for windows in touched.values() for first, _ in windows), default=math.inf)
    if earliest < frozen_at:
        detail = phrase(
            "readings came for days before {day}; under keep_readings those figures stand", day=progress.frozen_before
        )
        intake.add_event(connection, plant_id, at=now, kind="too_late", detail=detail)
    marked = [(max(first, frozen_at), last) for windows in touched.values() for first, last in windows]
    changing = standing.on_change_signals(connection, stored)
    undecided = [name for name in touched if stored.plant.signals[name].on_change is None and name not in changing]
    changing |= standing.flagged_in(connection, stored, {name: touched[name] for name in undecided})
    extents = _advance_series(
        connection, stored, touched, changing=changing, frozen_before=progress.frozen_before or date.min
    )
    held = {name for name in changing if stored.plant.signals[name].holds}
    reaches.note_stated(connection, stored, touched)
    rebucketer = rebucketing.Rebucketer(
        connection=connection, stored=stored, extents=extents, now=now, frozen_at=frozen_at
    )
    for name, (_, last_at) in extents.items():
        signal = stored.plant.signals[name]
        reach = rebucketer.reaches.get(name)
        lasts_s = reach.after_s if reach else signal.hold_s + 90_000
        if signal.covers_time and before is not None and (name in held or last_at + lasts_s > before):
            touched[name].append((min(before, now), min(before, now)))  # a held value has covered more time since
    rebucketer.rebuild({name: windows for name, windows in touched.items() if name not in held})
    changes = rebucketer.rebuild_on_change(touched, changing)

    months = changes.months
    earliest = min(max(earliest, frozen_at) - 1e-3, changes.earliest)
    if before is not None:
        months |= _months_between(min(before, now), max(before, now), stored.plant)
    results.note_due(connection, stored, months)
    marked_months = {month for window in set(marked) for month in _months_between(*window, stored.plant)}
    _note_for_reports(connection, stored, marked_months - months, now)
    run(
        connection,
        "update plants set computed_until = to_timestamp(%(now)s), acts_bucketed = %(acts)s, "
        "alerts_until = least(alerts_until, to_timestamp(%(earliest)s)) where id = %(id)s",
        id=plant_id,
        now=now,
        acts=acts,
        earliest=min(earliest, now, stored.created_at if before is None else now),
    )
    return stored


def refresh_results(connection: Connection, plant_id: str, now: float) -> Stored:
    """Work out the months that are due, up to the moment that the buckets have reached."""
    stored, progress = _locked(connection, plant_id)
    months = results.take_due(connection, stored)
    key = computed_with(stored.plant)
    if progress.computed_with != key:
        months |= results.stored_months(connection, stored)
        run(connection, "update plants set computed_with = %(key)s where id = %(id)s", id=plant_id, key=key)
    for month in sorted(months):
        accounts = results.accounts_for(connection, stored, period_of(month, "month"), progress.computed_until or now)
        if accounts:
            results.save(connection, stored, days_of(accounts))
    month_doubts.note_due(connection, plant_id, months)
    _note_for_reports(connection, stored, months, now)
    return stored


def _note_for_reports(connection: Connection, stored: Stored, months: set[date], now: float) -> None:
    today = local_day(now, stored.plant.zone)
    reports.note_changed(connection, stored.id, [month for month in months if month <= today], now)


def _months_between(first: float, last: float, plant: Plant) -> set[date]:
    days = Span(local_day(first, plant.zone), local_day(last, plant.zone))
    return {month.first.replace(day=1) for month in days.periods("month")}


def _take_marks(connection: Connection, stored: Stored) -> dict[str, list[Window]]:
    """Only committed marks are seen, so the readings behind them are there to be read."""
    rows = run(
        connection,
        "with taken as (delete from pending where plant_id = %(id)s and series_ids <> '{}' returning *) "
        "select series_id, min(first_at) as first_at, max(last_at) as last_at "
        "from taken, unnest(series_ids) series_id group by series_id, date_trunc('month', first_at)",
        id=stored.id,
    )
    names = stored.names
    touched = defaultdict(list)
    strays = []
    for row in rows:
        if row.series_id in names:
            touched[names[row.series_id]].append((row.first_at, row.last_at))
        else:
            strays.append(row)
    for row in strays:  # of a signal that this version lacks: it is rebuilt whole if it comes back
        _save_progress(connection, [(row.series_id, "", row.first_at, row.last_at)])
    return touched


def _advance_series(
    connection: Connection, stored: Stored, touched: dict[str, list[Window]], changing: set[str], frozen_before: date
) -> dict[str, Window]:
    """The stretch that each signal's readings lie in. One whose settings changed is touched all over.

    Such a signal joins `changing` if an earlier reading of it turns out to have been sent on change.
    """
    query = "select * from series_progress where series_id = any(%(ids)s)"
    known = {row.series_id: row for row in run(connection, query, ids=stored.ids())}
    extents, changed = {}, []
    for name, series_id in stored.series.items():
        row = known.get(series_id)
        if windows := [*touched.get(name, []), *([(row.first_at, row.last_at)] if row else [])]:
            extents[name] = min(first for first, _ in windows), max(last for _, last in windows)
            settings = bucketed_with(stored.plant, name, name in changing)
            if row and row.bucketed_with != settings:
                if name not in changing and stored.plant.signals[name].on_change is None:
                    changing |= standing.flagged_in(connection, stored, {name: [extents[name]]})
                    settings = bucketed_with(stored.plant, name, name in changing)
                forgotten = buckets.forget(connection, stored, name, frozen_before)
                if name in stored.plant.used_signals:
                    results.note_due(connection, stored, forgotten)
                touched[name] = [extents[name]]
            if name in touched:
                changed.append((stored.series[name], settings, *extents[name]))
    _save_progress(connection, changed)
    return extents


def _save_progress(connection: Connection, rows: list[tuple[int, str, float, float]]) -> None:
    if rows:
        ids, settings, firsts, lasts = map(list, zip(*rows, strict=True))
        run(
            connection,
            "insert into series_progress as p select id, settings, to_timestamp(first), to_timestamp(last) from unnest("
            "%(ids)s::integer[], %(settings)s::text[], %(firsts)s::float8[], %(lasts)s::float8[]) "
            "as given(id, settings, first, last) on conflict (series_id) do update set (bucketed_with, first_at, "
            "last_at) = (excluded.bucketed_with, least(p.first_at, "
            "excluded.first_at), greatest(p.last_at, excluded.last_at))",
            ids=ids,
            settings=settings,
            firsts=firsts,
            lasts=lasts,
        )
