"""Steps 2.1 and 3: fuel burnt on site and in vehicles."""

from collections.abc import Iterator

from footprint import citations
from footprint.accounting import Period, Term
from footprint.expression import Expr, Quantity, Step, at_least_zero
from footprint.plant.energy import FuelProperties, Transport
from footprint.sources.source import GivenError, Heading, Source
from footprint.wording import phrase

BIOGENIC_ORIGINS = {
    "biogas": phrase("the CO2 of biogas is biogenic"),
    "sludge": phrase("the CO2 of sludge is biogenic"),
}
BIOGENIC_FUELS = tuple(BIOGENIC_ORIGINS)


def terms(period: Period) -> Iterator[Term]:
    for entry in period.process.fuel:
        burnt = at_least_zero(period.total("FC", entry.quantity))
        tonnes = carbon_dioxide_t(period, entry, burnt, entry.quantity.unit)
        yield _term(
            period, source="fuel", name=entry.name, fuel=entry, tonnes=tonnes, cite=citations.FUEL, scope=entry.scope
        )
    for haul in period.process.transport:
        tonnes = carbon_dioxide_t(period, haul, *_fuel_used(period, haul))
        scope = haul.scope or (3 if haul.contractor else 1)
        yield _term(
            period, source="transport", name=haul.name, fuel=haul, tonnes=tonnes, cite=citations.TRANSPORT, scope=scope
        )


def _term(period: Period, source: str, name: str, fuel: FuelProperties, tonnes: Expr, cite: str, scope: int) -> Term:
    if fuel.fuel in BIOGENIC_FUELS:
        return period.memo("biogenic_co2", entry=name, gas="CO2", tonnes=tonnes, citation=cite)
    return period.emission(source, name, "CO2", tonnes, cite, scope)


def _fuel_used(period: Period, haul: Transport) -> tuple[Expr, str]:
    if haul.quantity:
        return period.total("FC", haul.quantity), haul.quantity.unit
    assert haul.hauled
    assert haul.payload
    assert haul.distance
    assert haul.consumption
    trips = period.total("hauled", haul.hauled) / period.mean("payload", haul.payload)
    used = trips * period.mean("distance", haul.distance) * period.mean("consumption", haul.consumption)
    unit = haul.consumption.unit.removesuffix("/km")
    return Step("FC", used, unit), unit


def carbon_dioxide_t(period: Period, fuel: FuelProperties, quantity: Expr, unit: str) -> Expr:
    """From the carbon share (eq. 24a, 24b), else from the calorific value (eq. 24c)."""
    if fuel.carbon_share:
        mass = quantity * period.mean("ρ", fuel.density) if unit == "m3" and fuel.density else quantity
        return mass * period.mean("w(C)", fuel.carbon_share) * 44 / 12
    return energy_gj(period, fuel, quantity, unit) * carbon_dioxide_factor(period, str(fuel.fuel), "EF")


def energy_gj(period: Period, fuel: FuelProperties, quantity: Expr, unit: str, suffix: str = "") -> Expr:
    """The energy in a quantity of fuel, by its calorific value unless it is in GJ already."""
    if unit == "GJ":
        return quantity
    by_volume = fuel.calorific_unit(unit) == "GJ/m3"
    if unit == "m3" and not by_volume and fuel.density:
        quantity = quantity * period.mean(f"ρ{suffix}", fuel.density)
    default = f"ncv_by_volume_{fuel.fuel}" if by_volume else f"ncv_{fuel.fuel}"
    return quantity * period.setting(f"NCV{suffix}", fuel.calorific_value, default)


def carbon_dioxide_factor(period: Period, fuel: str, symbol: str, fossil_only: bool = False) -> Expr:
    """A fuel's t CO2 per GJ; with `fossil_only`, zero for a biogenic fuel."""
    if fossil_only and fuel in BIOGENIC_FUELS:
        return Quantity(symbol=symbol, value=0.0, unit="t/GJ", origin=BIOGENIC_ORIGINS[fuel])
    return period.factor(symbol, f"co2_{fuel}" + ("_printed" if period.printed and fuel == "municipal_waste" else ""))


SOURCE = Source(
    terms=terms,
    tables=("fuel", "transport"),
    headings=(
        Heading(
            key="fuel",
            label=phrase("Fuel"),
            place=20,
            needs=phrase("a [[fuel]] entry: the gas or oil burnt on site"),
            given_error=GivenError("error_fuel_carbon", unless=("co2_",)),
        ),
        Heading(
            key="transport",
            label=phrase("Transport"),
            place=40,
            needs=phrase("a [[transport]] entry: fuel used, or mass hauled"),
            given_error=GivenError("error_fuel_carbon", unless=("co2_",)),
        ),
        Heading(key="biogenic_co2", label=phrase("Biogenic CO2"), group="memo", place=10),
    ),
    input_names={
        ("fuel", "quantity"): phrase("Fuel burnt"),
        ("transport", "quantity"): phrase("Fuel used"),
        ("transport", "hauled"): phrase("Mass hauled"),
    },
    factor_names={
        "error_fuel_carbon": phrase("Error of a fuel's stated carbon"),
    },
    factor_families={
        "co2_": lambda which: phrase("CO2 from burning {which}", which=which),
        "ncv_by_volume_": lambda which: phrase("Calorific value of {which}, by volume", which=which),
        "ncv_": lambda which: phrase("Calorific value of {which}", which=which),
    },
)
