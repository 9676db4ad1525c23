"""Numbers, names and likely units, as doubts write them."""

import math
from collections.abc import Iterable

from footprint import units
from footprint.plant.fields import Input
from footprint.plant.model import Plant
from footprint.wording import numeral, phrase, unit

_USUAL_UNITS = (
    *("m3/d", "m3/h", "L/s", "m3/s", "L/d", "MGD", "kWh", "MWh", "Wh", "kW", "MW", "W", "kWh/d", "MWh/d"),
    *("mg/L", "g/L", "ug/L", "t", "kg", "t/d", "kg/d", "m3", "L", "GJ", "MJ"),
)
_UNIT_RATIOS = (10, 24, 100, 1000, 3600)
_NEAR = 1.35


def number(value: float) -> str:
    """To three significant digits, and whole from a hundred up."""
    return numeral(f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}")


def named(names: Iterable[str]) -> str:
    """The names in backticks, once each, separated by commas."""
    return ", ".join(f"`{name}`" for name in dict.fromkeys(names))


def unit_ratio(times: float) -> int | None:
    """The ratio between usual units that this one, or its inverse, is near."""
    if times <= 0:
        return None
    return next(
        (ratio for ratio in _UNIT_RATIOS if abs(abs(math.log(times)) - math.log(ratio)) < math.log(_NEAR)), None
    )


def unit_question(plant: Plant, source: Input, times_usual: float) -> str:
    """A sentence on what to look at, for an input that is so many times what plants usually have."""
    if source.signal is None:
        return phrase('Check the value "{value}" in the plant file, and its unit.', value=source.text)
    name, stated = source.signal, plant.signals[source.signal].unit
    for other in _USUAL_UNITS if times_usual > 0 else ():
        convert = units.conversion(other, stated)
        if convert and not 0.5 < convert.scale < 2 and 1 / 3 < convert.scale * times_usual < 3:
            return phrase(
                "Is `{signal}` in {likely}, not {stated}? If so, change its `unit` under [signals].",
                signal=name,
                likely=unit(other),
                stated=unit(stated),
            )
    return phrase(
        "Is `{signal}` really in {stated}? Check its `unit`, `kind` and `column` under [signals].",
        signal=name,
        stated=unit(stated),
    )
