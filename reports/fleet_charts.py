"""The fleet's total over time, for its PDF and its page."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date

from footprint import labels
from footprint.fleet import Fleet, FleetPlant
from footprint.fleet_sums import Emission
from footprint.periods import PeriodKind, period_of
from footprint.wording import dated
from reports import charts
from reports.fleet_wording import gas_name, scope_name

_MOST_MONTHS = 36  # beyond that a bar is a year
_PART_NAMES: dict[str, Callable[[FleetPlant, Emission], str]] = {
    "plant": lambda plant, _: plant.name,
    "source": lambda _, emission: labels.SOURCES[emission.source],
    "gas": lambda _, emission: gas_name(emission.gas),
    "scope": lambda _, emission: scope_name(emission.scope),
}


def over_time(fleet: Fleet, split: str, height: int = 280) -> charts.Spec | None:
    """Split by plant, source, gas or scope. None for a month or less, or with nothing to draw."""
    months = list(fleet.span.periods("month"))
    if fleet.span.length_days <= 31 or not fleet.total_t_co2e:
        return None
    kind: PeriodKind = "month" if len(months) <= _MOST_MONTHS else "year"
    periods = list(fleet.span.periods(kind))
    period_start = {month.first: period_of(month.first, kind).within(fleet.span).first for month in months}
    parts: dict[date, dict[str, float]] = {period.first: defaultdict(float) for period in periods}
    partial = {period.first for period in periods if period != period_of(period.first, kind)}
    name_of = _PART_NAMES[split]
    for plant in fleet.plants:
        for month in plant.months:
            start = period_start[month.start]
            if not month.sums.complete or month.sums.provisional:
                partial.add(start)
            for emission in month.sums.emissions:
                parts[start][name_of(plant, emission)] += emission.t_co2e or 0.0
    names = {start: dated(start, "short month") if kind == "month" else str(start.year) for start in parts}
    return charts.stacked([(names[start], some, start not in partial) for start, some in parts.items()], height)
