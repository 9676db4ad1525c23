"""Readings out of the database: whole stretches for the jobs, the latest, and thinned ones for charts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from footprint.periods import DAY_S, HOUR_S, Span
from footprint.readings import Series, screen
from storage import corrections, standing
from storage.database import run
from storage.plants import Stored
from storage.series import Window as Window
from storage.series import series_in as series_in

MOST_POINTS = 2000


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


class Thinned(NamedTuple):
    series: Series
    stands_for: int  # readings


def thinned(connection: Connection, stored: Stored, name: str, window: Window) -> Thinned:
    """At most `MOST_POINTS`: of each slice of time, the lowest, the highest and one that does not count."""
    low, high = stored.plant.ranges[name]
    bounds = {"id": stored.series[name], "first": window[0], "last": window[1]}
    within = "series_id = %(id)s and time >= to_timestamp(%(first)s) and time < to_timestamp(%(last)s)"
    count = run(connection, f"select count(*) from readings where {within}", **bounds).scalar_one()
    if count <= MOST_POINTS:
        return Thinned(screened_in(connection, stored, {name: window}, with_held=False)[name], count)
    rows = run(
        connection,
        f"""
        select min(point) filter (where sound), max(point) filter (where sound), max(point) filter (where not sound)
        from (
            select floor((date_part('epoch', time) - %(first)s) / %(slice_s)s) as slice,
                quality <= 1 and value * units_scale[era] + units_offset[era] between %(low)s and %(high)s as sound,
                array[value, date_part('epoch', time), quality, flags, entry] as point
            from readings, (select units_until, units_scale, units_offset from series where id = %(id)s) s,
                lateral (select width_bucket(time, units_until) + 1 as era) e
            where {within}
        ) r group by slice
        """,
        **bounds,
        slice_s=(window[1] - window[0]) / (MOST_POINTS // 3),
        low=low,
        high=high,
    )
    points = np.array(sorted({(p[1], p[0], *p[2:]) for row in rows for p in row if p}))
    marks = points[:, 2:].astype(np.int64)
    series = Series(at=points[:, 0], value=points[:, 1], quality=marks[:, 0], flags=marks[:, 1], entry=marks[:, 2])
    return Thinned(screen(stored.plant, name, series, corrections.in_force(connection, stored), whole=False), count)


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
