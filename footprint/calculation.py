"""The one calculation: buckets in, accounting periods and their days out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import msgspec
import numpy as np

from footprint.accounting import Group, Period, Term
from footprint.buckets import Buckets
from footprint.expression import Expr
from footprint.filling import Month
from footprint.periods import Floats, Span, local_day
from footprint.plant.model import Plant
from footprint.sources import measured, treatment_methane
from footprint.sources.registry import HEADINGS, SOURCES
from footprint.wording import phrase


# Ten years have 150,000 lines. None can be part of a cycle, so the search for garbage need not visit them.
class Line(msgspec.Struct, omit_defaults=True, gc=False):
    """A term's share of one day. This is stored, so a field may be added but never renamed."""

    group: Group
    source: str
    entry: str = ""
    gas: str = ""
    scope: int = 0
    code: str = ""
    signals: list[str] = []
    missing: list[str] = []
    amount: float | None = None  # t for emissions and memo items, kg to air, MWh of energy
    t_co2e: float | None = None
    basis: str = ""  # "measured" where a measured gas stands in place of the factor


class Day(msgspec.Struct, omit_defaults=True):
    """One local day's results. Stored, like its lines."""

    day: date
    seconds: float
    lines: list[Line]
    covered_s: dict[str, float]
    overloaded: bool | None = None
    provisional: bool = False
    notes: list[str] = []


@dataclass(frozen=True)
class Account:
    """An accounting period's terms under one version of the plant's settings, which holds for `in_force`."""

    period: Period
    in_force: Span
    terms: list[Term]
    shares: Floats  # a row for each term, and a column for each day of the period
    overloaded: bool | None
    provisional: bool

    def __post_init__(self) -> None:
        if isinstance(self.shares, list):  # a caller may give a list of rows
            object.__setattr__(self, "shares", np.reshape(self.shares, (len(self.terms), self.period.span.length_days)))

    def parts(self, span: Span) -> Iterator[tuple[Term, float]]:
        """Each term with the share of it that falls on these days."""
        days = self.in_force.within(span)
        if days.first <= days.last:
            first = (days.first - self.period.span.first).days
            shares = self.shares[:, first : first + days.length_days].sum(axis=1)
            yield from zip(self.terms, shares.tolist(), strict=True)

    def elapsed_days(self, span: Span) -> float:
        """How much of these days has passed under this account, with a day of 23 or 25 hours as one."""
        days = self.in_force.within(span)
        month = self.period.month
        if days.first > days.last:
            return 0.0
        passed = month.grid.by_day(month.elapsed_s) / month.grid.by_day(month.grid.seconds)
        return float(passed[days.first.day - 1 : days.last.day].sum())


def calculate(plant: Plant, buckets: Buckets, now: float) -> list[Account]:
    """Every accounting period that has begun. The buckets span whole months, which gap filling needs."""
    today = local_day(now, plant.zone)
    accounts = []
    for month_span in buckets.grid.span.periods("month"):
        month = Month(plant, buckets.cut(month_span, plant.zone), now)
        for span in month_span.periods(plant.site.plant.accounting_period):
            begun = Span(span.first, min(span.last, today))
            for in_force in _unchanged_stretches(plant, begun):
                period = Period(month, span, plant.process_on(in_force.first))
                accounts.append(_account(period, in_force, provisional=span.last >= today))
    return accounts


def _unchanged_stretches(plant: Plant, span: Span) -> list[Span]:
    if span.first > span.last:
        return []
    firsts = sorted({span.first, *(since for since, _ in plant.processes if span.holds(since))})
    lasts = [date.fromordinal(first.toordinal() - 1) for first in firsts[1:]]
    return [Span(first, last) for first, last in zip(firsts, [*lasts, span.last], strict=True)]


