"""Step 2.2: heat bought from a boiler house or a CHP station."""

from collections.abc import Iterator

from footprint import citations
from footprint.accounting import Period, Term
from footprint.expression import Expr, Step, add_up, at_least_zero
from footprint.plant.energy import Heat
from footprint.plant.model import Process
from footprint.sources.electricity import energy_term
from footprint.sources.fuel import carbon_dioxide_factor
from footprint.sources.source import GivenError, Heading, Source
from footprint.wording import phrase

GJ_PER_MWH = 3.6
BOILER_HOUSE_EFFICIENCIES = (0.6, 0.9)  # Table 11, over all sizes


def terms(period: Period) -> Iterator[Term]:
    for entry in period.process.heat:
        bought = at_least_zero(period.total("HC", entry.energy))
        factor = period.mean("EF(heat)", entry.factor) if entry.factor else _supplier_factor(period, entry)
        loss = _network_loss(period, entry)
        tonnes = bought * factor * (1 + loss) if loss else bought * factor
        yield period.emission("heat", entry.name, "CO2", tonnes, citations.HEAT, entry.scope, *cautions(entry))
        yield energy_term("heat_bought", entry.name, bought / GJ_PER_MWH)


def cautions(entry: Heat) -> list[str]:
    """A caution if a boiler's efficiency lies outside what boiler houses have."""
    efficiency = entry.efficiency.fixed if entry.efficiency else 0.0
    low, high = BOILER_HOUSE_EFFICIENCIES
    if entry.supplier == "boiler" and not low <= efficiency <= high:
        return [
            phrase(
                "{entry}: an efficiency of {efficiency:g} is outside the {low} to {high} of boiler houses.",
                entry=entry.name,
                efficiency=efficiency,
                low=low,
                high=high,
            )
        ]
    if entry.supplier == "chp" and entry.power_efficiency and efficiency + entry.power_efficiency.fixed <= 1:
        return [
            phrase(
                "{entry}: the two efficiencies add up to 1 or less, so they are probably shares of the whole fuel. "
                "Each must be that output over the fuel spent on it, or the result doubles.",
                entry=entry.name,
            )
        ]
    return []


def _network_loss(period: Period, entry: Heat) -> Expr | None:
    if entry.supply_temperature and entry.site_temperature:
        site = period.mean("T(site)", entry.site_temperature)
        return Step("δ", at_least_zero(period.mean("T(source)", entry.supply_temperature) - site) / site)
    return period.mean("δ", entry.network_loss) if entry.network_loss else None


def _supplier_factor(period: Period, entry: Heat) -> Expr:
    assert entry.efficiency
    if entry.fuel:
        fuel_factor = carbon_dioxide_factor(period, entry.fuel, "EF(fuel)", fossil_only=True)
    else:
        fuel_factor = add_up(
            period.mean(f"share({fuel})", share) * carbon_dioxide_factor(period, fuel, f"EF({fuel})", fossil_only=True)
            for fuel, share in entry.fuels.items()
        )
    fuel_per_heat = 1 / period.mean("μ(heat)", entry.efficiency)
    if entry.supplier == "chp" and not period.ipcc:
        fuel_per_heat += _fuel_for_power(period, entry)
    return Step("EF(heat)", fuel_factor * fuel_per_heat, "t/GJ")


def _fuel_for_power(period: Period, entry: Heat) -> Expr:
    """GJ of fuel behind the station's power for each GJ of its heat (eq. 28; Table 12 as printed)."""
    assert entry.power_generated
    assert entry.heat_generated
    assert entry.power_efficiency
    power, heat = period.mean("EG", entry.power_generated), period.mean("HG", entry.heat_generated)
    efficiency = period.mean("μ(power)", entry.power_efficiency)
    return power / (GJ_PER_MWH * heat * efficiency) if period.printed else GJ_PER_MWH * power / (heat * efficiency)


def _cautions_on(process: Process) -> list[str]:
    return [caution for entry in process.heat for caution in cautions(entry)]


SOURCE = Source(
    terms=terms,
    tables=("heat",),
    headings=(
        Heading(
            key="heat",
            label=phrase("Heat"),
            place=30,
            needs=phrase("a [[heat]] entry: heat bought and its supplier"),
            given_error=GivenError("error_heat_factor"),
        ),
        Heading(key="heat_bought", label=phrase("Heat bought"), group="energy", place=40),
    ),
    input_names={
        ("heat", "energy"): phrase("Heat bought"),
        ("heat", "factor"): phrase("Heat factor"),
    },
    factor_names={
        "error_heat_factor": phrase("Error of the heat supplier's factor"),
    },
    cautions=_cautions_on,
)
