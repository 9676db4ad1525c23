"""Checks that a signal's readings behave like the kind that the plant file gives it."""

import re
from collections.abc import Iterator

import numpy as np

from footprint.doubts.evidence import Evidence, Suspicion
from footprint.doubts.limits import THRESHOLDS
from footprint.meter_findings import Finding
from footprint.periods import DAY_S, HOUR_S, ONE_DAY, Span, local_day
from footprint.wording import phrase, plural

_RISING_FOR = 60 * ONE_DAY  # before the month: longer than a season's steady rise
_STEP = re.compile(r"from (-?[\d.]+(?:e[-+]\d+)?) (to|after) (-?[\d.]+(?:e[-+]\d+)?)")
_LATE = 1.5  # times `every`
_EARLY = 0.25
_DAILY_SLACK = 0.1


def only_rises(seen: Evidence) -> Iterator[Suspicion]:
    grid, fewest = seen.record.grid, int(THRESHOLDS["fewest_rising_readings"])
    recent = grid.hours(Span(seen.month.first - _RISING_FOR, seen.month.last).within(grid.span))
    for name, course in seen.record.hourly.items():
        kind = seen.plant.signals[name].kind
        if kind in ("level", "meter") or seen.age_days < 2 or not course.readings[grid.hours(seen.month)].any():
            continue
        for hours in (recent, grid.hours(seen.with_past)):
            values = course.value[hours][(course.readings[hours] > 0) & (course.weight[hours] > 0)]
            if len(values) >= fewest:
                steps, rounding = np.diff(values), 1e-9 * np.abs(values[1:])
                if (steps >= -rounding).all() and (steps > rounding).sum() >= max(len(steps) / 4, fewest - 1):
                    yield Suspicion(
                        phrase(
                            "`{signal}` only ever rises, as a totaliser does. Is it a meter's register? If so, give "
                            'it `kind = "meter"` under [signals], and the unit of the register, such as m3 or kWh.',
                            signal=name,
                        ),
                        [name],
                    )
                break


def _falls_part_way(finding: Finding) -> bool:
    if finding.kind not in ("jump", "dip", "reset", "undecided") or not (step := _STEP.search(finding.detail)):
        return False
    before, after = (float(step[1]), float(step[3])) if step[2] == "to" else (float(step[3]), float(step[1]))
    return THRESHOLDS["near_zero"] * before < after < before and "afresh" not in finding.detail


def meter_falls(seen: Evidence) -> Iterator[Suspicion]:
    for name, course in seen.record.daily.items():
        if seen.plant.signals[name].kind != "meter" or not seen.findings(name, seen.month):
            continue
        for span in (seen.month, seen.with_past):
            falls = sum(map(_falls_part_way, seen.findings(name, span)))
            readings = course.readings[seen.record.days(span)].sum()
            if falls >= max(THRESHOLDS["fewest_falls"], THRESHOLDS["falls_per_reading"] * readings):
                yield Suspicion(
                    plural(
                        "The meter `{signal}` falls {count} time, and not to zero; a register only rises. "
                        "Is each value the use of an hour, a day or a bill? "
                        'If so, give it `kind = "interval"` under [signals].',
                        "The meter `{signal}` falls {count} times, and not to zero; a register only rises. "
                        "Is each value the use of an hour, a day or a bill? "
                        'If so, give it `kind = "interval"` under [signals].',
                        count=falls,
                        signal=name,
                    ),
                    [name],
                )
                break


def _regular_amounts(seen: Evidence) -> Iterator[tuple[str, float]]:
    for name in seen.record.daily:
        signal = seen.plant.signals[name]
        if signal.kind == "amount" and signal.every:
            yield name, signal.every


def _irregular_days(seen: Evidence, name: str, every_s: float) -> tuple[list[int], list[int]]:
    """The days, as the record numbers them, with too few amounts and with too many."""
    record, past, asked = seen.record, seen.record.days(seen.with_past), seen.record.days(seen.asked)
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


def amount_missing(seen: Evidence) -> Iterator[Suspicion]:
    for name, every_s in _regular_amounts(seen):
        if days := _irregular_days(seen, name, every_s)[0]:
            yield Suspicion(
                phrase(
                    "`{signal}` has missing amounts, which count as zero (days affected: {days}, the first {first}). "
                    'Import them, or give it `kind = "interval"` under [signals], so that gaps are filled. If loads '
                    "come irregularly, remove its `every`.",
                    signal=name,
                    days=len(days),
                    first=seen.record.day(days[0]),
                ),
                [name],
            )


def amount_doubled(seen: Evidence) -> Iterator[Suspicion]:
    for name, every_s in _regular_amounts(seen):
        if days := _irregular_days(seen, name, every_s)[1]:
            yield Suspicion(
                phrase(
                    "`{signal}` has more amounts than its `every` allows, and all are added (days affected: {days}, "
                    "the first {first}). Was a revised value counted twice? Exclude the old one, or give the signal "
                    '`kind = "interval"` under [signals]. If loads come irregularly, remove its `every`.',
                    signal=name,
                    days=len(days),
                    first=seen.record.day(days[0]),
                ),
                [name],
            )
