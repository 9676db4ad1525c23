"""95 % intervals by seeded Monte Carlo over the factors' ranges and the sensors' stated accuracy."""

import math
import zlib
from collections.abc import Sequence
from functools import cache, lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np

from footprint.calculation import Account
from footprint.expression import Quantity
from footprint.factors import Factor
from footprint.periods import Floats
from footprint.plant.model import Plant
from footprint.summary import Contribution, Summary

DRAWS = 4000
_Z_95 = NormalDist().inv_cdf(0.975)
_SMALLEST_SHARE_NAMED = 0.02


@cache
def _quantiles() -> Floats:
    return np.asarray(np.array([NormalDist().inv_cdf((n + 0.5) / DRAWS) for n in range(DRAWS)]) / _Z_95)


@lru_cache(maxsize=256)
def _deviates(name: str) -> Floats:
    """Normal deviates with 95 % between −1 and 1. The name seeds them: one draw serves all periods and editions."""
    return np.random.default_rng(zlib.crc32(name.encode())).permutation(_quantiles())


@lru_cache(maxsize=256)
def factor_draws(factor: Factor) -> Floats:
    """The default is the median and each side is spread on its own, on a log scale where the range is above zero."""
    assert factor.range
    low, high = factor.range
    deviates = _deviates(factor.key)
    if low > 0:
        draws = factor.value * np.where(deviates < 0, factor.value / low, high / factor.value) ** deviates
    else:
        draws = factor.value + deviates * np.where(deviates < 0, factor.value - low, high - factor.value)
    return np.clip(draws, 0, factor.at_most)


def add_intervals(plant: Plant, accounts: Sequence[Account], summary: Summary) -> Summary:
    """Fill in the summary's intervals, the inputs that they owe most to, and the factors that have no range."""
    varied: dict[str, Floats] = {}
    without_range: set[str] = set()

    def draw(quantity: Quantity) -> Any:
        if factor := quantity.factor:
            if factor.range:
                varied[factor.key] = factor_draws(factor)
                return varied[factor.key]
            without_range.add(factor.key)
        value: Any = quantity.value
        for name in quantity.signals:
            signal = plant.signals[name]
            if signal.error and signal.is_temperature == (quantity.unit == "K"):
                error = varied[f"sensor {name}"] = signal.error * _deviates(f"sensor {name}")
                value = value + error if signal.is_temperature else value * np.maximum(1 + error, 0)
        return value

    draws: dict[tuple[str, str], Any] = {}
    for account in accounts:
        for term, share in account.parts(summary.span):
            if term.group in ("emission", "air") and not math.isnan(term.result.value):
                key = term.group, term.source
                draws[key] = draws.get(key, 0.0) + share * term.result.evaluate(draw)

    total = sum(samples for (group, _), samples in draws.items() if group == "emission")
    for source, figure in summary.sources.items():
        figure.interval = _interval(draws.get(("emission", source)), figure.t_co2e)
    summary.air.nh3_interval = _interval(draws.get(("air", "nh3")), summary.air.nh3_kg)
    summary.interval = _interval(total, summary.total_t_co2e)
    summary.contributions = _contributions(total, varied)
    summary.without_range = sorted(key for key in without_range if not key.startswith("gwp_"))
    return summary


def _interval(samples: Any, figure: float | None) -> tuple[float, float] | None:
    if samples is None or figure is None:
        return None
    if not np.ndim(samples):
        return figure, figure
    ordered, tail = np.sort(samples), DRAWS // 40
    low, high = ordered[tail - 1 : tail + 1].mean(), ordered[-tail - 1 : -tail + 1].mean()
    return min(float(low), figure), max(float(high), figure)


def _contributions(total: Any, varied: dict[str, Floats]) -> list[Contribution]:
    """Each input's squared correlation with the total, as a share of them all."""
    if not np.ndim(total) or np.ptp(total) <= 1e-9 * np.abs(total).max():
        return []
    centred = total - total.mean()
    explained = {name: float(draws @ centred) ** 2 / draws.var() for name, draws in varied.items() if np.ptp(draws)}
    ranked = sorted(explained.items(), key=lambda item: -item[1])
    shares = [Contribution(name, float(value / sum(explained.values()))) for name, value in ranked[:5]]
    return [each for each in shares if each.share >= _SMALLEST_SHARE_NAMED]
