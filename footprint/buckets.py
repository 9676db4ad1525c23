"""Readings to hourly buckets. A bucket keeps sums, so that dividing comes last."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from footprint import units
from footprint.earlier_units import value_in_own_unit
from footprint.gateways import links, silences
from footprint.holding import held
from footprint.holding import held_stretches as held_stretches
from footprint.holding import reaches_from as reaches_from
from footprint.holding import reaches_to as reaches_to
from footprint.meters import Finding, Settled, clean_meter
from footprint.periods import Floats, Grid, Mask, Span, grid_of, local_day, midnight, period_of
from footprint.plant.model import Plant
from footprint.readings import Correction, Series, screen, sent_on_change
from footprint.stretch_findings import stretch_findings
from footprint.stretches import describes_stretch

# The rows of a signal's array, which has a column for each hour. Stored, so never reordered.
INTEGRAL = 0  # value × seconds for a rate or level; the quantity itself for the other kinds
COVERED_S = 1
DATED_S = 2  # the part of that which date-only readings cover
READINGS = 3
REJECTED = 4
ROWS = 5


@dataclass(frozen=True)
class Buckets:
    grid: Grid
    by_signal: Mapping[str, Floats]
    findings: Sequence[
        tuple[str, Finding]
    ] = ()  # about meters and stretches, where the buckets were made from readings

    def of(self, signal: str) -> Floats:
        """A signal's rows by hour; all zeros, and so no time covered, for a signal that has none."""
        found = self.by_signal.get(signal)
        return found if found is not None else np.zeros((ROWS, len(self.grid.seconds)))

    def cut(self, span: Span, zone: ZoneInfo) -> "Buckets":
        """The same buckets for a span that lies within this one."""
        hours = self.grid.hours(span)
        return Buckets(grid_of(span, zone), {name: array[:, hours] for name, array in self.by_signal.items()})


def bucket_all(
    plant: Plant, series: Mapping[str, Series], span: Span, now: float, corrections: Sequence[Correction] = ()
) -> Buckets:
    grid = grid_of(span, plant.zone)
    signals, link_of = plant.signals, links(plant)
    changing = [
        name for name, one in series.items() if signals[name].holds and sent_on_change(signals[name], one).any()
    ]
    ends = {link: silences(plant, link, series) for link in {link_of[name] for name in changing}}
    given = dict(series)
    for name in changing:
        screened = screen(plant, name, series[name], corrections)
        given[name] = replace(series[name], held=held(signals[name], screened, plant.zone, ends[link_of[name]]))
    made = {
        name: bucket(plant, name, series=one, grid=grid, now=now, corrections=corrections)
        for name, one in given.items()
    }
    findings = [(name, finding) for name, (_, found) in made.items() for finding in found]
    return Buckets(grid, {name: hours for name, (hours, _) in made.items()}, findings)


def bucket(
    plant: Plant,
    name: str,
    series: Series,
    grid: Grid,
    now: float,
    corrections: Sequence[Correction] = (),
    settled: Settled | None = None,
) -> tuple[Floats, list[Finding]]:
    """One signal's hours on this grid, and what was judged about its register or its stretches."""
    signal = plant.signals[name]
    screened = screen(plant, name, series, corrections)
    usable = screened.usable()
    hours = np.zeros((ROWS, len(grid.seconds)))
    hours[READINGS] = np.diff(np.searchsorted(usable.at, grid.edges))
    hours[REJECTED] = np.diff(np.searchsorted(screened.at, grid.edges)) - hours[READINGS]
    if signal.kind == "amount":
        hours[INTEGRAL] = _sum_by_hour(grid, usable.at, usable.value)
        return hours, []
    if signal.kind == "meter":
        rises = clean_meter(
            signal, series=usable, corrections=_swaps(plant, name, corrections), zone=plant.zone, settled=settled
        )
        _spread(
            hours,
            grid,
            rises.start,
            end=rises.end,
            value=rises.amount / (rises.end - rises.start),
            dated=rises.date_only,
            dated_weight=1.0,
        )
        return hours, rises.findings
    findings = stretch_findings(signal, usable, plant.zone)
    usable, start, end = series.held or held(signal, screened, plant.zone)
    time_base = units.time_base(signal.unit) if signal.kind == "rate" else "day"
    _spread(
        hours,
        grid,
        start,
        end=np.minimum(end, now),
        value=usable.value,
        dated=usable.date_only,
        dated_weight=calendar_weight(grid, time_base),
    )
    return hours, findings


