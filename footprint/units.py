"""Units as plant people write them, resolved once into a scale and an offset."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from footprint import vocabulary, wording
from footprint.errors import Refusal, quoted, unknown
from footprint.listing import any_of
from footprint.vocabulary import TONS, Basis, Part, Size
from footprint.wording import phrase

_COMMON_UNITS = (
    "m3/h m3/d m3/s L/s MGD gpm ft3/min mg/L g/L kg/m3 degC degF K % kWh MWh GJ MJ Gcal kW MW t kg lb t/d kg/h "
    "m3 L gal Mgal ft3 m ft km mi kPa bar s min h d t/MWh kg/kWh t/GJ GJ/m3 GJ/t kg/km L/km t/t pH NTU "
    "CCF MCF MMBtu therm"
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
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*?|(?<=\s)10[³⁶^].+?|)\s*")
_TIME_BASES = {"d": "day", "month": "month", "year": "year"}
_DAILY_UNITS = ("MGD", "MLD", "gpd", "cfd")
_KINDS_OF_TON = ("t", "short_ton", "long_ton")
# In water, a part by mass is taken as so much in a litre.
_IN_WATER = {"ppm": "mg/L", "ppb": "ug/L"}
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


def _by_pint(unit: str) -> Size | None:
    """For the rare units outside the vocabulary; loading pint takes a good part of a second."""
    spelled = unit.replace("³", "3").replace("²", "2")
    if not _UNIT_SHAPE.fullmatch(spelled) or re.search(r"\btons?\b", spelled):
        return None
    for pattern, replacement in _SPELLINGS:
        spelled = re.sub(pattern, replacement, spelled)
    try:
        parsed = _registry().Unit(spelled)
        zero, far = (_registry().Quantity(value, parsed).to_base_units().magnitude for value in (0.0, 1.0))
        scale = _registry().get_base_units(parsed)[0] if zero else far
        return Size(Fraction(scale), tuple(sorted(parsed.dimensionality.items())), Fraction(zero))
    except Exception:  # pint's parser raises whatever its tokenizer does
        return None


def _is_doubtful(part: Part) -> bool:
    return part.name == TONS or part.name in vocabulary.data()["doubtful"]


def _ambiguous(text: str, part: Part) -> Refusal:
    if part.name == TONS:
        basis = f"{solids_basis(text) or ''} ".lstrip()
        return Refusal(
            phrase(
                "unit {unit} is ambiguous; write {tonnes} for tonnes or {us_tons} for US tons",
                unit=quoted(text),
                tonnes=f"{basis}t",
                us_tons=f"{basis}short_ton",
            )
        )
    meant = any_of(vocabulary.data()["doubtful"][part.name])
    return Refusal(phrase("unit {unit} is ambiguous; write {meant} if that is meant", unit=quoted(text), meant=meant))


@cache
def _parse(unit: str) -> Size:
    if unit in ("", "1"):
        return Size()
    parts = vocabulary.parts_of(unit)
    doubtful = next(filter(_is_doubtful, parts or ()), None)
    is_slip = unit.startswith("dry_") or any(part.slipped for part in parts or ())
    if (parts is None or doubtful or is_slip) and (size := _by_pint(unit)):
        # In a plant file a symbol keeps its SI meaning, as mJ does, unless only a slip of case makes a rate: L/S.
        loose = vocabulary.size_of_parts(parts) if parts and not doubtful else size
        is_flow = any(loose.dimension == _parse(f"{total}/s").dimension for total in TOTAL_UNITS)
        return loose if is_flow and loose.dimension != size.dimension else size
    if doubtful:
        raise _ambiguous(unit, doubtful)
    if parts is None:
        raise Refusal(unknown("unit", unit, _COMMON_UNITS.split()))
    return vocabulary.size_of_parts(parts)


def check_unit(unit: str) -> str:
    """The unit without surrounding spaces; refuses one that is not understood."""
    _parse(unit.strip())
    return unit.strip()


def is_unit(text: str) -> bool:
    """Whether text from a file states a unit, even an ambiguous one, rather than a remark."""
    text = text.strip()
    if text.casefold() in map(str.casefold, vocabulary.words("remarks")) and text != "С":
        return False
    return bool(vocabulary.parts_of(text) or vocabulary.lone_multiplier(text))


def solids_basis(text: str) -> Basis | None:
    """Whether a unit or a heading says that its mass is dry or wet."""
    return vocabulary.basis_in(text)


@cache
def as_written(text: str, own_unit: str) -> str:
    """What a file means by `text` for a signal in `own_unit`, as a unit that `conversion` takes."""
    text = text.strip()
    if text == own_unit:
        return own_unit
    basis, own_basis = solids_basis(text), solids_basis(own_unit)
    if basis and own_basis and basis != own_basis:
        if basis == "dry":
            raise Refusal(
                phrase(
                    "unit {text} is dry mass, but the signal's {own_unit} is wet mass",
                    text=quoted(text),
                    own_unit=quoted(own_unit),
                )
            )
        raise Refusal(
            phrase(
                "unit {text} is wet mass, but the signal's {own_unit} is dry mass",
                text=quoted(text),
                own_unit=quoted(own_unit),
            )
        )
    own_parts = vocabulary.parts_of(own_unit) or ()
    if multiplier := vocabulary.lone_multiplier(text):
        if not own_parts or own_parts[0].multiplier not in (1, multiplier):
            raise Refusal(phrase("{text} is a multiplier without a unit", text=quoted(text)))
        return vocabulary.spelled((replace(own_parts[0], multiplier=multiplier), *own_parts[1:]))
    if (parts := vocabulary.parts_of(text)) is None:
        return check_unit(text)
    unit = vocabulary.spelled(tuple(_settled(text, part, own_parts) for part in parts))
    if own_unit in _IN_WATER and (in_water := conversion(unit, _IN_WATER[own_unit])) and in_water.scale == 1:
        return own_unit
    return f"{basis} {unit}" if basis else unit


def _settled(text: str, part: Part, own_parts: tuple[Part, ...]) -> Part:
    if not _is_doubtful(part):
        return part
    meanings = _KINDS_OF_TON if part.name == TONS else (part.name, *vocabulary.data()["doubtful"][part.name])
    for own in own_parts:
        # A plant that counts in tonnes may well get a hauler's file in US tons, so `t` settles nothing.
        if own.name in meanings and not (part.name == TONS and own.name == _KINDS_OF_TON[0]):
            return replace(part, name=own.name)
    raise _ambiguous(text, part)


@cache
def conversion(from_unit: str, to_unit: str) -> Conversion | None:
    """How to convert a value, or None where the two measure different things."""
    source, target = _parse(from_unit), _parse(to_unit)
    if not source.dimension and target.dimension == _parse("mg/L").dimension:
        name = vocabulary.spelled(vocabulary.parts_of(from_unit) or ())
        source = _parse(_IN_WATER.get(name, from_unit))
    if source.dimension != target.dimension:
        return None
    scale, offset = source.scale / target.scale, (source.zero - target.zero) / target.scale
    return Conversion(float(f"{float(scale):.15g}"), round(float(offset), 12))


def is_total(unit: str) -> bool:
    """Whether the unit is a volume, a mass or an energy."""
    return any(conversion(unit, total) for total in TOTAL_UNITS)


def is_rate(unit: str) -> bool:
    """Whether the unit is an amount per time, such as m3/h or kW."""
    return any(conversion(unit, f"{total}/s") for total in TOTAL_UNITS)


def time_base(unit: str) -> str | None:
    """The calendar span that a rate is given per: day, month, year or none."""
    parts = vocabulary.parts_of(unit)
    if parts is None:
        parts = vocabulary.parts_of("m3/" + unit.rpartition("/")[2]) if "/" in unit else None
    if not parts:
        return None
    last = parts[-1]
    if (last.power == 1 and last.name in _DAILY_UNITS) or (last.name, last.power, last.multiplier) == ("h", -1, 24):
        return "day"
    return _TIME_BASES.get(last.name) if (last.power, last.multiplier) == (-1, 1) else None


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number and unit of text such as "4 m"; None if it is not of that form."""
    match = _QUANTITY.fullmatch(text)
    if not match or not math.isfinite(float(match[1])) or match[2].startswith(("'", "’")):
        return None
    return float(match[1]), check_unit(match[2])


def quantity_in(text: object, unit: str) -> float:
    """The value of text such as "15 min" in the given unit."""
    quantity = split_quantity(text) if isinstance(text, str) else None
    convert = conversion(quantity[1], unit) if quantity else None
    if quantity is None or convert is None:
        raise Refusal(
            phrase(
                '{text} needs a number and a unit like {unit}, as in "5 {unit}"',
                text=quoted(text),
                unit=wording.unit(unit),
            )
        )
    return convert.apply(quantity[0])
