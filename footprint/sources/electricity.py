"""Step 1: electricity bought, and that made on site."""

from collections.abc import Iterator

from footprint import citations, factors
from footprint.accounting import Period, Term
from footprint.expression import Expr, Quantity, Step, add_up, at_least_zero
from footprint.plant.energy import Electricity
from footprint.sources.fuel import carbon_dioxide_factor, energy_gj
from footprint.sources.source import GivenError, Heading, Source
from footprint.wording import phrase

BY_MARKET = "electricity_by_market"


def terms(period: Period) -> Iterator[Term]:
    for entry in period.process.electricity:
        bought = period.total("E", entry.energy)
        notes: list[str] = []
        if entry.factor and entry.factor.signal:
            tonnes = period.total("E × EF", entry.energy, entry.factor, unit="t")
        else:
            factor, notes = _factor(period, entry)
            tonnes = bought * factor
        yield period.emission(
            "electricity", entry.name, "CO2", at_least_zero(tonnes), citations.ELECTRICITY, entry.scope, *notes
        )
        yield energy_term("electricity_bought", entry.name, at_least_zero(bought))
        if entry.market_factor:
            by_market = at_least_zero(period.total("E × EF(market)", entry.energy, entry.market_factor, unit="t"))
            yield Term(
                group="activity",
                source=BY_MARKET,
                entry=entry.name,
                amount=Step("CO2", by_market, "t"),
                citation=citations.BY_MARKET,
            )
    for own in period.process.generation:
        yield energy_term("electricity_made", own.name, period.total("E", own.energy))
        if own.exported:
            yield energy_term("electricity_exported", own.name, period.total("E", own.exported))


def energy_term(source: str, entry: str, mwh: Expr) -> Term:
    """A term that reports energy in MWh and adds nothing to the emissions."""
    return Term(
        group="energy", source=source, entry=entry, amount=Step("energy", mwh, "MWh"), citation=citations.AS_METERED
    )


def _factor(period: Period, entry: Electricity) -> tuple[Expr, list[str]]:
    if entry.factor:
        return period.mean("EF", entry.factor), []
    if entry.renewable:
        return Quantity(symbol="EF", value=0.0, unit="t/MWh", origin=citations.RENEWABLE_SUPPLY), []
    if entry.fuels:
        return station_factor(period, entry), []
    years = list(entry.factor_by_year) or [int(year) for year in factors.names(f"grid_{entry.grid}_")]
    wanted = period.span.first.year
    year = max((year for year in years if year <= wanted), default=min(years))
    notes: list[str] = []
    if year != wanted:
        notes.append(
            phrase(
                "{entry}: the factor is dated; that of {year} stands in for {wanted}.",
                entry=entry.name,
                year=year,
                wanted=wanted,
            )
        )
    if entry.grid:
        return period.factor("EF", f"grid_{entry.grid}_{year}"), notes
    return period.mean("EF", entry.factor_by_year[year]), notes


def station_factor(period: Period, entry: Electricity) -> Expr:
    """t CO2 per MWh from a station's fuels, less those that its heat would have taken (eq. 20–22)."""
    assert entry.power_generated
    energies, emissions = [], []
    for number, fuel in enumerate(entry.fuels, 1):
        burnt = period.mean(f"FC{number}", fuel.quantity)
        energy = Step(
            f"fuel{number}", energy_gj(period, fuel, quantity=burnt, unit=fuel.quantity.unit, suffix=str(number)), "GJ"
        )
        energies.append(energy)
        emissions.append(energy * carbon_dioxide_factor(period, str(fuel.fuel), f"EF{number}", fossil_only=True))
    tonnes = add_up(emissions)
    if entry.heat_generated and entry.boiler_efficiency:
        for_heat = period.mean("HG", entry.heat_generated) / period.mean("μ(boiler)", entry.boiler_efficiency)
        tonnes = at_least_zero(add_up(energies) - for_heat) * tonnes / add_up(energies)
    return Step("EF", tonnes / period.mean("EG", entry.power_generated), "t/MWh")


SOURCE = Source(
    terms=terms,
    tables=("electricity", "generation"),
    headings=(
        Heading(
            key="electricity",
            label=phrase("Electricity"),
            place=10,
            needs=phrase("an [[electricity]] entry: a kWh meter and a factor"),
            given_error=GivenError("error_grid_factor", unless=("grid_",)),
        ),
        Heading(key="electricity_bought", label=phrase("Electricity bought"), group="energy", place=10),
        Heading(key="electricity_made", label=phrase("Electricity made"), group="energy", place=20),
        Heading(key="electricity_exported", label=phrase("Electricity exported"), group="energy", place=30),
    ),
    input_names={
        ("electricity", "energy"): phrase("Electricity bought"),
        ("electricity", "factor"): phrase("Grid factor"),
        ("electricity", "factor_by_year"): phrase("Grid factor"),
        ("generation", "energy"): phrase("Electricity made"),
        ("generation", "exported"): phrase("Electricity exported"),
    },
    factor_names={
        "error_grid_factor": phrase("Error of the grid factor"),
    },
)
