"""The straight path from a base year's total to the target, and the year so far against it."""

import msgspec

from footprint import labels
from footprint.periods import Span, period_of
from footprint.plant.model import Plant, Target
from footprint.summary import Summary
from footprint.wording import phrase


class TargetPath(msgspec.Struct):
    base_year: int
    year: int
    cut: float
    base_t_co2e: float | None
    base_complete: bool
    target_t_co2e: float | None
    points: dict[int, float]  # what the path allows in each year; empty without a complete base year
    current_year: int
    so_far_t_co2e: float | None
    allowed_so_far_t_co2e: float | None  # the year's allowance, in proportion to its days so far
    year_share: float  # of the year, that those days make
    on_track: bool | None  # None where the figures cannot tell
    sentence: str


def allowed_t_co2e(target: Target, base_t_co2e: float, year: int) -> float:
    """After the target's year the path stays level."""
    progress = (year - target.base_year) / (target.year - target.base_year)
    return base_t_co2e * (1 - target.cut.fixed * min(max(progress, 0.0), 1.0))


def _days_gone(plant: Plant, span: Span, now: float | None) -> float:
    """The rest of a running day has emitted nothing yet, so nothing is allowed for it."""
    start, end = Span(span.last, span.last).instants(plant.zone)
    if now is None or not start <= now < end:
        return span.length_days
    return span.length_days - (end - now) / (end - start)


def path(plant: Plant, base_year: Summary, year_so_far: Summary, now: float | None = None) -> TargetPath | None:
    """None without `[target]`. The span of `year_so_far` ends today at the latest, and then needs `now`."""
    target = plant.site.target
    if target is None:
        return None
    year = year_so_far.end.year
    so_far = year_so_far.total_t_co2e
    base = base_year.total_t_co2e
    year_share = _days_gone(plant, year_so_far.span, now) / period_of(year_so_far.end, "year").length_days
    whole_year = base_year.span == period_of(base_year.start, "year") and base_year.start.year == target.base_year
    base_complete = base is not None and whole_year and base_year.complete and not base_year.provisional
    points: dict[int, float] = {}
    allowed = on_track = None
    sentence: str
    if base is None or not base_complete:
        sentence = phrase(
            "The base year {year} is incomplete, so no path to the target can be drawn.", year=target.base_year
        )
    else:
        points = {each: allowed_t_co2e(target, base, each) for each in range(target.base_year, target.year + 1)}
        if year <= target.base_year:
            sentence = phrase("The path to the target begins after the base year, {year}.", year=target.base_year)
        else:
            allowed = allowed_t_co2e(target, base, year) * year_share
            on_track, sentence = _verdict(base_year, year_so_far, allowed)
    return TargetPath(
        base_year=target.base_year,
        year=target.year,
        cut=target.cut.fixed,
        base_t_co2e=base,
        base_complete=base_complete,
        target_t_co2e=points.get(target.year),
        points=points,
        current_year=year,
        so_far_t_co2e=so_far,
        allowed_so_far_t_co2e=allowed,
        year_share=year_share,
        on_track=on_track,
        sentence=sentence,
    )


def _verdict(base_year: Summary, year_so_far: Summary, allowed_t: float) -> tuple[bool | None, str]:
    so_far_t = year_so_far.total_t_co2e
    told = {"span": year_so_far.span, "allowed": labels.number(allowed_t)}
    if so_far_t is not None and so_far_t > allowed_t:
        return False, phrase(
            "The total for {span} is {so_far:,.1f} t CO2e, above the {allowed} t that the path allows.",
            so_far=so_far_t,
            **told,
        )
    if so_far_t is None or not year_so_far.complete:
        return None, phrase(
            "The path allows {allowed} t CO2e for {span}, but those days are incomplete and cannot be judged.", **told
        )
    if set(year_so_far.not_covered) - set(base_year.not_covered):
        return None, phrase(
            "The path allows {allowed} t CO2e for {span}, but the base year covers more sources.", **told
        )
    return True, phrase(
        "The total for {span} is {so_far:,.1f} t CO2e, within the {allowed} t that the path allows.",
        so_far=so_far_t,
        **told,
    )
