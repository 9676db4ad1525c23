"""95 % intervals by seeded Monte Carlo over the factors' ranges, the sensors' errors, sampling and gaps."""

import math
from collections.abc import Sequence

import numpy as np

from footprint.calculation import Account
from footprint.deviates import DRAWS as DRAWS
from footprint.deviates import factor_draws as factor_draws
from footprint.draws import ALL_INPUTS, DATA_ALONE, Draws
from footprint.narrowing import narrow_most, variance_shares
from footprint.periods import Floats, Span
from footprint.plant.model import Plant
from footprint.summary import Contribution, Summary

_MOST_NAMED = 5
_SMALLEST_SHARE_NAMED = 0.02


def add_intervals(plant: Plant, accounts: Sequence[Account], summary: Summary) -> Summary:
    """Fill in the summary's intervals, the ranges behind them, and what they owe most to."""
    return add_intervals_of(Draws(plant, accounts, summary.span), summary)


def add_intervals_of(draws: Draws, summary: Summary) -> Summary:
    """The same, from draws that were made for the summary's span."""
    for source, figure in summary.sources.items():
        drawn = draws.by_source.get(("emission", source))
        figure.interval = _interval(drawn, ALL_INPUTS, figure.t_co2e)
        figure.data_interval = _interval(drawn, DATA_ALONE, figure.t_co2e)
    summary.air.nh3_interval = _interval(draws.by_source.get(("air", "nh3")), ALL_INPUTS, summary.air.nh3_kg)
    total = draws.total()
    summary.interval = _interval(total, ALL_INPUTS, summary.total_t_co2e)
    summary.data_interval = _interval(total, DATA_ALONE, summary.total_t_co2e)
    shares = {} if total is None else variance_shares(total[ALL_INPUTS], draws.varied)
    largest = list(shares.items())[:_MOST_NAMED]
    summary.contributions = [Contribution(name, share) for name, share in largest if share >= _SMALLEST_SHARE_NAMED]
    summary.narrow_most = narrow_most(draws.plant, shares, draws.varied)
    summary.ranges = [draws.ranges[key] for key in sorted(draws.ranges)]
    summary.without_range = sorted(draws.without_range)
    return summary


def draws_of(plant: Plant, accounts: Sequence[Account], span: Span) -> Floats | None:
    """The total's draws in t CO2e, or None if nothing is known. Several plants' draws may be added one by one."""
    total = Draws(plant, accounts, span).total()
    return None if total is None else np.asarray(total[ALL_INPUTS])


def _interval(draws: Floats | None, row: int, figure: float | None) -> tuple[float, float] | None:
    if draws is None or figure is None:
        return None
    ordered, tail = np.sort(draws[row]), DRAWS // 40
    low, high = float(ordered[tail - 1 : tail + 1].mean()), float(ordered[-tail - 1 : -tail + 1].mean())
    if math.isclose(low, high) and math.isclose(low, figure):
        return figure, figure
    return min(low, figure), max(high, figure)
