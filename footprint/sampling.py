"""How far a period's mean may lie from the truth, because of few samples and filled gaps.

A day's figure is a weighted sum of the days that were seen: itself, the sample that is held, or the mean that fills
a gap. Those weights, less the true ones, and the signal's scatter from day to day give the variance of the error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from weakref import WeakKeyDictionary

import numpy as np

from footprint import units
from footprint.buckets import COVERED_S, INTEGRAL, READINGS
from footprint.deviates import Z_95, standard_normals
from footprint.filling import Month
from footprint.periods import Floats, Mask

ASSUMED_SCATTER = 0.3  # a standard deviation, as a share of the mean
ASSUMED_SCATTER_K = 3.0
FEWEST_FOR_SCATTER = 3
_DAYS_ROUND = 95  # three months on each side
_FEWEST_PAIRS = 8
_MOST_PERSISTENCE = 0.9
# A total adds up several signals, whose misjudged scatters partly cancel (Welch). Chosen on simulated records.
_SHARED_FREEDOM = 2.0
_WEEKDAY_SHARE = 0.3  # of the scatter; assumed, and chosen with the one real record in view
_AS_GOOD_AS_ZERO = 1e-100  # the reciprocal of a smaller mean could overflow
_WHOLE = 1 - 1e-6


@dataclass(frozen=True)
class _Record:
    """One signal in one month."""

    samples: Floats  # the value of each day that was seen
    mixing: Floats | None  # turns independent deviates into each period's error, in units of the scatter
    means: Floats  # of each accounting period
    on_one_weekday: bool = False


_records: WeakKeyDictionary[Month, dict[str, _Record]] = WeakKeyDictionary()


class Sampling:
    """The errors of these months. Only they lend each other a scatter, so a figure depends on its own span alone."""

    def __init__(self, months: Sequence[Month]) -> None:
        self._months = months
        self._freedom: dict[str, int] = {}
        self._month: Month | None = None
        self._errors: dict[str, dict[date, Floats]] = {}
        self.assumed: set[str] = set()  # the signals with too few samples to show a scatter

    def error(self, month: Month, first: date, name: str) -> Floats | None:
        """Draws for the period that starts on `first`: kelvin for a temperature, else a share. None if all was seen."""
        if month is not self._month:
            self._month, self._errors = month, {}
        if name not in self._errors:
            self._errors[name] = self._draw(month, name)
        return self._errors[name].get(first)

    def _draw(self, month: Month, name: str) -> dict[date, Floats]:
        plant = month.plant
        if plant.signals[name].kind == "amount" or (record := _record(month, name)).mixing is None:
            return {}
        if kelvin := units.conversion(plant.signals[name].unit, "K"):
            scale = np.full(len(record.means), kelvin.scale)
            assumed = ASSUMED_SCATTER_K / kelvin.scale
        else:
            sizes = np.abs(record.means)
            scale = np.divide(1, sizes, out=np.zeros(len(sizes)), where=sizes > _AS_GOOD_AS_ZERO)
            assumed = ASSUMED_SCATTER * abs(float(record.samples.mean()))
        scatter = self._scatter(month, name)
        if scatter is None:
            self.assumed.add(name)
            scatter = assumed
        normals = standard_normals(f"{plant.id} {name} {month.grid.span.first}", len(scale))
        errors = (record.mixing * (scale * scatter)[:, None]) @ normals
        if record.on_one_weekday:  # no number of such samples shows how the other days differ, in any month
            errors += _WEEKDAY_SHARE * (scale * scatter)[:, None] * standard_normals(f"{plant.id} {name} weekday", 1)
        periods = month.grid.span.periods(plant.site.plant.accounting_period)
        return {period.first: row for period, row in zip(periods, errors, strict=True)}

    def _scatter(self, month: Month, name: str) -> float | None:
        """The standard deviation of a day, widened for being itself an estimate."""
        samples = _record(month, name).samples
        if len(samples) < FEWEST_FOR_SCATTER:
            first = month.grid.span.first
            near = [each for each in self._months if abs((each.grid.span.first - first).days) <= _DAYS_ROUND]
            samples = np.concatenate([_record(each, name).samples for each in near])
        if len(samples) < FEWEST_FOR_SCATTER:
            return None
        if name not in self._freedom:
            self._freedom[name] = sum(max(len(_record(each, name).samples) - 1, 0) for each in self._months)
        freedom = _SHARED_FREEDOM * max(self._freedom[name], len(samples) - 1)
        return float(samples.std(ddof=1)) * _student_over_normal(freedom)


def _student_over_normal(freedom: float) -> float:
    """Student's 97.5 % quantile over the normal one, by its series in 1/freedom: within 1 % from 2 up."""
    return 1 + (2.3723 / freedom + 2.8225 / freedom**2 + 2.5558 / freedom**3 + 1.5895 / freedom**4) / Z_95


