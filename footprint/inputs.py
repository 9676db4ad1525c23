"""What a signer checks a figure against: its inputs and the plant's own factors."""

from collections.abc import Iterator, Sequence
from functools import reduce

import msgspec

from footprint import wording
from footprint.accounting import Given
from footprint.buckets import READINGS, Buckets
from footprint.calculation import Account
from footprint.input_names import names_in, of_entry
from footprint.periods import Span
from footprint.plant.fields import inputs_in
from footprint.plant.model import Plant
from footprint.tallies import Tallies, Tally
from footprint.wording import phrase
from footprint.workings import Working as Working
from footprint.workings import workings as workings


class InputRow(msgspec.Struct):
    label: str
    value: float | None
    unit: str
    samples: int | None  # None for a fixed value, or one worked out from other rows
    complete: bool = True


class UsedFactor(msgspec.Struct):
    label: str
    value: float
    unit: str
    origin: str


def inputs_of(plant: Plant, accounts: Sequence[Account], hours: Buckets, span: Span) -> list[InputRow]:
    """Totals, means weighted by flow or mass, and loads, with gaps filled as in the calculation."""
    tallies = Tallies(accounts, span, lambda term: True).by_label.values()
    rows = []
    for tally in sorted(tallies, key=lambda each: each.name.table not in ("water", "discharge")):
        if not tally.is_total and not tally.signal_days:
            continue
        name, samples = tally.name, _samples(tally, hours)
        if tally.is_total:
            rows.append(_row(tally, name.label, value=tally.amount, unit=name.unit, samples=samples))
            continue
        mean_label = phrase("{input}, mean", input=name.label)
        rows.append(_row(tally, label=mean_label, value=name.shown(tally.mean or 0.0), unit=name.unit, samples=samples))
        if name.unit == "mg/L":
            load_label = phrase("{input}, load", input=name.label)
            rows.append(_row(tally, label=load_label, value=tally.amount, unit=wording.unit("t"), samples=None))
    return rows


def _row(tally: Tally, label: str, value: float, unit: str, samples: int | None) -> InputRow:
    if not tally.weight:
        return InputRow(label=label, value=None, unit=unit, samples=samples, complete=tally.complete)
    if not tally.complete:
        label = phrase("{input} (incomplete)", input=label)
    return InputRow(label=label, value=value, unit=unit, samples=samples, complete=tally.complete)


def _samples(tally: Tally, hours: Buckets) -> int | None:
    if not tally.signal_days:
        return None
    return sum(int(hours.of(name)[READINGS, hours.grid.hours(days)].sum()) for name, days in tally.signal_days)


def plant_factors(plant: Plant, accounts: Sequence[Account], span: Span) -> list[UsedFactor]:
    """The values that the plant file fixes. One that holds for only some of the days says for which."""
    stretches: dict[tuple[str, float, str, str], list[Span]] = {}
    in_span = [account for account in accounts if account.elapsed_days(span)]
    # Over the whole span, or a value would seem to lapse whenever a period has no load to apply it to.
    quantities = [quantity for account in in_span for term in account.terms for quantity in term.quantities]
    input_ids = {id(source) for each in quantities if isinstance(each, Given) for source in each.inputs}
    for account in in_span:
        days = account.in_force.within(span)
        for used in dict.fromkeys(_fixed_values(account, input_ids)):
            held = stretches.setdefault(used, [])
            if held and (days.first - held[-1].last).days == 1:
                held[-1] = Span(held[-1].first, days.last)
            else:
                held.append(days)
    total_days = sum(account.in_force.within(span).length_days for account in in_span)
    factors = []
    for (label, value, unit, origin), held in stretches.items():
        throughout = sum(days.length_days for days in held) == total_days
        dated = origin if throughout else phrase("{origin}, for {days}", origin=origin, days=_listed(held))
        factors.append(UsedFactor(label, value, wording.unit(unit), dated))
    return factors


def _listed(spans: Sequence[Span]) -> str:
    return reduce(lambda one, other: phrase("{one} and {other}", one=one, other=other), map(str, spans))


_SYMBOLS_IN_WORDS = {"fossil CO2": phrase("Fossil CO2"), "zones": phrase("Number of zones")}


def _fixed_values(account: Account, input_ids: set[int]) -> Iterator[tuple[str, float, str, str]]:
    process = account.period.process
    names = names_in(process)
    quantities = [(term, quantity) for term in account.terms for quantity in term.quantities]
    for path, source in inputs_in(process):
        if not source.signal and not source.per_second and (id(source) in input_ids or path[-1] == "depth"):
            name = names[id(source)]
            yield name.label, round(name.shown(source.fixed), 12), name.unit, phrase("the plant file")
    for term, quantity in quantities:
        factor = quantity.factor
        if factor and factor.key.startswith("grid_"):
            yield of_entry(phrase("Grid factor"), term.entry), factor.value, factor.unit, factor.origin
        elif factor and factor.overridden:
            yield factor.key, factor.value, factor.unit, factor.origin
        elif not factor and not isinstance(quantity, Given) and quantity.daily is None and term.entry:
            if not quantity.missing:
                label = _SYMBOLS_IN_WORDS.get(quantity.symbol, quantity.symbol)
                yield of_entry(label, term.entry), quantity.value, quantity.unit, quantity.origin
        elif quantity.symbol == "K(rem)" and not factor:
            yield quantity.symbol, quantity.value, quantity.unit, quantity.origin