def _account(period: Period, in_force: Span, provisional: bool) -> Account:
    terms = measured.in_place_of_factors(period, [term for source in SOURCES for term in source.terms(period)])
    _require_headings(terms)
    water = period.process.water
    loads = treatment_methane.aerobic_loads(period, water) if water else None
    test = treatment_methane.overloaded(*loads).value if loads else math.nan
    days = period.days().daily
    assert days is not None
    return Account(
        period=period,
        in_force=in_force,
        terms=terms,
        shares=_daily_shares(terms, days),
        overloaded=None if math.isnan(test) else bool(test),
        provisional=provisional,
    )


def _require_headings(terms: list[Term]) -> None:
    """A term with no heading would count in the total and show in no breakdown. Activities are never shown."""
    for term in terms:
        heading = HEADINGS.get(term.source)
        if term.group != "activity" and (heading is None or heading.group != term.group):
            raise LookupError(f"no registered source declares a Heading {term.source!r} in the group {term.group!r}")


def _daily_shares(terms: list[Term], days: Floats) -> Floats:
    """In proportion to each day's positive load: the same equation, day by day, with the period's decisions."""
    loads = np.array([_daily_load(term.amount, days) for term in terms]).reshape(len(terms), len(days))
    weights = np.maximum(loads, 0)
    totals = weights.sum(axis=1, keepdims=True)
    return np.asarray(np.divide(weights, totals, out=np.zeros_like(weights), where=totals > 0))


def _daily_load(amount: Expr, days: Floats) -> Floats:
    """Positive where it has the period's sign. An amount that rests on no total goes by time."""
    if amount.value and not math.isnan(amount.value):
        daily = amount.evaluate(lambda each: each.value if each.daily is None else each.daily, decided=True)
        if isinstance(daily, np.ndarray):
            return daily if amount.value > 0 else -daily
    return days


def days_of(accounts: list[Account]) -> list[Day]:
    """The accounts split into their days, in order."""
    return [day for account in accounts for day in _days(account)]


def _days(account: Account) -> Iterator[Day]:
    month, period = account.period.month, account.period
    elapsed_s = month.grid.by_day(month.elapsed_s).tolist()
    templates = [_line(term) for term in account.terms]
    signals = dict.fromkeys(name for line in templates for name in line.signals)
    covered_s = {name: month.daily_covered_s(name) for name in signals if period.plant.signals[name].kind != "amount"}
    notes = list(dict.fromkeys(note for term in account.terms for note in notes_on(term)))
    shares = account.shares.T.tolist()
    for day in account.in_force.days():
        index, in_month = (day - period.span.first).days, day.day - 1
        lines = list(map(_share_of, templates, shares[index]))
        covered = {name: seconds[in_month] for name, seconds in covered_s.items()}
        yield Day(
            day=day,
            seconds=elapsed_s[in_month],
            lines=lines,
            covered_s=covered,
            overloaded=account.overloaded,
            provisional=account.provisional,
            notes=notes,
        )


def _line(term: Term) -> Line:
    missing = list({name: None for each in term.quantities for name in each.missing})
    line = Line(
        group=term.group,
        source=term.source,
        entry=term.entry,
        gas=term.gas,
        scope=term.scope,
        code=term.code,
        signals=term.signals,
        missing=missing,
        basis=term.basis,
    )
    if not missing:
        line.amount, line.t_co2e = term.amount.value, term.co2e.value if term.co2e else None
    return line


def _share_of(line: Line, share: float) -> Line:
    if line.amount is None:
        return line
    t_co2e = None if line.t_co2e is None else line.t_co2e * share
    return msgspec.structs.replace(line, amount=line.amount * share, t_co2e=t_co2e)


def notes_on(term: Term) -> Iterator[str]:
    """The term's own notes, then one for each factor in it that the plant has overridden."""
    yield from term.notes
    for quantity in term.quantities:
        if (factor := quantity.factor) and factor.overridden:
            yield phrase(
                "The factor {key} is overridden with {value:g}, from {source}.",
                key=factor.key,
                value=factor.value,
                source=factor.source,
            )
