"""How much of the COD in still water turns to methane, by temperature and depth. Steps 4.1 and 7 share it."""

import math

from footprint import origins
from footprint.accounting import Period
from footprint.expression import COMPARED_DIGITS, Expr, Quantity, Step, at_most_one, below, exp
from footprint.plant.fields import Input

DORMANT_BELOW_K = 283
PEAK_K = 303.16
ACTIVATION_J_PER_MOL = 63_533
GAS_CONSTANT_J_PER_MOL_K = 8.314
SHALLOW_BELOW_M = 1
DEEP_ABOVE_M = 5


def temperature_factor(water_k: Expr, as_printed: bool = False) -> Expr:
    """Share of peak methanogenic activity (Begak et al. 2013, eq. 6). Its worksheets drop Ea / (R·T1)."""
    if as_printed:
        exponent = (water_k - PEAK_K) / water_k
    else:
        exponent = ACTIVATION_J_PER_MOL * (water_k - PEAK_K) / (GAS_CONSTANT_J_PER_MOL_K * water_k * PEAK_K)
    return Step("f(T)", (1 - below(water_k, DORMANT_BELOW_K)) * at_most_one(exp(exponent)), per_period=True)


def depth_factor(period: Period, depth: Input, table: str) -> Expr:
    """The correction for the basin's mean depth, from the shallow, middle or deep band of `table`."""
    depth_m = period.mean("depth", depth)
    rounded = round(depth_m.value, COMPARED_DIGITS)
    if rounded < SHALLOW_BELOW_M:
        band = "shallow"
    elif rounded > DEEP_ABOVE_M:
        band = "deep"
    else:
        band = "middle"
    return by_depth(depth_m, period.factor("C(d)", f"depth_{table}_{band}"))


def by_depth(depth_m: Quantity, factor: Quantity) -> Expr:
    """The factor that this depth chose; unknown if the depth is."""
    if math.isnan(depth_m.value):
        return depth_m
    assert factor.factor
    factor.origin = origins.of_factor_at_depth(factor.factor, depth_m.value)
    return factor


def conversion_factor(period: Period, temperature: Input, depth: Input, table: str) -> Expr:
    """The methane conversion factor: the temperature's factor times the depth's."""
    return temperature_factor(period.mean("T", temperature), period.printed) * depth_factor(period, depth, table)
