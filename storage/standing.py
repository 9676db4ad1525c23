"""Stored values that stand on change. One may be months old, so the buckets say whether it still stands."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from sqlalchemy import Connection

from footprint.buckets import COVERED_S, Buckets
from footprint.gateways import Link, links, silences
from footprint.holding import held
from footprint.periods import DAY_S, HOUR_S, ONE_DAY, Floats, Span, local_day
from footprint.plant.model import Plant
from footprint.readings import ON_CHANGE, Correction, Held, Quality, Reading, Series, screen
from storage import buckets, reaches
from storage.database import run
from storage.plants import Stored
from storage.series import Window, series_in

MARK = " on change "  # in `bucketed_with`, once a signal has had such a reading


def on_change_signals(connection: Connection, stored: Stored) -> set[str]:
    """Those that the plant file declares, and those in which a job has found the flag."""
    query = (
        "select series_id from series_progress where series_id = any(%(ids)s) and strpos(bucketed_with, %(mark)s) > 0"
    )
    marked = set(run(connection, query, ids=stored.ids(), mark=MARK).scalars())
    return {
        name
        for name, signal in stored.plant.signals.items()
        if signal.on_change or (signal.on_change is None and stored.series[name] in marked)
    }


def flagged_in(connection: Connection, stored: Stored, windows: Mapping[str, Sequence[Window]]) -> set[str]:
    """The signals that have a reading flagged as sent on change in one of their windows, ends included."""
    rows = [(stored.series[name], *window) for name, several in windows.items() for window in several]
    if not rows:
        return set()
    ids, firsts, lasts = map(list, zip(*rows, strict=True))
    found = run(
        connection,
        "select id from unnest(%(ids)s::integer[], %(firsts)s::float8[], %(lasts)s::float8[]) "
        "as given(id, first, last), lateral (select from readings where series_id = id and flags & %(flag)s > 0 "
        "and time between to_timestamp(first) and to_timestamp(last) "
        "and time between to_timestamp(%(first)s) and to_timestamp(%(last)s) limit 1) r",
        ids=ids,
        firsts=firsts,
        lasts=lasts,
        first=min(firsts),
        last=max(lasts),
        flag=ON_CHANGE,
    )
    names = stored.names
    return {names[series_id] for series_id in found.scalars()}


def context_s(plant: Plant, name: str) -> float:
    """How long a reading of this signal can bear on the figures, other than by standing on change."""
    signal = plant.signals[name]
    return signal.hold_s + 2 * signal.flat_context_s + DAY_S + 3 * HOUR_S


def held_in(
    connection: Connection,
    stored: Stored,
    windows: Mapping[str, Window],
    changing: set[str],
    corrections: Sequence[Correction],
) -> dict[str, Held]:
    """What stands in each signal's window. The buckets before it must be up to date."""
    by_link: dict[Link, dict[str, Window]] = defaultdict(dict)
    for name, window in windows.items():
        by_link[links(stored.plant)[name]][name] = window
    found = {}
    reach_by_name = reaches.of_signals(connection, stored) if windows else {}
    for link, wanted in by_link.items():
        first = min(each[0] for each in wanted.values())
        last = max(each[1] for each in wanted.values())
        read_from = first - max(context_s(stored.plant, name) for name in wanted)
        read_until = last + link.quiet_s
        for reach in (reach_by_name[name] for name in wanted if name in reach_by_name):
            earliest, latest = reach.context(first, last)
            read_from = min(read_from, earliest)
            read_until = max(read_until, latest)
        names = [name for name in link.signals if name in changing or name in link.regular]
        readings = series_in(connection, stored, dict.fromkeys(names, (read_from, read_until)))
        heard = _last_before(connection, stored, names, read_from, alive=True)
        ends = silences(stored.plant, link, {name: heard[name].then(readings[name]) for name in names})
        earlier = _last_before(connection, stored, list(wanted), read_from, alive=False)
        day = local_day(first, stored.plant.zone)
        hours = buckets.load(connection, stored, Span(day - ONE_DAY, day), list(wanted))
        for name in wanted:
            series = screen(stored.plant, name, earlier[name].then(readings[name]), corrections)
            found[name] = _held_from(
                stored.plant, name, series, ends=ends, hours=hours, first=first, read_from=read_from
            )
    return found


def _held_from(
    plant: Plant, name: str, series: Series, ends: Floats, hours: Buckets, first: float, read_from: float
) -> Held:
    """A value from before `read_from` still stands only if it filled the last whole hour before `first`."""
    signal = plant.signals[name]
    hour = int(np.searchsorted(hours.grid.edges, first, "right")) - 2
    edge = hours.grid.edges[hour + 1]
    if not ((series.at >= read_from) & (series.at < edge)).any():
        ends = ends[ends >= edge]
        if signal.holds and hours.of(name)[COVERED_S, hour] < hours.grid.seconds[hour] - 1e-4:
            series = series[series.at >= read_from]
    return held(signal, series, plant.zone, ends)


def _last_before(connection: Connection, stored: Stored, names: list[str], at: float, alive: bool) -> dict[str, Series]:
    """Each signal's last reading, if any. With `alive`, the last that is not the notice of a death."""
    rows = run(
        connection,
        "select id, r.* from unnest(%(ids)s::integer[]) id, lateral (select time, value, quality, flags, length_s "
        "from readings where series_id = id and time < to_timestamp(%(at)s) and quality <> %(skipped)s "
        "order by time desc limit 1) r",
        ids=stored.ids(names),
        at=at,
        skipped=int(Quality.STALE) if alive else -1,
    )
    found = {
        row[0]: [
            Reading(
                signal="", at=row.time, value=row.value, quality=row.quality, flags=row.flags, length_s=row.length_s
            )
        ]
        for row in rows
    }
    return {name: Series.of(found.get(stored.series[name], [])) for name in names}
