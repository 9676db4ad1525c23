"""A register that changes its scale by a power of ten, as from kWh to Wh, brought back to the unit that it had."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from footprint.meter_findings import NEIGHBOURS, Finding
from footprint.periods import Floats
from footprint.wording import phrase

SCALE_KINDS = ("rescaled", "swap")  # the findings that set the scale of all later readings
_MOST_DIGITS_SHIFTED = 12
_LEAP_TIMES = 5
_LARGEST_POWER = 6
_FEWEST_READINGS = 4  # on each side; fewer are a passing fault
_FEWEST_RISES = 2
_RISE_TIMES_USUAL = 10
_SMALL_SHARE = 0.05
_ROUNDING_SHARE = 0.001
_FACTOR_FOLLOWS = "later readings are multiplied by "  # stored findings are read back by these words


class Settled(NamedTuple):
    """For cleaning part of a record: the findings, in order, that start before `until` and stand as they are."""

    until: float = -math.inf
    findings: Sequence[Finding] = ()


def power_after(findings: Sequence[Finding]) -> int:
    """The power of ten that multiplies readings after these findings. A new meter counts in the signal's unit."""
    last = max((each for each in findings if each.kind in SCALE_KINDS), default=None)
    if last is None or last.kind == "swap":
        return 0
    return round(math.log10(float(last.detail.rpartition(_FACTOR_FOLLOWS)[2])))


def in_one_scale(at: Floats, value: Floats, settled: Settled) -> tuple[Floats, list[Finding]]:
    """The values in the signal's unit, less any last ones whose scale is still in doubt."""
    if not len(at):
        return value, []
    findings = [each for each in settled.findings if each.kind == "rescaled" and at[0] <= each.start < at[-1]]
    power = power_after([each for each in settled.findings if each.start < at[0] or each.end <= at[0]])
    powers = np.full(len(at), power)
    for finding in findings:
        powers[at > finding.start] = power = power_after([finding])
    size = np.abs(value)
    leaps = np.flatnonzero((size[1:] > _LEAP_TIMES * size[:-1]) | (size[:-1] > _LEAP_TIMES * size[1:])) + 1
    bounds = [0, *leaps.tolist(), len(at)]
    for first, index, end in zip(bounds, bounds[1:], bounds[2:], strict=False):
        if at[index - 1] < settled.until or value[index - 1] * value[index] <= 0:
            continue
        shift = round(math.log10(size[index]) - math.log10(size[index - 1]))
        if abs(shift) > _MOST_DIGITS_SHIFTED:
            continue
        before, after = slice(max(first, index - NEIGHBOURS), index), slice(index, min(end, index + NEIGHBOURS))
        leap = _Leap(
            at_before=at[before], before=size[before], at_after=at[after], after=size[after] / 10.0**shift, shift=shift
        )
        step = float(at[index - 1]), float(at[index])
        values = {"before": value[index - 1], "after": value[index]}
        if leap.is_clear() or (shift == power and leap.is_small()):
            powers[index:] = power = power - shift
            detail = phrase(
                "from {before:.10g} to {after:.10g}: the register changed its scale; "
                "later readings are multiplied by {factor:.10g}",
                factor=10.0**power,
                **values,
            )
            findings.append(Finding(start=step[0], end=step[1], kind="rescaled", detail=detail))
        elif 1 < len(at) - index < _FEWEST_READINGS and end == len(at) and leap.is_small() and leap.carries_on():
            detail = phrase(
                "from {before:.10g} to {after:.10g}: the register may have changed its scale; "
                "later readings will decide",
                **values,
            )
            findings.append(Finding(start=step[0], end=float(at[-1]), kind="undecided", detail=detail))
            value, powers = value[:index], powers[:index]
    if powers.any():
        value = np.where(powers < 0, value / 10.0**-powers, value * 10.0**powers)
    return value, findings


class _Leap(NamedTuple):
    """The readings on both sides of a leap, with the later ones shifted back by `shift` digits."""

    at_before: Floats
    before: Floats
    at_after: Floats
    after: Floats
    shift: int

    def is_small(self) -> bool:
        return bool(abs(self.after[0] - self.before[-1]) <= _SMALL_SHARE * self.before[-1])

    def carries_on(self) -> bool:
        """Whether the shifted register goes on from where it was, by no more than a usual rise."""
        rounding = max(_ROUNDING_SHARE * self.before[-1], 10.0**-self.shift if self.shift < 0 else 0)
        usual_rise = max(self._usual_rates()) * (self.at_after[0] - self.at_before[-1])
        return bool(-rounding <= self.after[0] - self.before[-1] <= _RISE_TIMES_USUAL * usual_rise)

    def is_clear(self) -> bool:
        if min(len(self.before), len(self.after)) < _FEWEST_READINGS or abs(self.shift) > _LARGEST_POWER:
            return False
        if not self.carries_on():
            return False
        before, after = self._usual_rates()
        if before and after:
            # The pace must have changed with the digits, or this is another meter in the same unit.
            return abs(math.log10(after / before)) < abs(self.shift) / 2
        return abs(self.shift) > 1 and self.is_small()

    def _usual_rates(self) -> tuple[float, float]:
        return _usual_rate(self.at_before, self.before), _usual_rate(self.at_after, self.after)


def _usual_rate(at: Floats, value: Floats) -> float:
    rates = np.diff(value) / np.diff(at)
    rises = rates[rates > 0]
    return float(np.median(rises)) if len(rises) >= _FEWEST_RISES else 0.0
