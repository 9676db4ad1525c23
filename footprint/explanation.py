"""A figure's working, read off the terms that computed it."""

import math
from collections.abc import Iterator, Sequence

from footprint import labels
from footprint.accounting import Term
from footprint.calculation import Account, notes_on
from footprint.errors import Refusal, unknown
from footprint.expression import Quantity, Step, write
from footprint.periods import Span
from footprint.plant.model import Plant
from footprint.wording import joined, numeral, phrase, unit


def named_parts(term: Term) -> list[Quantity | Step]:
    """Its inputs, factors and steps, each once and before what uses it."""
    parts = {part.symbol: part for part in term.result.parts() if isinstance(part, Quantity | Step)}
    return sorted(parts.values(), key=lambda part: isinstance(part, Step))


def explain(plant: Plant, accounts: Sequence[Account], source: str, span: Span) -> str:
    """Enough to redo the source's figure for these days on a calculator."""
    parts = [(account, *part) for account in accounts for part in account.parts(span)]
    known = dict.fromkeys(term.source for _, term, _ in parts if term.source in labels.ALL)
    if source not in known:
        raise Refusal(
            unknown("source", source, known) if known else phrase("there are no results for {span}", span=span)
        )
    parts = [part for part in parts if part[1].source == source]
    heading = phrase(
        "{source}, {plant}, {span} ({edition}, GWP {gwp})",
        source=labels.ALL[source],
        plant=plant.name,
        span=span,
        edition=plant.edition,
        gwp=plant.gwp,
    )
    lines: list[str] = [heading]
    figures = []
    for account, term, share in parts:
        working = [term.citation, *_working(term)]
        if not math.isnan(term.result.value):
            figures.append(term.result.value * share)
            days = account.in_force.within(span)
            if days != account.period.span:
                working.append(
                    phrase(
                        "Share of {days}, by daily load: × {share} = {figure}",
                        days=days,
                        share=_number(share),
                        figure=_number(figures[-1]),
                    )
                )
        lines += ["", _title(account, term), *(phrase("  {line}", line=line) for line in working)]
    first_term = parts[0][1]
    total_unit = "t CO2e" if first_term.co2e else first_term.amount.unit
    lines += ["", _total(figures, total_unit, is_complete=len(figures) == len(parts))]
    notes = dict.fromkeys(note for _, term, _ in parts for note in notes_on(term))
    lines += [phrase("Note: {note}", note=note) for note in notes]
    return joined(lines, "\n")


def _title(account: Account, term: Term) -> str:
    scope = phrase("scope {scope}", scope=term.scope) if term.scope else ""
    subject = joined(filter(None, [term.entry, term.gas and unit(term.gas), scope, term.code]))
    if account.provisional:
        return phrase("{span} (provisional): {subject}", span=account.period.span, subject=subject)
    return phrase("{span}: {subject}", span=account.period.span, subject=subject)


def _total(figures: Sequence[float], symbol: str, is_complete: bool) -> str:
    if not figures:
        return phrase("Total: no figure")
    total = _number(sum(figures))
    if len(figures) > 1:
        total = _equation(joined(map(_number, figures), " + "), total)
    if is_complete:
        return phrase("Total: {total} {unit}", total=total, unit=unit(symbol))
    return phrase("Total: {total} {unit} (incomplete)", total=total, unit=unit(symbol))


def _working(term: Term) -> Iterator[str]:
    """Symbols are the same in every language, so a step's two lines stay aligned."""
    for part in named_parts(term):
        if isinstance(part, Quantity):
            yield phrase(
                "{equation}  ({origin})", equation=_equation(part.symbol, _with_unit(part)), origin=provenance(part)
            )
            continue
        yield _equation(part.symbol, write(part.expr, lambda each: each.symbol))
        if not math.isnan(part.value):
            arithmetic = write(part.expr, lambda each: _number(each.value))
            yield _equation(" " * len(part.symbol), arithmetic, _with_unit(part))


def _equation(*sides: str) -> str:
    return joined(sides, " = ")


def provenance(quantity: Quantity) -> str:
    """Where a quantity's value comes from, or why it has none, in words for the reader."""
    if quantity.missing and quantity.coverage:
        remark: str = phrase("readings cover only {percent} of the time", percent=labels.percent(quantity.coverage))
    elif quantity.missing:
        remark = phrase("the month has no reading of {signals}", signals=joined(quantity.missing))
    elif quantity.factor:
        remark = quantity.factor.range_text
    elif quantity.signals:
        remark = phrase("readings stand for {percent} of the time", percent=labels.percent(quantity.coverage))
    else:
        return quantity.origin
    return joined([quantity.origin, remark], "; ")


def _with_unit(part: Quantity | Step) -> str:
    if math.isnan(part.value):
        return phrase("no figure")
    if not part.unit:
        return _number(part.value)
    return joined([_number(part.value), unit(part.unit)], " ")


def _number(value: float) -> str:
    return numeral(f"{value + 0.0:.8g}")
