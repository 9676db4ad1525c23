"""Stored hourly buckets, one row for each signal and local day, and the judgements about meters and stretches."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from footprint.buckets import COVERED_S, READINGS, REJECTED, ROWS, Buckets
from footprint.meters import Finding
from footprint.periods import Floats, Grid, Span, grid_of, midnight
from footprint.stretch_findings import STRETCH_FINDINGS
from storage import reaches, repeated_wording
from storage.database import driver, run
from storage.plants import Stored

_STORED = "<f8"  # hour by hour, each hour's rows together
# Signal by signal, the key gives the days in order, which spares sorting megabytes. `load` copies each run of days to
# the place that `days` names, and both lists take their rows in the same order, so any order would be right.
_HOURS = """
select id, days, hours from unnest(%(ids)s::integer[]) id, lateral (
    select array_agg(day - %(first)s) as days, string_agg(hours, '') as hours from (
        select day, hours from buckets where series_id = id and day between %(first)s and %(last)s order by day
    ) in_order
) joined where days is not null
"""


class DayCoverage(NamedTuple):
    signal: str
    day: date
    readings: int
    rejected: int
    covered_share: float


def load(connection: Connection, stored: Stored, span: Span, signals: Sequence[str] | None = None) -> Buckets:
    """The stored buckets of a span, for these signals or else all that the plant uses."""
    grid = grid_of(span, stored.plant.zone)
    wanted = list(stored.plant.used_signals if signals is None else signals)
    names = stored.names
    by_signal = {}
    day_hours = np.diff(grid.day_starts)
    parameters = {"ids": stored.ids(wanted), "first": span.first, "last": span.last}
    for series_id, day_list, packed in driver(connection).execute(_HOURS, parameters, binary=True):
        days = np.array(day_list)
        hours = np.zeros((ROWS, len(grid.seconds)))
        found = np.frombuffer(packed, _STORED).reshape(-1, ROWS).T
        if found.shape[1] == day_hours[days].sum():  # else they are of another time zone, and about to be rebuilt
            taken = 0
            for run_of_days in np.split(days, np.flatnonzero(np.diff(days) != 1) + 1):
                start, end = grid.day_starts[run_of_days[0]], grid.day_starts[run_of_days[-1] + 1]
                hours[:, start:end] = found[:, taken : taken + end - start]
                taken += end - start
        by_signal[names[series_id]] = hours
    return Buckets(grid, by_signal)


def save(connection: Connection, stored: Stored, grid: Grid, changed: Mapping[str, tuple[Floats, list[int]]]) -> None:
    """For each signal: its hours on the grid, and which of the grid's days to store."""
    rows = []
    days = grid.span.days()
    day_s = np.maximum(grid.by_day(grid.seconds), 1)
    for name, (hours, day_numbers) in changed.items():
        sums = np.add.reduceat(hours, grid.day_starts[:-1], axis=1)
        by_hour = hours.T.astype(_STORED)
        rows += [
            (
                stored.series[name],
                days[n],
                int(sums[READINGS, n]),
                int(sums[REJECTED, n]),
                float(sums[COVERED_S, n] / day_s[n]),
                by_hour[grid.day_starts[n] : grid.day_starts[n + 1]].tobytes(),
            )
            for n in day_numbers
        ]
    if rows:
        driver(connection).execute(
            "insert into buckets select * from unnest(%b::integer[], %b::date[], %b::integer[], %b::integer[], "
            "%b::real[], %b::bytea[]) on conflict (series_id, day) do update set (readings, rejected, covered_share, "
            "hours) = (excluded.readings, excluded.rejected, excluded.covered_share, excluded.hours)",
            [list(column) for column in zip(*rows, strict=True)],
        )


def forget(connection: Connection, stored: Stored, name: str, since: date) -> set[date]:
    """Returns the months that lost buckets."""
    run(
        connection,
        "delete from findings where series_id = %(id)s and kind = any(%(kinds)s) and start_at >= to_timestamp(%(at)s)",
        id=stored.series[name],
        kinds=list(STRETCH_FINDINGS),
        at=midnight(max(since, date(1970, 1, 1)), stored.plant.zone),
    )
    delete = "delete from buckets where series_id = %(id)s and day >= %(since)s returning day"
    return {day.replace(day=1) for day in run(connection, delete, id=stored.series[name], since=since).scalars()}


def days_with_data(connection: Connection, stored: Stored) -> Span | None:
    """A meter's closing reading, at the start of a day, says nothing about that day.

    Readings that describe stretches speak of the days that they cover, whenever they are stamped.
    """
    describing = stored.ids(list(reaches.describing(connection, stored)))
    return _days_with_data(connection, stored, describing) or _days_with_data(connection, stored, [])


def _days_with_data(connection: Connection, stored: Stored, describing: list[int]) -> Span | None:
    has_data = (
        "series_id = id and case when id = any(%(describing)s::integer[]) then covered_share > 0 "
        "else readings + rejected > 0 and (covered_share > 0 or kind <> 'meter') end"
    )
    ends = ", ".join(f"{end}((select {end}(day) from buckets where {has_data}))" for end in ("min", "max"))
    query = f"select {ends} from series where id = any(%(ids)s)"
    row = run(connection, query, ids=stored.ids(), describing=describing).one()
    return Span(*row) if row[0] else None


def coverage(connection: Connection, stored: Stored, span: Span) -> list[DayCoverage]:
    """For each signal and stored day of the span: its readings, those rejected, and the share covered."""
    rows = run(
        connection,
        "select series_id, day, readings, rejected, covered_share from buckets "
        "where series_id = any(%(ids)s) and day between %(first)s and %(last)s",
        ids=stored.ids(),
        **span._asdict(),
    )
    names = stored.names
    return [DayCoverage(names[row[0]], *row[1:]) for row in rows]


def findings(connection: Connection, stored: Stored, first: float, last: float) -> list[tuple[str, Finding]]:
    """Those that touch this stretch, each with its meter's name."""
    rows = run(
        connection,
        "select series_id, start_at, end_at, kind, detail, wording from findings where series_id = any(%(ids)s) "
        "and end_at >= to_timestamp(%(first)s) and start_at < "
        "to_timestamp(%(last)s) order by start_at, series_id, kind",
        ids=stored.ids(),
        first=first,
        last=last,
    )
    names = stored.names
    return [(names[row[0]], stored_finding(*row[1:])) for row in rows]


def stored_finding(start: float, end: float, kind: str, detail: str, wording: str | None) -> Finding:
    return Finding(start, end, kind, repeated_wording.restored(detail, wording))


def replace_findings(
    connection: Connection, stored: Stored, name: str, first: float, last: float, found: Sequence[Finding]
) -> None:
    """Replace those that start in this stretch."""
    found = [each for each in found if first <= each.start < last]
    starts, ends, kinds, details = ([each[field] for each in found] for field in range(4))
    run(
        connection,
        "with gone as (delete from findings where series_id = %(id)s and end_at >= to_timestamp(%(first)s) "
        "and start_at >= to_timestamp(%(first)s) and start_at < to_timestamp(%(last)s)) "
        "insert into findings select %(id)s, to_timestamp(s), to_timestamp(e), kind, detail, wording from unnest("
        "%(starts)s::float8[], %(ends)s::float8[], %(kinds)s::text[], %(details)s::text[], %(wordings)s::text[]"
        ") as f(s, e, kind, detail, wording)",
        id=stored.series[name],
        first=first,
        last=last,
        starts=starts,
        ends=ends,
        kinds=kinds,
        details=details,
        wordings=repeated_wording.column_for([each.detail] for each in found),
    )
