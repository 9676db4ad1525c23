"""What explains a report's figures. It is costly and revises nothing, so only a report that gets written has it."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from footprint.accounting import Given
from footprint.calculation import Account
from footprint.expression import Quantity
from footprint.input_names import Name, input_name, names_in
from footprint.inputs import inputs_of, plant_factors, workings
from footprint.measures import what_would_cut
from footprint.movement import why_it_moved
from footprint.periods import Span, local_day, period_of
from footprint.summary import summarise
from footprint.target import TargetPath, path
from footprint.wording import joined, phrase
from reports.content import Report, span_of
from storage import buckets, results
from storage.plants import Stored


def add_reasoning(
    connection: Connection, stored: Stored, report: Report, accounts: Sequence[Account], now: float
) -> None:
    plant, span = stored.plant, span_of(report.period)
    hours = buckets.load(connection, stored, span)
    report.inputs = inputs_of(plant, accounts, hours, span)
    report.plant_factors = plant_factors(plant, accounts, span)
    report.workings = workings(plant, accounts, span)
    report.symbols = {each.source: _symbols(accounts, span, each.source) for each in report.workings}
    report.measures = what_would_cut(plant, hours, span, now)
    report.target = _target(connection, stored, span, now)
    for comparison in report.comparisons:
        if comparison.total_t_co2e is not None:
            earlier = span_of(comparison.period)
            earlier_accounts = results.accounts_for(connection, stored, earlier, now)
            comparison.movement = why_it_moved(
                plant, accounts, span, earlier_accounts=earlier_accounts, earlier_span=earlier
            )


def _target(connection: Connection, stored: Stored, span: Span, now: float) -> TargetPath | None:
    """With the year up to the report's last day."""
    if (target := stored.plant.site.target) is None:
        return None
    last = min(span.last, local_day(now, stored.plant.zone))
    base_year, so_far = (
        summarise(stored.plant, results.days_in(connection, stored, each, now), each)
        for each in (period_of(date(target.base_year, 1, 1), "year"), Span(date(last.year, 1, 1), last))
    )
    return path(stored.plant, base_year, so_far, now)


def _symbols(accounts: Sequence[Account], span: Span, source: str) -> list[str]:
    """Leads from each symbol in a source's working to its row among the inputs or factors."""
    meanings: dict[str, list[str]] = {}
    for account in accounts:
        names = names_in(account.period.process)
        for term, _ in account.parts(span):
            if (term.group, term.source) != ("emission", source):
                continue
            for quantity in term.quantities:
                meanings.setdefault(quantity.symbol, []).append(_meaning(quantity, names))
    return [joined([symbol, _either(list(dict.fromkeys(found)))], ": ") for symbol, found in meanings.items()]


def _either(names: Sequence[str]) -> str:
    if len(names) == 1:
        return names[0]
    return phrase("{one} or {other}", one=names[0], other=_either(names[1:]))


def _meaning(quantity: Quantity, names: dict[int, Name]) -> str:
    if quantity.factor:
        return input_name(quantity.factor.key)
    if not isinstance(quantity, Given) or not quantity.inputs or any(id(each) not in names for each in quantity.inputs):
        return quantity.origin
    apart = (id(quantity.divisor), id(quantity.background))
    labels = [names[id(each)].label for each in quantity.inputs if id(each) not in apart]
    if background := names.get(id(quantity.background)):
        # It is taken off the first level.
        labels[1] = phrase("({level} − {background})", level=labels[1], background=background.label)
    product = joined(labels, " × ")
    divisor = names.get(id(quantity.divisor))
    return joined([product, divisor.label], " / ") if divisor else product
