"""A stored plant's footprint without its working, from what the worker keeps wherever that is exact."""

from typing import cast, get_args

from footprint.periods import PeriodKind
from questions.footprints import Footprint, footprint_of
from questions.from_database import FromDatabase


def stored_footprint(
    origin: FromDatabase,
    *,
    first: str | None = None,
    last: str | None = None,
    period: str = "month",
    method: str | None = None,
) -> Footprint:
    """The figures of `footprint_of`, to the last digit. The answer may not be able to explain a source."""
    if period in get_args(PeriodKind):
        plant = origin.plant.under(method)
        span = origin.span(first, last)
        if kept := origin.kept(plant, span, cast(PeriodKind, period)):
            periods, total = kept
            return Footprint(plant=plant, periods=periods, total=total, target=origin.target(plant, span))
    return footprint_of(origin, first=first, last=last, period=period, method=method)
