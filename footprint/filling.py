"""A month's signals, hour by hour, with the gaps filled. Missing is never zero."""

from dataclasses import dataclass

import numpy as np

from footprint.buckets import COVERED_S, DATED_S, INTEGRAL, Buckets
from footprint.periods import Floats
from footprint.plant.model import Plant

_NEXT_TO_NOTHING = 1e-30  # as from a float with its bytes swapped; dividing by less could overflow


@dataclass(frozen=True)
class Filled:
    hourly: Floats  # a level's mean, or the hour's total, in the signal's unit; NaN if the month has nothing
    weight_s: Floats  # what each hour weighs in a mean over time
    covered_s: Floats


class Month:
    """Uncovered time takes the signal's mean over its decade, else over the month. Nothing is filled past `now`."""

    def __init__(self, plant: Plant, buckets: Buckets, now: float) -> None:
        self.plant, self.buckets, self.grid = plant, buckets, buckets.grid
        self.elapsed_s = np.clip(now - self.grid.edges[:-1], 0, self.grid.seconds)
        decades = [self.grid.hours(decade) for decade in self.grid.span.periods("decade")]
        self._decade_starts = np.array([hours.start for hours in decades])
        self._decade_of_hour = np.repeat(np.arange(len(decades)), [hours.stop - hours.start for hours in decades])
        self._filled: dict[str, Filled] = {}
        self._daily_covered_s: dict[str, list[float]] = {}

    def signal(self, name: str) -> Filled:
        """A signal by the hour with its gaps filled; worked out once and then kept."""
        if name not in self._filled:
            filled = self._filled[name] = self._fill(name)
            filled.hourly[np.abs(filled.hourly) < _NEXT_TO_NOTHING] = 0.0
        return self._filled[name]

    def daily_covered_s(self, name: str) -> list[float]:
        """The time that a signal's readings stand for on each day, to the millisecond."""
        if name not in self._daily_covered_s:
            self._daily_covered_s[name] = self.grid.by_day(self.signal(name).covered_s).round(3).tolist()
        return self._daily_covered_s[name]

    def _fill(self, name: str) -> Filled:
        hours = self.buckets.of(name)
        kind = self.plant.signals[name].kind
        if kind == "amount":
            return Filled(hours[INTEGRAL] * (self.elapsed_s > 0), self.elapsed_s, self.elapsed_s)
        covered_s = np.minimum(hours[COVERED_S], self.elapsed_s)
        past = covered_s / np.maximum(hours[COVERED_S], 1e-9)
        integral, dated_s = hours[INTEGRAL] * past, hours[DATED_S] * past
        weight_s = covered_s + dated_s * (self.grid.day_weight - 1)
        if (covered_s == self.elapsed_s).all():  # no gap, as in most months of a signal that streams
            return Filled(integral / np.maximum(weight_s, 1e-9) if kind == "level" else integral, weight_s, covered_s)

        by_decade = np.add.reduceat(np.stack([integral, weight_s, covered_s - dated_s]), self._decade_starts, axis=1)
        basis = np.where(by_decade[1] > 0, by_decade, by_decade.sum(axis=1, keepdims=True))
        if not basis[1].any():
            return Filled(np.where(self.elapsed_s > 0, np.nan, 0.0), self.elapsed_s, covered_s)
        mean = (basis[0] / basis[1])[self._decade_of_hour]
        all_dated = (basis[2] < 1e-3)[self._decade_of_hour]
        gap_s = (self.elapsed_s - covered_s) * np.where(all_dated, self.grid.day_weight, 1.0)
        integral, weight_s = integral + mean * gap_s, weight_s + gap_s
        hourly = integral / np.maximum(weight_s, 1e-9) if kind == "level" else integral
        return Filled(hourly, weight_s, covered_s)
