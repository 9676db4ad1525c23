"""The spans that a utility looks at every day. The worker keeps their figures ready."""

from datetime import date

from footprint.periods import ONE_DAY, Span, period_of, rolling_12_months, rolling_30_days


def usual_spans(today: date, first_day: date | None) -> dict[str, Span]:
    """`first_day` is the first on which any plant has data."""
    this_month, this_year = today.replace(day=1), today.replace(month=1, day=1)
    return {
        "last_30_days": rolling_30_days(today),
        "last_12_months": rolling_12_months(today),
        "this_month": Span(this_month, today),
        "this_year": Span(this_year, today),
        "last_month": period_of(this_month - ONE_DAY, "month"),
        "last_year": period_of(this_year - ONE_DAY, "year"),
        "whole_record": Span(min(first_day or today, today), today),
    }


def calendar_spans(record: Span) -> list[Span]:
    """Every year and month that the record touches, the latest first. None goes past the record's last day."""
    years = Span(record.first.replace(month=1, day=1), record.last).periods("year")
    months = Span(record.first.replace(day=1), record.last).periods("month")
    return sorted({*years, *months}, key=lambda span: (span.last, span.first), reverse=True)
