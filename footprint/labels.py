"""What each key of the results is called on pages and in reports, in the order shown."""

import math

from footprint.wording import numeral, phrase

SOURCES: dict[str, str] = {
    "electricity": phrase("Electricity"),
    "fuel": phrase("Fuel"),
    "heat": phrase("Heat"),
    "transport": phrase("Transport"),
    "primary_settler_ch4": phrase("Primary settler CH4"),
    "aerobic_ch4": phrase("Aerobic overload CH4"),
    "treatment_ch4": phrase("Treatment CH4"),
    "treatment_n2o": phrase("Treatment N2O"),
    "discharge_ch4": phrase("Discharge CH4"),
    "discharge_n2o": phrase("Discharge N2O"),
    "digester_ch4": phrase("Digester leaks CH4"),
    "sludge_disposal_ch4": phrase("Sludge disposal CH4"),
    "sludge_n2o": phrase("Sludge N2O"),
    "composting": phrase("Composting, digestion"),
    "incineration": phrase("Incineration"),
    "reagents": phrase("Reagents"),
}
AIR: dict[str, str] = {"nh3": phrase("Ammonia (NH3)"), "co": phrase("Carbon monoxide (CO)")}
MEMO: dict[str, str] = {
    "biogenic_co2": phrase("Biogenic CO2"),
    "reagent_production": phrase("Making of reagents"),
    "manure_baseline": phrase("Manure without digestion"),
    "manure_with_digestion": phrase("Manure with digestion"),
    "avoided_manure": phrase("Avoided by digesting manure"),
    "biogas_combustion": phrase("Burning the biogas, its CO2 included"),
    "displaced_fuel": phrase("Burning the displaced fuel"),
    "avoided_fuel": phrase("Avoided fuel, biogas CO2 taken as biogenic"),
    "avoided_fuel_less_biogas_co2": phrase("Avoided fuel, biogas CO2 counted"),
}
ENERGY: dict[str, str] = {
    "electricity_bought": phrase("Electricity bought"),
    "electricity_made": phrase("Electricity made"),
    "electricity_exported": phrase("Electricity exported"),
    "heat_bought": phrase("Heat bought"),
}
ALL = SOURCES | AIR | MEMO | ENERGY


def number(value: float | None, decimals: int = 1) -> str:
    """A figure with its thousands grouped, or a dash for a missing one."""
    return "–" if value is None else numeral(f"{value:,.{decimals}f}")


def counted(count: int, noun: str) -> str:
    """For logs and the command line. What is translated takes `wording.plural`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(share: float | None) -> str:
    """Never rounded up to 100: a gap must show."""
    if share is None:
        return "–"
    return f"{min(share * 100, 99) if share < 0.99995 else 100:.0f} %"


def change(share: float) -> str:
    """A share as a signed percentage: 0.034 is "+3.4 %"."""
    return numeral(f"{100 * share:+z.1f} %".replace("-", "−"))


def ratio(value: float | None) -> str:
    """Rounded down, so that a ratio below its limit never reads as the limit."""
    return "–" if value is None else numeral(f"{math.floor(round(value * 1000, 6)) / 1000:.3f}")


def significant(value: float, digits: int = 4) -> str:
    """A figure to so many significant digits, except that a large one is written out whole."""
    return numeral(f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:,.{digits}g}")
