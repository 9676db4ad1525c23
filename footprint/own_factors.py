"""What a plant's measured gases say about its factors. They are shown, and never applied to other periods."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import msgspec

from footprint import factors, labels
from footprint.calculation import Day, Line
from footprint.plant.model import Plant
from footprint.sources.measured import BY_FACTOR_SUFFIX, LOAD_SUFFIX
from footprint.wording import phrase, unit

_YEAR_DAYS = 365
_UNITS = {
    "n2o_removed": phrase("t N2O-N per t N removed"),
    "n2o_influent": phrase("t N2O-N per t influent N"),
    "ipcc_n2o_treatment": phrase("t N2O-N per t influent N"),
    "digester_leak": phrase("share of the methane made"),
}


class OwnFactor(msgspec.Struct):
    """A measured gas over the load that the factor would have multiplied."""

    source: str
    factor: str
    value: float
    default: float  # as the method would have applied it on the same days
    unit: str
    days: int
    caution: str = ""


@dataclass
class _Sums:
    measured_t: float = 0.0
    load_t: float = 0.0
    by_factor_t: float = 0.0
    days: int = 0


def basis_of(lines: Iterable[Line]) -> Literal["factor", "measured", "mixed"]:
    """What one source's figure comes from. Lines with no figure count only where there is no other."""
    lines = list(lines)
    measured = {line.basis == "measured" for line in [line for line in lines if not line.missing] or lines}
    if True not in measured:
        return "factor"
    return "mixed" if False in measured else "measured"


def own_factors(plant: Plant, days: Sequence[Day]) -> list[OwnFactor]:
    """One for each measured source and factor, from the days on which both the gas and the load are known."""
    if not any(process.measured for _, process in plant.processes):
        return []
    found: dict[tuple[str, str], _Sums] = {}
    for day in days:
        for source in {line.source for line in day.lines if line.basis}:
            if loads := _lines_of(day, source + LOAD_SUFFIX):
                measured = _lines_of(day, source)
                sums = found.setdefault((source, loads[0].entry), _Sums())
                sums.measured_t += _tonnes(measured)
                sums.load_t += _tonnes(loads)
                sums.by_factor_t += _tonnes(_lines_of(day, source + BY_FACTOR_SUFFIX))
                if all(day.covered_s.get(name) for line in measured for name in line.signals):
                    sums.days += 1
    return [_own_factor(source, key, sums) for (source, key), sums in sorted(found.items()) if sums.load_t > 0]


def _lines_of(day: Day, source: str) -> list[Line]:
    return [line for line in day.lines if line.source == source]


def _tonnes(lines: list[Line]) -> float:
    return sum(line.amount or 0.0 for line in lines)


def _short_record_caution(source: str) -> str:
    if source == "treatment_n2o":
        return phrase(
            "The plant's own factor for {source} rests on less than a year of measuring. N2O is strongly seasonal, "
            "so the factor may be far from the year's.",
            source=labels.SOURCES[source],
        )
    return phrase(
        "The plant's own factor for {source} rests on less than a year of measuring, and may not hold all year.",
        source=labels.SOURCES[source],
    )


def _own_factor(source: str, key: str, sums: _Sums) -> OwnFactor:
    return OwnFactor(
        source=source,
        factor=key,
        value=sums.measured_t / sums.load_t,
        default=sums.by_factor_t / sums.load_t,
        unit="MCF" if "mcf" in key else _UNITS.get(key) or unit(factors.table()[key].unit),
        days=sums.days,
        caution=_short_record_caution(source) if sums.days < _YEAR_DAYS else "",
    )
