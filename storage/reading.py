"""Readings out of the database: whole stretches for the jobs, and the latest."""

from collections.abc import Mapping
from dataclasses import replace

from sqlalchemy import Connection

from footprint.periods import DAY_S, HOUR_S, Span
from footprint.readings import Series, screen
from storage import corrections, standing
from storage.database import run
from storage.plants import Stored
from storage.series import Window as Window
from storage.series import series_in as series_in
from storage.thinning import MOST_POINTS as MOST_POINTS
from storage.thinning import Thinned as Thinned
from storage.thinning import thinned as thinned


def screened_in(
    connection: Connection, stored: Stored, windows: Mapping[str, Window], with_held: bool = True
) -> dict[str, Series]:
    """Readings as the figures see them: the impossible, stuck and corrected marked, and what stands on change."""
    plant = stored.plant
    made = corrections.in_force(connection, stored)
    margins = {name: plant.signals[name].flat_context_s for name in windows}
    wider = {name: (first - margins[name], last) for name, (first, last) in windows.items()}
    found = {name: screen(plant, name, one, made) for name, one in series_in(connection, stored, wider).items()}
    found = {name: one[one.at >= windows[name][0]] if margins[name] else one for name, one in found.items()}
    if with_held and (changing := standing.on_change_signals(connection, stored)):
        wanted = {name: window for name, window in windows.items() if name in changing}
        for name, held in standing.held_in(
            connection, stored, windows=wanted, changing=changing, corrections=made
        ).items():
            found[name] = replace(found[name], held=held)
    return found


def standing_now(connection: Connection, stored: Stored, now: float) -> set[str]:
    """The on-change signals whose last value still stands, however old it is."""
    changing = standing.on_change_signals(connection, stored)
    made = corrections.in_force(connection, stored)
    found = standing.held_in(
        connection, stored, windows=dict.fromkeys(changing, (now - HOUR_S, now)), changing=changing, corrections=made
    )
    return {name for name, held in found.items() if ((held.start <= now) & (now < held.end)).any()}


def latest(connection: Connection, stored: Stored, now: float) -> dict[str, Series]:
    """Each signal's last reading, if it has one. Only the time where that must lie is searched."""
    found = screened_in(connection, stored, dict.fromkeys(stored.series, (now - HOUR_S, now + HOUR_S)), with_held=False)
    if quiet := [name for name, one in found.items() if not len(one)]:
        rows = run(
            connection,
            "select id, (select max(day) from buckets where series_id = id and readings + rejected > 0) as day, "
            "(select max(last_at) from pending where plant_id = %(plant)s and id = any(series_ids)) as marked "
            "from unnest(%(ids)s::integer[]) id",
            plant=stored.id,
            ids=stored.ids(quiet),
        )
        names, windows = stored.names, {}
        for row in rows:
            first, last = Span(row.day, row.day).instants(stored.plant.zone) if row.day else (row.marked, 0)
            if first is not None:
                windows[names[row.id]] = (
                    min(first, (row.marked or first) - DAY_S),
                    max(last, (row.marked or 0) + 1),
                )
        for window in set(windows.values()):
            found |= screened_in(
                connection, stored, {name: window for name in windows if windows[name] == window}, with_held=False
            )
    return {name: one[-1:] for name, one in found.items() if len(one)}


def extent(connection: Connection, stored: Stored) -> Window | None:
    """A stretch that holds all the plant's readings."""
    row = run(
        connection,
        "select min(first_at), max(last_at) from (select first_at, last_at from pending where plant_id = %(plant)s "
        "and series_ids <> '{}' "
        "union all select first_at, last_at from series_progress where series_id = any(%(ids)s)) known",
        plant=stored.id,
        ids=stored.ids(),
    ).one()
    return None if row[0] is None else (row[0], row[1] + 1)


def time_of_nth(connection: Connection, stored: Stored, signals: list[str], window: Window, nth: int) -> float | None:
    """Of these signals' readings in time order, counted from 1. None if the window holds fewer."""
    return run(
        connection,
        "select time from unnest(%(ids)s::integer[]) id, lateral (select time from readings where series_id = id "
        "and time >= to_timestamp(%(first)s) and time < to_timestamp(%(last)s) order by time limit %(nth)s) own "
        "order by time offset %(nth)s - 1 limit 1",
        ids=stored.ids(signals),
        first=window[0],
        last=window[1],
        nth=nth,
    ).scalar()
