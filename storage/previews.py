"""Which months' totals a change moves, found by making it."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection

from footprint.labels import number
from footprint.wording import dated, numeral, phrase
from storage import recompute
from storage.database import run

_SAME_WITHIN_T = 1e-6


class Moved(NamedTuple):
    """A month's total in t CO2e. None means that it has no figure."""

    month: date
    before: float | None
    after: float | None


def moved(connection: Connection, plant_id: str, now: float, change: Callable[[], object]) -> list[Moved]:
    """Make the change, with the results brought up to date on both sides of it. Roll back for a dry run."""
    before = _totals(connection, plant_id, now)
    change()
    after = _totals(connection, plant_id, now)
    months = [Moved(month, before.get(month), after.get(month)) for month in sorted(before.keys() | after.keys())]
    return [each for each in months if _differ(each.before, each.after)]


def lines(moved: Sequence[Moved]) -> list[str]:
    return [_line(each) for each in moved]


def _line(moved: Moved) -> str:
    month = dated(moved.month, "month", english=f"{moved.month:%Y-%m}")
    before, after = number(moved.before), number(moved.after)
    if moved.before is None:
        return phrase("{month}: from no figure to {after} t CO2e", month=month, after=after)
    if moved.after is None:
        return phrase("{month}: from {before} t CO2e to no figure", month=month, before=before)
    rise_t = moved.after - moved.before
    rise = numeral(f"{rise_t:+,.1f}" if abs(rise_t) >= 0.1 else f"{rise_t:+.2g}")
    return phrase(
        "{month}: from {before} to {after} t CO2e ({rise})", month=month, before=before, after=after, rise=rise
    )


def _differ(before: float | None, after: float | None) -> bool:
    if before is None or after is None:
        return before != after
    return abs(after - before) > _SAME_WITHIN_T


def _totals(connection: Connection, plant_id: str, now: float) -> dict[date, float | None]:
    has_readings = (
        "select exists (select from pending where plant_id = %(id)s) or exists (select from results "
        "where plant_id = %(id)s) or exists (select from series_progress join series s on s.id = series_id "
        "where plant_id = %(id)s)"
    )
    if not run(connection, has_readings, id=plant_id).scalar():
        return {}
    recompute.refresh(connection, plant_id, now)
    query = "select date_trunc('month', day)::date, sum(t_co2e) from outfall_daily where plant = %(id)s group by 1"
    return {row[0]: row[1] for row in run(connection, query, id=plant_id)}
