"""The days on which amounts are fewer or more than a signal's `every` says."""

from collections.abc import Iterator

import numpy as np

from footprint.doubts.evidence import Evidence
from footprint.periods import DAY_S, HOUR_S, local_day

_LATE = 1.5  # times `every`
_EARLY = 0.25
_DAILY_SLACK = 0.1


def regular_amounts(seen: Evidence) -> Iterator[tuple[str, float]]:
    for name in seen.record.daily:
        signal = seen.plant.signals[name]
        if signal.kind == "amount" and signal.every:
            yield name, signal.every


def irregular_days(seen: Evidence, name: str, every_s: float) -> tuple[list[int], list[int]]:
    """The days, as the record numbers them, with too few amounts and with too many."""
    record = seen.record
    past = seen.record.days(seen.with_past)
    asked = seen.record.days(seen.asked)
    counts = record.daily[name].readings
    booked = np.flatnonzero(counts[past]) + past.start
    if not len(booked):
        return [], []
    # While a period runs, yesterday's amount may still be on its way.
    stop = (local_day(seen.until, seen.plant.zone) - record.grid.span.first).days - 1 if seen.is_running else asked.stop
    if every_s <= DAY_S:
        days = np.arange(max(asked.start, booked[0]), max(stop, 0))
        day_s = np.diff(record.grid.day_starts)[days] * HOUR_S if every_s <= HOUR_S else DAY_S
        too_few = (counts[days] < np.floor(day_s / every_s) * (1 - _DAILY_SLACK)) & (days > booked[0])
        too_many = counts[days] > np.ceil(day_s / every_s) * (1 + _DAILY_SLACK)
        return days[too_few].tolist(), days[too_many].tolist()
    every_days = every_s / DAY_S
    gaps = np.diff(booked, append=max(stop, booked[-1]))
    late = gaps > _LATE * every_days
    due = [
        int(day)
        for start, gap in zip(booked[late], gaps[late], strict=True)
        for day in np.arange(start + every_days, start + gap - every_days / 2, every_days).round()
    ]
    again = (counts[booked] > 1) | (np.diff(booked, prepend=-np.inf) < _EARLY * every_days)
    is_whole_month = seen.asked == seen.asked.whole_months() and not seen.is_running
    if seen.plant.signals[name].every_months == 1 and is_whole_month and not counts[asked].any():
        due = [asked.stop - 1]
    within = range(asked.start, asked.stop)
    return [day for day in due if day in within], [day for day in booked[again].tolist() if day in within]
