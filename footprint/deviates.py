"""Seeded random numbers. A name gives the same ones each time, so that an interval can be reproduced."""

import zlib
from functools import cache, lru_cache
from statistics import NormalDist

import numpy as np

from footprint.factors import Factor
from footprint.periods import Floats

DRAWS = 4000
Z_95 = NormalDist().inv_cdf(0.975)
_POOL_SIZE = 2**19


@cache
def _quantiles() -> Floats:
    return np.asarray(np.array([NormalDist().inv_cdf((n + 0.5) / DRAWS) for n in range(DRAWS)]) / Z_95)


@lru_cache(maxsize=256)
def deviates(name: str) -> Floats:
    """Normal deviates with 95 % between −1 and 1. The name seeds them: one draw serves all periods and editions."""
    return np.random.default_rng(zlib.crc32(name.encode())).permutation(_quantiles())


@cache
def _pool() -> Floats:
    return np.random.default_rng(0).standard_normal(_POOL_SIZE)


def standard_normals(name: str, rows: int) -> Floats:
    """Rows of draws, cut from one pool: years of months need too many to make each afresh."""
    start = zlib.crc32(name.encode()) % (_POOL_SIZE - rows * DRAWS)
    return _pool()[start : start + rows * DRAWS].reshape(rows, DRAWS)


def factor_draws(factor: Factor, seed: str = "") -> Floats:
    """The default is the median and each side is spread on its own, on a log scale where the range is above zero."""
    assert factor.range
    low, high = factor.range
    normal = deviates(seed or factor.key)
    if low > 0:
        draws = factor.value * np.where(normal < 0, factor.value / low, high / factor.value) ** normal
    else:
        draws = factor.value + normal * np.where(normal < 0, factor.value - low, high - factor.value)
    return np.clip(draws, 0, factor.at_most)
