"""Signals hour by hour, for rules that judge at the end of each hour."""

from dataclasses import dataclass

import numpy as np

from alerts.machine import lasted_s
from footprint.buckets import COVERED_S, INTEGRAL, READINGS, Buckets
from footprint.periods import DAY_S, HOUR_S, Floats, Mask
from footprint.plant.fields import Input
from footprint.plant.model import Plant

SAMPLE_LIFE_H = 8 * 24  # a weekly sample stands until the next is a day late
BASELINE_H = 14 * 24  # what a digester's last days are set against
MG_L_PER_T_M3 = 1e6
_FEWEST_HOURS = 6
_LONGEST_SPIKE_WINDOWS = 1.5
_LAB_EVERY_FROM_S = 6 * HOUR_S
_LAB_MOST_A_DAY = 4


def trailing_sum(values: Floats | Mask, hours: int) -> Floats:
    """For each hour, the sum of it and the hours before, `hours` in all; a missing value adds nothing."""
    sums = np.cumsum(np.nan_to_num(values.astype(np.float64)))
    sums[hours:] -= sums[:-hours].copy()
    return sums


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`, and NaN where `bottom` is not above zero."""
    return np.asarray(np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 1e-9))


def shifted(values: Floats, hours: int) -> Floats:
    """The values as they were so many hours earlier; NaN where that is before the first."""
    return np.concatenate([np.full(hours, np.nan), values])[: len(values)]


def carried(values: Floats, most_hours: int) -> Floats:
    """Each unknown hour takes the last known value, for so long."""
    index = np.arange(len(values))
    last = np.maximum.accumulate(np.where(np.isnan(values), -most_hours - 1, index))
    return np.where(index - last <= most_hours, values[np.maximum(last, 0)], np.nan)


@dataclass(frozen=True)
class Hourly:
    """In the equations' units: a level's mean, or a total per second. NaN where nothing is known."""

    value: Floats
    covered: Floats  # share of the hour
    is_lab: Mask  # the signal comes as single samples, not as a stream
    read_at: Floats  # the end of the latest hour with a reading


def is_followed(plant: Plant, source: Input) -> bool:
    """Whether it is a signal with a course in time, as against a fixed value or single loads."""
    return source.signal is not None and plant.signals[source.signal].kind != "amount"


def hourly(plant: Plant, buckets: Buckets, source: Input) -> Hourly:
    """An input's value and coverage for each hour of the buckets; a fixed value covers every hour."""
    count = len(buckets.grid.seconds)
    edges = buckets.grid.edges
    signal = plant.signals[source.signal] if source.signal else None
    if signal is None or signal.kind == "amount":  # single loads cannot weigh an hour
        value = source.fixed if signal is None else 1.0
        return Hourly(
            value=np.full(count, value),
            covered=np.ones(count),
            is_lab=np.zeros(count, dtype=bool),
            read_at=np.zeros(count),
        )
    hours = buckets.of(str(source.signal))
    mean = ratio(hours[INTEGRAL], hours[COVERED_S]) * source.convert.scale + source.convert.offset
    covered = hours[COVERED_S] / np.maximum(buckets.grid.seconds, 1)
    if signal.every:
        is_lab = np.full(count, signal.every >= _LAB_EVERY_FROM_S)
    else:
        is_lab = trailing_sum(hours[READINGS], SAMPLE_LIFE_H) <= _LAB_MOST_A_DAY * SAMPLE_LIFE_H * HOUR_S / DAY_S
    is_heard = hours[COVERED_S if signal.on_change else READINGS] > 0  # a value that stands is as good as a new one
    read_at = np.maximum.accumulate(np.where(is_heard, edges[1:], 0))
    return Hourly(mean, covered, is_lab & (signal.kind == "level" and not signal.on_change), read_at)


def steady(source: Hourly) -> Hourly:
    """With lab samples carried forward, so that they can be weighed beside streams."""
    value = np.where(source.is_lab, carried(source.value, SAMPLE_LIFE_H), source.value)
    return Hourly(value, np.where(source.is_lab, ~np.isnan(value), source.covered), source.is_lab, source.read_at)


def trailing_mean(source: Hourly, hours: int, min_coverage: float, weight: Hourly | None = None) -> Floats:
    """The mean over the trailing hours, weighted if asked; NaN where too little of them is covered."""
    covered = source.covered if weight is None else np.minimum(source.covered, weight.covered)
    weights = covered if weight is None else covered * np.nan_to_num(weight.value)
    mean = ratio(trailing_sum(source.value * weights, hours), trailing_sum(weights, hours))
    return np.where(trailing_sum(covered, hours) >= min_coverage * hours - 1e-6, mean, np.nan)


def borne_out(at: Floats, in_window: Mask, in_hour: Mask, hours: int, by_lab: Mask) -> Mask:
    """A spike can drag a whole window across a limit, but it shows in few hours and leaves with the window."""
    widespread = trailing_sum(in_hour, hours) >= min(_FEWEST_HOURS, hours / 2)
    lasting = lasted_s(at, in_window) >= _LONGEST_SPIKE_WINDOWS * hours * HOUR_S
    return np.asarray(in_window & (by_lab | widespread | lasting))
