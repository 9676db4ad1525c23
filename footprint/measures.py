"""What would cut most: edits of the plant file, each put through the same calculation."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import msgspec

from footprint.accounting import Term
from footprint.buckets import Buckets
from footprint.calculation import Account, calculate
from footprint.measure_edits import CANDIDATES, Candidate
from footprint.periods import Span, period_of
from footprint.plant.load import parse_plant
from footprint.plant.model import Plant
from footprint.plant.rewriting import rewritten

_NEGLIGIBLE = 1e-6


class Measure(msgspec.Struct):
    """A negative saving is a rise. Measures overlap, so their savings do not add up."""

    key: str
    title: str
    saving_t_co2e_year: float
    saving_nh3_kg_year: float
    assumption: str
    rests_on_default: bool
    plant_text: str
    saving_t_co2e: float = 0.0  # over the span itself
    saving_nh3_kg: float = 0.0


class _Outcome:
    """Each source's figure in each stretch: t CO2e, or for ammonia kg."""

    def __init__(self, accounts: Sequence[Account], span: Span) -> None:
        self.figures: dict[tuple[str, date], float] = defaultdict(float)
        self.unknown = set[tuple[str, str, date]]()
        self.by_entry: dict[tuple[str, str], float] = defaultdict(float)
        self.on_default = set[tuple[str, str]]()
        self.days = {account.in_force.first: account.elapsed_days(span) for account in accounts}
        for account in accounts:
            for term, share in account.parts(span):
                if term.group == "emission" or (term.group, term.source) == ("air", "nh3"):
                    self._add(account, term, share)

    def _add(self, account: Account, term: Term, share: float) -> None:
        if any(quantity.missing for quantity in term.quantities):
            self.unknown.add((term.source, term.entry, account.in_force.first))
            return
        unit = "kg" if term.source == "nh3" else "t"
        self.figures[unit, account.in_force.first] += term.result.value * share
        self.by_entry[term.source, term.entry] += term.result.value * share
        if _rests_on_default(account, term):
            self.on_default.add((term.source, term.entry))


def _rests_on_default(account: Account, term: Term) -> bool:
    factors = [each.factor for each in term.quantities if each.factor and not each.factor.constant]
    if term.source == "digester_ch4":  # the default written out in the plant file is no more a measurement
        default = account.period.process.factor("digester_leak")
        leaks = [each.value for each in term.quantities if each.symbol == "leak" and not each.signals]
        return not default.overridden and default.value in leaks
    if term.source in ("aerobic_ch4", "treatment_ch4"):
        factors = [factor for factor in factors if "mcf" in factor.key]
    return any(not factor.overridden and not factor.key.startswith("gwp_") for factor in factors)


def what_would_cut(plant: Plant, hours: Buckets, span: Span, now: float) -> list[Measure]:
    """The measures that save something on these days, largest first."""
    return measures_over(plant, [hours.cut(span.whole_months(), plant.zone)], span, now)


def measures_over(plant: Plant, stretches: Sequence[Buckets], span: Span, now: float) -> list[Measure]:
    """The same from buckets that come in stretches of whole months."""

    def outcome(case: Plant) -> _Outcome:
        return _Outcome([account for hours in stretches for account in calculate(case, hours, now)], span)

    as_it_is, measures = outcome(plant), []
    for candidate in CANDIDATES:
        if text := rewritten(plant, candidate.edit):
            changed = outcome(parse_plant(text).under(plant.edition))
            if measure := _measure(candidate, text, (as_it_is, changed), span):
                measures.append(measure)
    return sorted(measures, key=lambda each: (-each.saving_t_co2e_year, -each.saving_nh3_kg_year))


def _measure(candidate: Candidate, text: str, outcomes: tuple[_Outcome, _Outcome], span: Span) -> Measure | None:
    old, new = outcomes
    touched = {key for key in old.by_entry | new.by_entry if abs(old.by_entry[key] - new.by_entry[key]) > _NEGLIGIBLE}
    # A year is scaled up from the days that have figures: a gap is not a time without savings.
    gaps = {first for source, entry, first in old.unknown | new.unknown if (source, entry) in touched}
    known = [first for first in old.days if first not in gaps]
    known_days = sum(old.days[first] for first in known)
    if not known_days:
        return None
    year_days = period_of(span.last, "year").length_days

    def saving(unit: str, firsts: Sequence[date]) -> float:
        saved = sum(old.figures[unit, first] - new.figures[unit, first] for first in firsts)
        return saved if abs(saved) > _NEGLIGIBLE else 0.0

    t_co2e, nh3_kg = saving("t", known), saving("kg", known)
    if t_co2e < 0 or (t_co2e == 0 and nh3_kg <= 0):
        return None
    return Measure(
        key=candidate.key,
        title=candidate.title,
        saving_t_co2e_year=t_co2e * year_days / known_days,
        saving_nh3_kg_year=nh3_kg * year_days / known_days,
        assumption=candidate.assumption,
        rests_on_default=not touched.isdisjoint(old.on_default),
        plant_text=text,
        saving_t_co2e=saving("t", list(old.days)),
        saving_nh3_kg=saving("kg", list(old.days)),
    )
