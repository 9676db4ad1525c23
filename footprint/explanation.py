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


def named_parts(term: Term) -> list[Quantity | Step]:
    """Its inputs, factors and steps, each once and before what uses it."""
    parts = {part.symbol: part for part in term.result.parts() if isinstance(part, Quantity | Step)}
    return sorted(parts.values(), key=lambda part: isinstance(part, Step))


def explain(plant: Plant, accounts: Sequence[Account], source: str, span: Span) -> str:
    """Enough to redo the source's figure for these days on a calculator."""
    parts = [(account, *part) for account in accounts for part in account.parts(span)]
    known = dict.fromkeys(term.source for _, term, _ in parts if term.source in labels.ALL)
    if source not in known:
        raise Refusal(unknown("source", source, known) if known else f"there are no results for {span}")
    parts = [part for part in parts if part[1].source == source]
    lines = [f"{labels.ALL[source]}, {plant.name}, {span} ({plant.edition}, GWP {plant.gwp})"]
    figures = []
    for account, term, share in parts:
        title = ", ".join(filter(None, [term.entry, term.gas, f"scope {term.scope}" if term.scope else "", term.code]))
        lines += [
            "",
            f"{account.period.span}{' (provisional)' * account.provisional}: {title}",
            f"  {term.citation}",
        ]
        lines += [f"  {line}" for line in _working(term)]
        if not math.isnan(term.result.value):
            figures.append(term.result.value * share)
            days = account.in_force.within(span)
            if days != account.period.span:
                lines.append(f"  Share of {days}, by daily load: × {_number(share)} = {_number(figures[-1])}")
    unit = "t CO2e" if parts[0][1].co2e else parts[0][1].amount.unit
    added = " + ".join(map(_number, figures)) + " = " if len(figures) > 1 else ""
    total = f"{added}{_number(sum(figures))} {unit}" if figures else "no figure"
    lines += ["", f"Total: {total}{' (incomplete)' if 0 < len(figures) < len(parts) else ''}"]
    lines += [f"Note: {note}" for note in dict.fromkeys(note for _, term, _ in parts for note in notes_on(term))]
    return "\n".join(lines)


def _working(term: Term) -> Iterator[str]:
    for part in named_parts(term):
        if isinstance(part, Quantity):
            yield f"{part.symbol} = {_with_unit(part)}  ({provenance(part)})"
            continue
        yield f"{part.symbol} = {write(part.expr, lambda each: each.symbol)}"
        if not math.isnan(part.value):
            arithmetic = write(part.expr, lambda each: _number(each.value))
            yield f"{' ' * len(part.symbol)} = {arithmetic} = {_with_unit(part)}"


def provenance(quantity: Quantity) -> str:
    if quantity.missing and quantity.coverage:
        return f"{quantity.origin}; readings cover only {labels.percent(quantity.coverage)} of the time"
    if quantity.missing:
        return f"{quantity.origin}; the month has no reading of {', '.join(quantity.missing)}"
    if quantity.factor:
        return f"{quantity.origin}; {quantity.factor.range_text}"
    if quantity.signals:
        return f"{quantity.origin}; readings stand for {labels.percent(quantity.coverage)} of the time"
    return quantity.origin


def _with_unit(part: Quantity | Step) -> str:
    return "no figure" if math.isnan(part.value) else f"{_number(part.value)} {part.unit}".rstrip()


def _number(value: float) -> str:
    return f"{value + 0.0:.8g}"
