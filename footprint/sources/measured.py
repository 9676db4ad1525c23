"""Measured N2O and CH4, which take a factor's place in the accounting periods that they cover."""

import math
from collections.abc import Iterator
from dataclasses import replace

from footprint import citations, origins
from footprint.accounting import Period, Term
from footprint.expression import COMPARED_DIGITS, Expr, Quantity, Step
from footprint.plant.fields import Input
from footprint.plant.measured import Measured
from footprint.plant.model import Process
from footprint.sources.gas_volume import normal_m3
from footprint.sources.registry import HEADINGS
from footprint.sources.treatment_nitrous_oxide import nitrous_oxide_t
from footprint.units import Conversion
from footprint.wording import phrase

LEAST_MEASURED_SHARE = 0.5
LOAD_SUFFIX = "_load"
BY_FACTOR_SUFFIX = "_by_factor"
_STAGES = ("primary_settler_ch4", "aerobic_ch4")
_NO_BACKGROUND = Input(signal=None, fixed=0.0, unit="", convert=Conversion(1.0), text="0", low=0.0, high=1.0)
_DENSITIES = {"N2O": "nitrous_oxide_density", "CH4": "methane_density"}


def in_place_of_factors(period: Period, terms: list[Term]) -> list[Term]:
    """The period's terms, with each source taken from its measurement or from its factor, never from both."""
    unused = unused_entries(period.process, period.ipcc)
    used = [entry for entry in period.process.measured if entry not in unused]
    for source in dict.fromkeys(entry.source for entry in used):
        entries = [entry for entry in used if entry.source == source]
        by_factor = [term for term in terms if _is_replaced_by(source, term)]
        thin = [name for entry in entries for name in entry.signals if _is_thin(period, name)]
        if not thin:
            terms = [term for term in terms if not _is_replaced_by(source, term)]
            terms += [_term(period, entry, _tonnes(period, entry), by_factor) for entry in entries]
            terms += _own_factor_terms(source, by_factor)
        elif not by_factor:
            terms = [*terms, *(_without_figure(period, entry, thin) for entry in entries)]
    return terms


def unused_entries(process: Process, ipcc: bool) -> list[Measured]:
    """Treatment methane is reckoned either whole or stage by stage; an entry of the other sort would count twice."""
    water = process.water
    whole = ipcc or bool(water and water.simplified)
    by_stage = any(entry.source in _STAGES for entry in process.measured) or bool(
        water and water.cod_aerobic and (water.cod_effluent or process.primary_settler)
    )
    if whole:
        return [entry for entry in process.measured if entry.source in _STAGES]
    return [entry for entry in process.measured if by_stage and entry.source == "treatment_ch4"]


def _is_replaced_by(source: str, term: Term) -> bool:
    if source == "digester_ch4" and term.source == "composting":  # where a digester with no gas meter is booked
        return any(each.factor and each.factor.key.startswith("digestion_ch4") for each in term.quantities)
    return term.source == source


def _is_thin(period: Period, signal: str) -> bool:
    return round(period.covered_share(signal), COMPARED_DIGITS) < LEAST_MEASURED_SHARE


def _tonnes(period: Period, entry: Measured) -> Expr:
    if entry.emission and entry.as_nitrogen:
        tonnes = nitrous_oxide_t(period.total("M(N2O-N)", entry.emission))
    elif entry.emission:
        tonnes = period.total(f"M({entry.gas})", entry.emission)
    else:
        assert entry.air
        assert entry.concentration
        volume = normal_m3(
            period,
            f"V({entry.gas})",
            entry.air,
            entry.concentration,
            temperature=entry.air_temperature,
            pressure=entry.air_pressure,
            background=entry.background or _NO_BACKGROUND,
        )
        tonnes = volume * period.factor(f"ρ({entry.gas})", _DENSITIES[entry.gas]) / 1000
    zones = Quantity(symbol="zones", value=entry.zones, unit="", origin=origins.PLANT_FILE)
    return tonnes * zones * period.factor("k(measured)", "measured_gas")


def _term(period: Period, entry: Measured, tonnes: Expr, by_factor: list[Term]) -> Term:
    if by_factor:
        scope, code = by_factor[0].scope, by_factor[0].code
    else:
        scope = period.process.water.scope if period.process.water else 1
        code = "CRF 5.D" if entry.source == "digester_ch4" else ""
    citation = citations.OWN_MEASUREMENT
    return replace(
        period.emission(entry.source, entry.name, entry.gas, tonnes, citation, scope, code=code), basis="measured"
    )


def _without_figure(period: Period, entry: Measured, thin: list[str]) -> Term:
    """With too few readings and no factor to fall back on, the source is unknown, not zero."""
    names = tuple(dict.fromkeys(thin))
    share = min(map(period.covered_share, names))
    unknown = Quantity(
        symbol=f"M({entry.gas})",
        value=math.nan,
        unit="t",
        origin=phrase("measured"),
        signals=names,
        missing=names,
        coverage=share,
    )
    note = phrase(
        "{source} has no figure where readings cover under half of an accounting period, since the plant file "
        "lacks the inputs of its factor.",
        source=HEADINGS[entry.source].label,
    )
    return replace(_term(period, entry, unknown, []), notes=(note,))


def _own_factor_terms(source: str, by_factor: list[Term]) -> Iterator[Term]:
    """The load that the factor would have multiplied, and what it would have given. Neither enters a total."""
    if any(term.load is None or math.isnan(term.amount.value) for term in by_factor):
        return
    for term in by_factor:
        assert term.load
        for suffix, expr in ((LOAD_SUFFIX, term.load.gas_t), (BY_FACTOR_SUFFIX, term.amount.expr)):
            amount = Step(source + suffix, expr, "t")
            yield Term(
                group="activity",
                source=source + suffix,
                entry=term.load.factor,
                amount=amount,
                citation=citations.FOR_OWN_FACTOR,
            )
