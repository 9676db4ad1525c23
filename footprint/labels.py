"""What each key of the results is called on pages and in reports, in the order shown."""

import math

SOURCES = {
    "electricity": "Electricity",
    "fuel": "Fuel",
    "heat": "Heat",
    "transport": "Transport",
    "primary_settler_ch4": "Primary settler CH4",
    "aerobic_ch4": "Aerobic overload CH4",
    "treatment_ch4": "Treatment CH4",
    "treatment_n2o": "Treatment N2O",
    "discharge_ch4": "Discharge CH4",
    "discharge_n2o": "Discharge N2O",
    "digester_ch4": "Digester leaks CH4",
    "sludge_disposal_ch4": "Sludge disposal CH4",
    "sludge_n2o": "Sludge N2O",
    "composting": "Composting, digestion",
    "incineration": "Incineration",
    "reagents": "Reagents",
}
AIR = {"nh3": "Ammonia (NH3)", "co": "Carbon monoxide (CO)"}
MEMO = {
    "biogenic_co2": "Biogenic CO2",
    "reagent_production": "Making of reagents",
    "manure_baseline": "Manure without digestion",
    "manure_with_digestion": "Manure with digestion",
    "avoided_manure": "Avoided by digesting manure",
    "biogas_combustion": "Burning the biogas, its CO2 included",
    "displaced_fuel": "Burning the displaced fuel",
    "avoided_fuel": "Avoided fuel, biogas CO2 taken as biogenic",
    "avoided_fuel_less_biogas_co2": "Avoided fuel, biogas CO2 counted",
}
ENERGY = {
    "electricity_bought": "Electricity bought",
    "electricity_made": "Electricity made",
    "electricity_exported": "Electricity exported",
    "heat_bought": "Heat bought",
}
ALL = SOURCES | AIR | MEMO | ENERGY


def number(value: float | None, decimals: int = 1) -> str:
    return "–" if value is None else f"{value:,.{decimals}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(share: float | None) -> str:
    """Never rounded up to 100: a gap must show."""
    if share is None:
        return "–"
    return f"{min(share * 100, 99) if share < 0.99995 else 100:.0f} %"


def change(share: float) -> str:
    return f"{100 * share:+z.1f} %".replace("-", "−")


def ratio(value: float | None) -> str:
    """Rounded down, so that a ratio below its limit never reads as the limit."""
    return "–" if value is None else f"{math.floor(round(value * 1000, 6)) / 1000:.3f}"


def significant(value: float, digits: int = 4) -> str:
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:,.{digits}g}"
