"""What a plant's span is held against in a fleet: the same days a year earlier, and its target's path."""

from datetime import date

from footprint.fleet import FleetTarget
from footprint.fleet_sums import Sums
from footprint.periods import Span, period_of, year_before
from footprint.plant.model import Plant
from footprint.target import allowed_t_co2e


def last_year_span(span: Span) -> Span:
    return Span(year_before(span.first), year_before(span.last))


def base_year_span(plant: Plant, span: Span) -> Span | None:
    """None if the plant has no target, or its path has not begun on the span's first day."""
    target = plant.site.target
    if target is None or span.first.year <= target.base_year:
        return None
    return period_of(date(target.base_year, 1, 1), "year")


def last_year_t_co2e(plant: Plant, span: Span, sums: Sums, earlier: Sums) -> float | None:
    """`sums` are of the span and `earlier` of `last_year_span`."""
    total = earlier.total_t_co2e
    return total * _share_gone(plant, span, sums) if total is not None and earlier.complete else None


def target_of(plant: Plant, span: Span, sums: Sums, base: Sums | None) -> FleetTarget | None:
    """`base` are the sums of `base_year_span`. Each year's allowance is spread evenly over its days."""
    target = plant.site.target
    if target is None:
        return None
    path_t_co2e = None
    if base is not None and base.complete and (base_t_co2e := base.total_t_co2e) is not None:
        path_t_co2e = 0.0
        for part in span.periods("year"):
            share_of_year = part.length_days / period_of(part.first, "year").length_days
            path_t_co2e += allowed_t_co2e(target, base_t_co2e, part.first.year) * share_of_year
        path_t_co2e *= _share_gone(plant, span, sums)
    return FleetTarget(base_year=target.base_year, year=target.year, cut=target.cut.fixed, path_t_co2e=path_t_co2e)


def _share_gone(plant: Plant, span: Span, sums: Sums) -> float:
    """Held against whole days, a span that ends today would show the hours still to come as a fall."""
    start, end = span.instants(plant.zone)
    return min(sums.seconds / (end - start), 1.0) if sums.provisional else 1.0
