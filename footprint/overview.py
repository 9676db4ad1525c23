"""All that the Footprint page shows of a span, without the accounts that it was worked out from."""

from collections.abc import Sequence
from datetime import date

import msgspec

from footprint import labels
from footprint.calculation import Account, Day
from footprint.earlier import earlier_spans
from footprint.movement import Movement
from footprint.periods import PeriodKind, Span, rolling_12_months
from footprint.plant.model import Plant
from footprint.summary import Summary, add_samples, summarise_periods

SHORT_SPAN_DAYS = 92  # is quickly worked out, and can be shown day by day
LONGEST_COMPARED_DAYS = 366


class Overview(msgspec.Struct):
    summary: Summary
    other_figures: list[str]  # the keys of those that have a working and are not in the total
    # These two may lack an entry, which is then worked out when it is asked for.
    periods: dict[PeriodKind, list[Summary]] = {}  # without intervals and doubts
    moves: dict[date, Movement | None] = {}  # by the first day of the earlier span


def whole_record(with_data: Span, today: date) -> Span:
    return Span(with_data.first, min(with_data.last, today))


def long_spans(with_data: Span, today: date) -> list[Span]:
    """Those that the page offers and that take long to work out, cut to the record as the page cuts them."""
    record = whole_record(with_data, today)
    years = [Span(date(year, 1, 1), date(year, 12, 31)) for year in range(record.last.year, record.first.year - 1, -1)]
    spans = [span.within(Span(record.first, today)) for span in (rolling_12_months(today), record, *years)]
    return [span for span in dict.fromkeys(spans) if span.length_days > SHORT_SPAN_DAYS]


def period_kinds(span: Span) -> list[PeriodKind]:
    """Those that the span can be divided into."""
    kinds: list[PeriodKind] = ["decade", "month", "year"]
    return ["day", *kinds] if span.length_days <= SHORT_SPAN_DAYS else kinds


def compared_spans(span: Span, first_day: date) -> dict[Span, Span | None]:
    """Each earlier span with its part in a record that begins on `first_day`, or None if it has no such part."""
    if span.length_days > LONGEST_COMPARED_DAYS:
        return {}
    return {
        earlier: Span(max(earlier.first, first_day), earlier.last) if earlier.last >= first_day else None
        for earlier in earlier_spans(span)
    }


def other_figures(accounts: Sequence[Account]) -> list[str]:
    keys = {term.source for account in accounts for term in account.terms}
    return [key for key in labels.ALL if key in keys and key not in labels.SOURCES]


def periods_of(
    plant: Plant, accounts: Sequence[Account], days: Sequence[Day], span: Span, kind: PeriodKind
) -> list[Summary]:
    return [add_samples(accounts, period) for period in summarise_periods(plant, days, span, kind)]
