"""Each large source's arithmetic, short enough for a report and whole enough for a calculator."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import msgspec

from footprint.accounting import Term
from footprint.calculation import Account
from footprint.explanation import named_parts
from footprint.expression import Quantity, Step, write
from footprint.periods import Span
from footprint.plant.model import Plant
from footprint.wording import joined, numeral, phrase, unit

LARGE_SHARE = 0.05
ALWAYS_SHOWN = 3


class Working(msgspec.Struct):
    source: str  # its key
    lines: list[str]


class _Piece(NamedTuple):
    days: Span
    term: Term
    share: float

    @property
    def t_co2e(self) -> float:
        return self.term.result.value * self.share


def workings(plant: Plant, accounts: Sequence[Account], span: Span) -> list[Working]:
    """For the three largest sources, and any other with a twentieth of the total. Largest first."""
    pieces: dict[str, list[_Piece]] = defaultdict(list)
    for account in accounts:
        for term, share in account.parts(span):
            if term.group == "emission":
                pieces[term.source].append(_Piece(account.in_force.within(span), term, share))
    totals = {source: sum(each.t_co2e for each in _known(pieces[source])) for source in pieces}
    least_t = LARGE_SHARE * sum(totals.values())
    return [
        Working(source, list(_lines(pieces[source])))
        for rank, source in enumerate(sorted(totals, key=lambda each: -totals[each]))
        if totals[source] > 0 and (rank < ALWAYS_SHOWN or totals[source] >= least_t)
    ]


def _known(pieces: list[_Piece]) -> list[_Piece]:
    return [piece for piece in pieces if not math.isnan(piece.t_co2e)]


def _lines(pieces: list[_Piece]) -> Iterator[str]:
    known = _known(pieces)
    alike: dict[tuple[str, ...], list[_Piece]] = defaultdict(list)
    for piece in known:
        alike[piece.term.entry, *map(_formula, _steps(piece.term))].append(piece)
    for (entry, *_), group in alike.items():
        if entry:
            yield f"{entry}:"
        sums = _summed(group)
        yield from _at_once(group[0].term, sums) if sums else _by_period(group)
    total = _number(sum(piece.t_co2e for piece in known))
    if len(known) < len(pieces):
        yield phrase("Total, without the periods that lack readings: {total} t CO2e", total=total)
    else:
        yield phrase("Total: {total} t CO2e", total=total)


def _steps(term: Term) -> list[Step]:
    return [part for part in named_parts(term) if isinstance(part, Step)]


def _formula(step: Step) -> str:
    return joined([step.symbol, write(step.expr, lambda each: each.symbol)], " = ")


def _summed(group: list[_Piece]) -> dict[str, float] | None:
    """The quantities for all these periods at once, if the equation gives the same figure from them."""
    term = group[0].term
    if len(group) > 1 and any(step.per_period for step in _steps(term)):
        return None
    values = {each.symbol: each.value if each.daily is None else 0.0 for each in term.quantities}
    for piece in group:
        for symbol, quantity in {each.symbol: each for each in piece.term.quantities}.items():
            if quantity.daily is not None:
                values[symbol] += quantity.value
            elif quantity.value != values[symbol]:
                return None
    at_once = term.result.evaluate(lambda each: values[each.symbol])
    return values if math.isclose(at_once, sum(piece.t_co2e for piece in group), rel_tol=1e-9) else None


def _at_once(term: Term, values: dict[str, float]) -> Iterator[str]:
    def value_of(part: Quantity | Step) -> float:
        return float(part.evaluate(lambda each: values[each.symbol]))

    for part in named_parts(term):
        if isinstance(part, Step):
            arithmetic = write(part.expr, lambda each: _number(value_of(each)))
            yield joined([_formula(part), arithmetic, _with_unit(part, value_of(part))], " = ")
        elif part.daily is not None:
            yield phrase("{equation} ({origin})", equation=_stated(part, value_of(part)), origin=part.origin)


def _by_period(group: list[_Piece]) -> Iterator[str]:
    parts = [named_parts(piece.term) for piece in group]
    fixed = {
        first.symbol: first
        for first, *others in zip(*parts, strict=True)
        if isinstance(first, Quantity) and first.daily is None and all(each.value == first.value for each in others)
    }
    yield from map(_formula, _steps(group[0].term))
    if fixed:
        yield joined((_stated(each, each.value) for each in fixed.values()), "; ")
    for piece, named in zip(group, parts, strict=True):
        values = joined((_stated(each, each.value) for each in named if each.symbol not in fixed), "; ")
        if math.isclose(piece.t_co2e, piece.term.result.value):
            yield phrase("{days}: {values}", days=piece.days, values=values)
        else:
            yield phrase(
                "{days}: {values}; these days' share of the period is {share}, or {t_co2e} t",
                days=piece.days,
                values=values,
                share=_number(piece.share),
                t_co2e=_number(piece.t_co2e),
            )


def _stated(part: Quantity | Step, value: float) -> str:
    return joined([part.symbol, _with_unit(part, value)], " = ")


def _with_unit(part: Quantity | Step, value: float) -> str:
    return joined([_number(value), unit(part.unit)], " ") if part.unit else _number(value)


def _number(value: float) -> str:
    return numeral(f"{value:.0f}" if abs(value) >= 1e6 else f"{value + 0.0:.6g}")
