"""The earlier spans that a span is compared with."""

from datetime import date

from footprint.periods import ONE_DAY, Span, period_of, rolling_12_months, year_before


def earlier_spans(span: Span) -> list[Span]:
    """The period before and the same one last year; one span where these are the same."""
    return list(dict.fromkeys([period_before(span), a_year_earlier(span)]))


def period_before(span: Span) -> Span:
    """For a running month or year, the same days of the one before."""
    eve = span.first - ONE_DAY
    if span.first.day == 1 and span.last <= (month := period_of(span.first, "month")).last:
        last_day = eve.day if span == month else min(span.last.day, eve.day)
        return Span(eve.replace(day=1), eve.replace(day=last_day))
    if span == period_of(span.first, "decade"):
        return period_of(eve, "decade")
    if span == rolling_12_months(span.last) or span.first == date(span.last.year, 1, 1):
        return a_year_earlier(span)
    return Span(span.first - span.length_days * ONE_DAY, eve)


def a_year_earlier(span: Span) -> Span:
    """The same days a year before; a span that ends with a month still does, leap year or not."""
    last = year_before(span.last)
    if span.last == period_of(span.last, "month").last:
        last = period_of(last, "month").last  # a whole February, leap or not
    return Span(year_before(span.first), last)