def _record(month: Month, name: str) -> _Record:
    known = _records.setdefault(month, {})
    if name not in known:
        known[name] = _read(month, name)
    return known[name]


def _read(month: Month, name: str) -> _Record:
    signal = month.plant.signals[name]
    hours = month.buckets.of(name)
    by_day = month.grid.by_day
    covered_s = np.minimum(hours[COVERED_S], month.elapsed_s)
    # A meter, a stretch and a value sent on change speak for all the time that they cover; a sample for its own day.
    sampled = signal.holds and signal.stamped != "end" and not signal.on_change
    telling = (covered_s > 0) & (hours[READINGS] > 0) if sampled else covered_s > 0
    day_s = by_day(month.elapsed_s)
    known_s = by_day(covered_s)
    telling_s = by_day(hours[COVERED_S] * telling)
    seen = telling_s > 0
    values = by_day(hours[INTEGRAL] * telling) / np.maximum(telling_s, 1e-9)
    samples = values[seen]
    if not known_s.any() or np.all((seen & (known_s >= day_s * _WHOLE)) | (day_s == 0)):
        return _Record(samples, None, np.empty(0))

    # Column 0 is a sample held from before the month; day n is column n + 1.
    count = len(day_s)
    days = np.arange(count)
    origin = np.maximum.accumulate(np.where(seen, days + 1, 0))
    earlier = (origin == 0) & (known_s > 0)
    held_over = float(by_day(hours[INTEGRAL])[earlier].sum() / max(by_day(hours[COVERED_S])[earlier].sum(), 1e-9))
    held = np.zeros((count, count + 1))
    held[days, origin] = known_s
    pools = np.add.reduceat(held, [0, 10, 20])
    pools[pools.sum(axis=1) == 0] = held.sum(axis=0)
    pools /= pools.sum(axis=1, keepdims=True)
    taken = held + (day_s - known_s)[:, None] * pools[np.minimum(days // 10, 2)]

    starts = [period.first.day - 1 for period in month.grid.span.periods(month.plant.site.plant.accounting_period)]
    period_s = np.maximum(np.add.reduceat(day_s, starts), 1e-9)[:, None]
    means = np.add.reduceat(taken, starts) / period_s @ np.append(held_over, values)
    taken[days, days + 1] -= day_s
    wrong = np.add.reduceat(taken, starts) / period_s
    columns = np.arange(count + 1)
    alike = _persistence(values, seen) ** np.abs(columns[:, None] - columns)
    variances, directions = np.linalg.eigh(wrong @ alike @ wrong.T)
    # The symmetric root, which unlike the directions themselves does not flip with rounding.
    mixing = (directions * np.sqrt(np.maximum(variances, 0))) @ directions.T
    if not len(samples):
        samples = np.array([held_over])
    on_one_weekday = sampled and seen.sum() > 1 and len(set((days[seen] % 7).tolist())) == 1
    return _Record(samples, mixing, means, bool(on_one_weekday))


def _persistence(values: Floats, seen: Mask) -> float:
    """How like the day before a day is. A long gap in a signal that drifts is less sure than scattered days."""
    pairs = seen[1:] & seen[:-1]
    if pairs.sum() < _FEWEST_PAIRS or math.isclose(values[seen].min(), values[seen].max()):
        return 0.0
    steps = np.diff(values)[pairs]
    return float(np.clip(1 - (steps**2).mean() / (2 * values[seen].var(ddof=1)), 0, _MOST_PERSISTENCE))