def _swaps(plant: Plant, name: str, corrections: Sequence[Correction]) -> list[Correction]:
    """In the signal's unit. The old meter closes in the unit from before the swap's day, if that day changed it."""
    signal, swaps = plant.signals[name], []
    for swap in corrections:
        if swap.signal == name and swap.kind == "swap":
            day_before = midnight(local_day(swap.start, plant.zone), plant.zone) - 1
            closing = value_in_own_unit(signal, plant.zone, day_before, swap.value or 0.0)
            opening = value_in_own_unit(signal, plant.zone, swap.start, swap.opening or 0.0)
            swaps.append(replace(swap, value=closing, opening=opening))
    return swaps


def days_of_readings(plant: Plant, series: Mapping[str, Series]) -> Span:
    """The days that these readings, of which there is at least one, say something about."""
    firsts, lasts = [], []
    for name, one in series.items():
        signal = plant.signals[name]
        found = held(signal, screen(plant, name, one), plant.zone) if describes_stretch(signal, one).any() else None
        if found is not None and len(found.end):
            firsts.append(found.start[0])
            lasts.append(found.end.max() - 1e-3)
        elif len(one):
            firsts.append(one.at[0])
            # A meter's closing reading, at the start of a day, says nothing about that day.
            lasts.append(one.at[-1] - 1e-3 if signal.kind == "meter" else one.at[-1])
    return Span(local_day(min(firsts), plant.zone), local_day(max(*lasts, min(firsts)), plant.zone))


def calendar_weight(grid: Grid, time_base: str | None) -> Floats | float:
    """What makes a rate per day, month or year add up to its figure, however long that day, month or year is."""
    if time_base is None:
        return 1.0
    if time_base == "day":
        return grid.day_weight
    nominal_days = 365.25 if time_base == "year" else 365.25 / 12
    days = [period_of(day, "year" if time_base == "year" else "month").length_days for day in grid.span.days()]
    return np.asarray(grid.day_weight * np.repeat(nominal_days / np.array(days), np.diff(grid.day_starts)))


def _spread(
    hours: Floats, grid: Grid, start: Floats, end: Floats, value: Floats, dated: Mask, dated_weight: Floats | float
) -> None:
    """Share out stretches that do not overlap: each to the hour it starts in, then to those it runs on into."""
    if not len(start):
        return
    hour_end = grid.edges[np.minimum(np.searchsorted(grid.edges, start, "right"), len(grid.edges) - 1)]
    first_s = np.maximum(np.minimum(end, hour_end) - start, 0)
    running = np.searchsorted(start, grid.edges[:-1]) - 1
    later_s = np.maximum(np.minimum(end[running], grid.edges[1:]) - grid.edges[:-1], 0) * (running >= 0)

    def total(per_second: Floats) -> Floats:
        return np.asarray(_sum_by_hour(grid, start, first_s * per_second) + later_s * per_second[running])

    hours[COVERED_S] = total(np.ones(len(start)))
    if dated.any():
        hours[DATED_S] = total(dated.astype(np.float64))
        hours[INTEGRAL] = total(value * ~dated) + total(value * dated) * dated_weight
    else:
        hours[INTEGRAL] = total(value)


def _sum_by_hour(grid: Grid, at: Floats, amounts: Floats) -> Floats:
    bounds = np.searchsorted(at, grid.edges)
    sums = np.add.reduceat(np.append(amounts, 0.0), bounds)[:-1]
    return np.where(np.diff(bounds) > 0, sums, 0.0)
