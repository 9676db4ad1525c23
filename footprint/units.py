"""Units as plant people write them, resolved once into a scale and an offset."""

import math
import re
from functools import cache
from typing import Any, NamedTuple

from footprint.errors import Refusal, quoted, unknown

_COMMON_UNITS = (
    "m3/h m3/d m3/s L/s MGD gpm ft3/min mg/L g/L kg/m3 degC degF K % kWh MWh GJ MJ Gcal kW MW t kg lb t/d kg/h "
    "m3 L gal Mgal ft3 m ft km mi kPa bar s min h d t/MWh kg/kWh t/GJ GJ/m3 GJ/t kg/km L/km t/t pH NTU"
)
_SPELLINGS = (
    (r"[³]", "3"),
    (r"[²]", "2"),
    (r"[°º] ?([CF])\b|\bdeg ([CF])\b", r"deg\1\2"),
    (r"^([CF])$", r"deg\1"),
    (r"\bNm3\b", "m3"),
    (r"\bMG\b", "Mgal"),
    # District heat is billed in international calories; pint's own are thermochemical.
    (r"\b([kMG]?)cal\b", r"\1cal_it"),
    (r"^(pH|NTU|FNU|ratio|1)$", ""),
    (r"(?<=[a-zA-Z])([23])\b", r"**\1"),
)
_UNIT_SHAPE = re.compile(r"[^\W\d_]*[23]?(?:[/*][^\W\d_]+[23]?){0,3}|%|1|[°º] ?[CF]|deg [CF]|[a-z_]+(?:/[a-z]+)?")
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*?|)\s*")
_TIME_BASES = {"d": "day", "day": "day", "month": "month", "a": "year", "yr": "year", "year": "year"}
TOTAL_UNITS = ("m3", "t", "GJ")


class Conversion(NamedTuple):
    scale: float
    offset: float = 0.0

    def apply(self, value: float) -> float:
        return value * self.scale + self.offset

    def undo(self, value: float) -> float:
        return (value - self.offset) / self.scale


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in ("MGD = 1e6 * gallon / day", "gpm = gallon / minute", "cfm = foot ** 3 / minute"):
        registry.define(definition)
    return registry


@cache
def _parse(unit: str) -> Any:
    spelled = unit.replace("³", "3").replace("²", "2")
    if re.search(r"\btons?\b", spelled):
        raise Refusal(f"unit {quoted(unit)} is ambiguous; write t for tonnes or short_ton for US tons")
    if _UNIT_SHAPE.fullmatch(spelled):
        for pattern, replacement in _SPELLINGS:
            spelled = re.sub(pattern, replacement, spelled)
        try:
            return _registry().Unit(spelled)
        except Exception:  # pint's parser raises whatever its tokenizer does
            pass
    raise Refusal(unknown("unit", unit, _COMMON_UNITS.split()))


def check_unit(unit: str) -> str:
    _parse(unit.strip())
    return unit.strip()


@cache
def conversion(from_unit: str, to_unit: str) -> Conversion | None:
    """How to convert a value, or None where the two measure different things."""
    source, target = _parse(from_unit), _parse(to_unit)
    if from_unit == "ppm" and target.dimensionality == _parse("mg/L").dimensionality:
        source = _parse("mg/L")
    if source.dimensionality != target.dimensionality:
        return None
    quantity = _registry().Quantity
    offset = float(quantity(0.0, source).to(target).magnitude)
    step = 1e6 if offset else 1.0  # a wide step keeps the offset's rounding out of the scale
    scale = (float(quantity(step, source).to(target).magnitude) - offset) / step
    return Conversion(float(f"{scale:.15g}"), round(offset, 12))


def is_total(unit: str) -> bool:
    """Whether the unit is a volume, a mass or an energy."""
    return any(conversion(unit, total) for total in TOTAL_UNITS)


def is_rate(unit: str) -> bool:
    return any(conversion(unit, f"{total}/s") for total in TOTAL_UNITS)


def time_base(unit: str) -> str | None:
    """The calendar span that a rate is given per: day, month, year or none."""
    return "day" if unit == "MGD" else _TIME_BASES.get(unit.rpartition("/")[2]) if "/" in unit else None


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number and unit of text such as "4 m"; None if it is not of that form."""
    match = _QUANTITY.fullmatch(text)
    if not match or not math.isfinite(float(match[1])):
        return None
    return float(match[1]), check_unit(match[2])


def quantity_in(text: object, unit: str) -> float:
    """The value of text such as "15 min" in the given unit."""
    quantity = split_quantity(text) if isinstance(text, str) else None
    convert = conversion(quantity[1], unit) if quantity else None
    if quantity is None or convert is None:
        raise Refusal(f'{quoted(text)} needs a number and a unit like {unit}, as in "5 {unit}"')
    return convert.apply(quantity[0])
