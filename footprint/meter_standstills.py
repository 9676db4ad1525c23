"""A register that stands still and then catches up, told from a machine that was idle."""

import numpy as np

from footprint.meter_findings import NEIGHBOURS
from footprint.periods import Floats, Integers

_FAR_ABOVE_TIMES = 4  # the catch-up's own rate, against the usual one
_FITS_WITHIN_TIMES = 5  # its rate over the whole standstill, either way
_FEWEST_RISES = 3
_ABOVE_BUSY_TIMES = 3  # against the third fastest neighbour, since uneven use has peaks of its own


def catch_ups(at: Floats, value: Floats, max_per_second: float | None) -> dict[int, int]:
    """For each reading that catches up, the one at which the register had stopped."""
    rates = np.diff(value) / np.diff(at)
    stopped, moved = _standstills(rates)
    if not len(moved):
        return {}
    # Nothing is far above the usual rate unless it is far above the slowest, which spares most coarse registers.
    steep = rates[moved - 1] > _steep_above(rates[rates > 0].min(), max_per_second)
    stopped, moved = stopped[steep], moved[steep]
    before, after = _rates_from(rates, stopped - NEIGHBOURS), _rates_from(rates, moved)
    usual = np.maximum(_usual(before), _usual(after))
    around = np.hstack([before, after])
    # Idle neighbours count here, so that a pump that runs now and then can catch up too.
    mean = np.nansum(np.clip(around, 0, usual[:, None]), axis=1) / np.maximum((around >= 0).sum(axis=1), 1)
    spread = (value[moved] - value[stopped]) / (at[moved] - at[stopped])
    fits = (spread >= mean / _FITS_WITHIN_TIMES) & (spread <= (max_per_second or usual * _FITS_WITHIN_TIMES))
    far_above = rates[moved - 1] > _steep_above(usual, max_per_second)
    busy = np.sort(np.nan_to_num(around), axis=1)[:, -_FEWEST_RISES]
    far_above &= rates[moved - 1] > np.minimum(busy * _ABOVE_BUSY_TIMES, max_per_second or np.inf)
    stays = value[np.minimum(moved + 1, len(value) - 1)] > (value[moved] + value[stopped]) / 2
    found = fits & far_above & stays & ((around > 0).sum(axis=1) >= _FEWEST_RISES)
    return dict(zip(moved[found].tolist(), stopped[found].tolist(), strict=True))


def standstills_in_doubt(at: Floats, value: Floats, max_per_second: float | None) -> list[tuple[float, float]]:
    """The stretches without movement that end in a rise which the readings after it do not show to be ordinary."""
    rates = np.diff(value) / np.diff(at)
    stopped, moved = _standstills(rates)
    steep = rates[moved - 1] > _steep_above(_usual(_rates_from(rates, moved)), max_per_second)
    return list(zip(at[stopped[steep]].tolist(), at[moved[steep]].tolist(), strict=True))


def _standstills(rates: Floats) -> tuple[Integers, Integers]:
    """The first reading of each run of equal ones that ends in a rise, and the reading that has risen."""
    turns = np.diff((rates == 0).astype(np.int8), prepend=0)
    ends = np.flatnonzero(turns == -1)
    starts = np.flatnonzero(turns == 1)[: len(ends)]
    rises = rates[ends] > 0
    return starts[rises], ends[rises] + 1


def _steep_above(usual: Floats, max_per_second: float | None) -> Floats:
    return np.minimum(usual * _FAR_ABOVE_TIMES, max_per_second or np.inf)


def _rates_from(rates: Floats, firsts: Integers) -> Floats:
    """A row of neighbouring rates for each first step, with NaN beyond the record."""
    padded = np.pad(rates, NEIGHBOURS, constant_values=np.nan)
    return np.asarray(padded[firsts[:, None] + NEIGHBOURS + np.arange(NEIGHBOURS)])


def _usual(rows: Floats) -> Floats:
    """The middle one of each row's rises, or 0 if it has none."""
    ordered = np.sort(np.where(rows > 0, rows, 0), axis=1)
    return np.asarray(ordered[np.arange(len(rows)), NEIGHBOURS - 1 - (rows > 0).sum(axis=1) // 2])
