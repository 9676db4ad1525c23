"""Where a quantity comes from, in words. Every accounting period asks for the same ones, so each is made once."""

from functools import lru_cache

from footprint.factors import Factor
from footprint.wording import from_table, joined, phrase

CALENDAR = phrase("the calendar")
PLANT_FILE = phrase("the plant file")
_MOST_KEPT = 4096


@lru_cache(maxsize=_MOST_KEPT)
def of_factor(factor: Factor) -> str:
    return joined([from_table(factor.basis), factor.origin], "; ")


@lru_cache(maxsize=_MOST_KEPT)
def of_factor_at_depth(factor: Factor, depth_m: float) -> str:
    return phrase("{origin}, at a depth of {depth:g} m", origin=of_factor(factor), depth=depth_m)


@lru_cache(maxsize=_MOST_KEPT)
def of_fixed_value(written: str) -> str:
    return phrase("the plant file: {value}", value=written)


@lru_cache(maxsize=_MOST_KEPT)
def of_mean(signal: str) -> str:
    return phrase("mean of {signal}", signal=signal)


@lru_cache(maxsize=_MOST_KEPT)
def of_hourly_sum(product: str) -> str:
    return phrase("hourly sum of {product}", product=product)
