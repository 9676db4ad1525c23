"""Metered gas or air, brought to 0 °C and 101.325 kPa hour by hour."""

from footprint.accounting import Period
from footprint.expression import Expr, Step
from footprint.plant.fields import Input

NORMAL_K = 273.15
NORMAL_KPA = 101.325


def normal_m3(
    period: Period,
    symbol: str,
    metered: Input,
    *shares: Input,
    temperature: Input | None,
    pressure: Input | None,
    background: Input | None = None,
) -> Expr:
    """The volume, or a share of it. `background` is taken off the first share."""
    if not pressure and not temperature:
        return period.total(symbol, metered, *shares, background=background)
    unit = "m3" + ("·kPa" if pressure else "") + ("/K" if temperature else "")
    levels = [*shares, *filter(None, [pressure])]
    volume = period.total(f"{symbol} metered", metered, *levels, per=temperature, unit=unit, background=background)
    volume = volume * NORMAL_K if temperature else volume
    return Step(symbol, volume / NORMAL_KPA if pressure else volume, "m3")
