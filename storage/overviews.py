"""A span's overview as the worker works it out, to be kept for the Footprint page."""

from footprint.movement import why_it_moved
from footprint.overview import Overview, compared_spans, other_figures, period_kinds, periods_of
from footprint.summary import Summary
from storage import buckets
from storage.worked_months import WorkedMonths


def overview_of(months: WorkedMonths, summary: Summary) -> Overview:
    """`summary` is of these months, with its intervals."""
    plant, span = months.stored.plant, summary.span
    accounts = months.accounts(span)
    days = months.days(span)
    with_data = buckets.days_with_data(months.connection, months.stored) or span
    return Overview(
        summary=summary,
        other_figures=other_figures(accounts),
        periods={kind: periods_of(plant, accounts, days, span=span, kind=kind) for kind in period_kinds(span)},
        moves={
            earlier.first: why_it_moved(
                plant, accounts, span, earlier_accounts=months.accounts(earlier), earlier_span=earlier
            )
            for earlier in compared_spans(span, with_data.first).values()
            if earlier
        },
    )
