"""The plant's calendar: local days, decades, months and years. Instants are seconds since 1970, UTC."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from footprint.wording import dated, phrase

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
PeriodKind = Literal["day", "decade", "month", "year"]

MINUTE_S = 60
HOUR_S = 3600
DAY_S = 86_400
ONE_DAY = timedelta(days=1)


class Span(NamedTuple):
    """Local days, both ends included."""

    first: date
    last: date

    def __str__(self) -> str:
        if self.first == self.last:
            return dated(self.first)
        return phrase("{first} to {last}", first=self.first, last=self.last)

    @property
    def length_days(self) -> int:
        return (self.last - self.first).days + 1

    def days(self) -> list[date]:
        return [self.first + ONE_DAY * n for n in range(self.length_days)]

    def holds(self, day: date) -> bool:
        return self.first <= day <= self.last

    def within(self, other: "Span") -> "Span":
        """The days that both spans have. If they have none, its last day is before its first."""
        return Span(max(self.first, other.first), min(self.last, other.last))

    def whole_months(self) -> "Span":
        """The span widened to the start of its first month and the end of its last."""
        return Span(self.first.replace(day=1), period_of(self.last, "month").last)

    def periods(self, kind: PeriodKind) -> Iterator["Span"]:
        """The periods that these days fall in, cut to these days."""
        day = self.first
        while day <= self.last:
            period = period_of(day, kind).within(self)
            yield period
            day = period.last + ONE_DAY

    def instants(self, zone: ZoneInfo) -> tuple[float, float]:
        """The half-open stretch of time that these days make."""
        return midnight(self.first, zone), midnight(self.last + ONE_DAY, zone)


def period_of(day: date, kind: PeriodKind) -> Span:
    """A decade is days 1-10, 11-20, or 21 to the month's end."""
    if kind == "day":
        return Span(day, day)
    if kind == "year":
        return Span(date(day.year, 1, 1), date(day.year, 12, 31))
    month_end = (day.replace(day=28) + 4 * ONE_DAY).replace(day=1) - ONE_DAY
    if kind == "month":
        return Span(day.replace(day=1), month_end)
    first = min((day.day - 1) // 10, 2) * 10 + 1
    return Span(day.replace(day=first), month_end if first == 21 else day.replace(day=first + 9))


def year_before(day: date) -> date:
    """The same date a year earlier; 29 February becomes the 28th."""
    return day.replace(year=day.year - 1, day=28 if (day.month, day.day) == (2, 29) else day.day)


def rolling_30_days(today: date) -> Span:
    return Span(today - 29 * ONE_DAY, today)


def rolling_12_months(today: date) -> Span:
    return Span(year_before(today) + ONE_DAY, today)


@lru_cache(maxsize=16_384)
def midnight(day: date, zone: ZoneInfo) -> float:
    """The start of a local day, in seconds since 1970."""
    return datetime(day.year, day.month, day.day, tzinfo=zone).timestamp()


def local_day(at: float, zone: ZoneInfo) -> date:
    return datetime.fromtimestamp(at, zone).date()


def dated_day(at: float, zone: ZoneInfo) -> date:
    """The day of a date-only reading, even if the plant's zone was put right after it was stored."""
    return local_day(at + DAY_S / 2, zone)


def local_text(at: float, zone: ZoneInfo) -> str:
    """An instant as local date and time, for people to read."""
    return dated(datetime.fromtimestamp(at, zone), "moment")


def iso_text(at: float, zone: ZoneInfo, date_only: bool = False) -> str:
    """An instant in ISO 8601 with the zone's offset, or its date alone."""
    return dated_day(at, zone).isoformat() if date_only else datetime.fromtimestamp(at, zone).isoformat()


def exact_text(at: float, zone: ZoneInfo, date_only: bool = False) -> str:
    """`iso_text` in English, and a day or a time to the second in another language."""
    if date_only:
        return dated(dated_day(at, zone))
    return dated(datetime.fromtimestamp(at, zone), "second", english=iso_text(at, zone))


def duration_text(seconds: float) -> str:
    """A duration rounded to whole seconds, minutes, hours or days, whichever suits its size."""
    if seconds < 90:
        return phrase("{seconds:.0f} s", seconds=max(seconds, 0))
    if seconds < 90 * MINUTE_S:
        return phrase("{minutes:.0f} min", minutes=seconds / MINUTE_S)
    if seconds < 2 * DAY_S:
        return phrase("{hours:.0f} h", hours=seconds / HOUR_S)
    return phrase("{days:.0f} days", days=seconds / DAY_S)


@dataclass(frozen=True)
class Grid:
    """Hours counted from each local midnight, so that no bucket straddles two days in any zone."""

    span: Span
    edges: Floats
    day_starts: Integers  # each day's first hour, and one past the last day's last
    seconds: Floats  # of each hour
    day_weight: Floats  # of each hour: what makes its day count as 24 hours

    def hours(self, days: Span) -> slice:
        """Where these days lie in the grid's hourly arrays."""
        first = (days.first - self.span.first).days
        return slice(int(self.day_starts[first]), int(self.day_starts[first + days.length_days]))

    def by_day(self, hourly: Floats) -> Floats:
        """Hourly values summed for each local day."""
        return np.add.reduceat(hourly, self.day_starts[:-1])


@lru_cache(maxsize=256)
def grid_of(span: Span, zone: ZoneInfo) -> Grid:
    """The span's local days divided into hours; a day on which the clocks change has more or fewer than 24."""
    midnights = np.array([midnight(day, zone) for day in [*span.days(), span.last + ONE_DAY]])
    day_s = np.diff(midnights)
    # A day that a zone skipped keeps one hour of no length.
    counts = np.maximum(np.ceil(day_s / HOUR_S), 1).astype(np.int64)
    day_starts = np.concatenate([[0], np.cumsum(counts)])
    hour_of_day = np.arange(day_starts[-1]) - np.repeat(day_starts[:-1], counts)
    edges = np.append(np.repeat(midnights[:-1], counts) + hour_of_day * HOUR_S, midnights[-1])
    return Grid(
        span=span,
        edges=edges,
        day_starts=day_starts,
        seconds=np.diff(edges),
        day_weight=np.repeat(DAY_S / np.maximum(day_s, 1), counts),
    )
