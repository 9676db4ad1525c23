"""What a check is handed: some days of one month, that month's accounts, and each signal's past."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from footprint.accounting import Period, Term
from footprint.buckets import COVERED_S, DATED_S, INTEGRAL, READINGS, Buckets
from footprint.calculation import Account
from footprint.doubts.limits import THRESHOLDS
from footprint.expression import Quantity
from footprint.meter_findings import Finding
from footprint.periods import DAY_S, ONE_DAY, Floats, Span
from footprint.plant.fields import Input
from footprint.plant.model import Plant

HISTORY_DAYS = 366


class Conflict(NamedTuple):
    """Two values for one signal and time, in the signal's unit."""

    signal: str
    at: float
    standing: float
    value: float


class LooseEnds(NamedTuple):
    conflicts: Sequence[Conflict] = ()


class Suspicion(NamedTuple):
    """A check's result. It is dropped if an earlier one blames a signal that it blames or rests on."""

    text: str
    blames: Sequence[str]
    rests_on: Sequence[str] = ()


class Course(NamedTuple):
    """A signal by the hour or by the day."""

    value: Floats  # the mean: a rate or level, use per second, or the size of a load; NaN where there is none
    weight: Floats  # seconds, or loads
    readings: Floats


def _course(integral: Floats, weight: Floats, readings: Floats) -> Course:
    return Course(np.divide(integral, weight, out=np.full(len(weight), np.nan), where=weight > 0), weight, readings)


class Record:
    """What all months share, worked out once."""

    def __init__(self, plant: Plant, hours: Buckets, loose: LooseEnds) -> None:
        self.plant = plant
        self.hours = hours
        self.grid = hours.grid
        self.loose = loose
        self.hourly: dict[str, Course] = {}
        self.daily: dict[str, Course] = {}
        self.has_data = np.zeros(self.grid.span.length_days, dtype=bool)
        for name in plant.used_signals:
            rows, signal = hours.of(name), plant.signals[name]
            weight = rows[READINGS] if signal.kind == "amount" else rows[COVERED_S]
            if signal.holds:
                weight = weight + rows[DATED_S] * (self.grid.day_weight - 1)
            sums = (rows[INTEGRAL], weight, rows[READINGS])
            self.hourly[name] = _course(*sums)
            daily = self.daily[name] = _course(*map(self.grid.by_day, sums))
            # A lab value that is merely held does not show that the plant was reporting.
            self.has_data |= (daily.readings if signal.kind == "level" else daily.weight) > 0

    def days(self, span: Span) -> slice:
        """Where a span's days lie in the record's daily arrays."""
        first = (span.first - self.grid.span.first).days
        return slice(first, first + span.length_days)

    def day(self, index: int) -> date:
        """The date at an index of the record's daily arrays."""
        return self.grid.span.first + ONE_DAY * int(index)


@dataclass(frozen=True)
class Evidence:
    record: Record
    accounts: Sequence[Account]  # of the whole month
    asked: Span

    @property
    def plant(self) -> Plant:
        return self.record.plant

    @cached_property
    def month(self) -> Span:
        return self.asked.whole_months().within(self.record.grid.span)

    @cached_property
    def with_past(self) -> Span:
        return Span(self.month.first - HISTORY_DAYS * ONE_DAY, self.month.last).within(self.record.grid.span)

    @cached_property
    def until(self) -> float:
        """The end of the days asked for, or the present if that comes first."""
        month = self.accounts[0].period.month
        return min(float(month.grid.edges[0] + month.elapsed_s.sum()), self.asked.instants(self.plant.zone)[1])

    @property
    def is_running(self) -> bool:
        return self.until < self.asked.instants(self.plant.zone)[1] - 1

    @cached_property
    def age_days(self) -> float:
        """Since the plant's first data, as far back as its past is looked at."""
        known = self._days_with_data(self.with_past)
        return (self.until - known.instants(self.plant.zone)[0]) / DAY_S if known else 0.0

    @cached_property
    def period(self) -> Period:
        """The month's days with data. Ratios are taken over these, since one day's are too uneven to judge."""
        span = self._days_with_data(self.month) or self.asked
        return self.period_of(span)

    def period_of(self, span: Span) -> Period:
        return Period(self.accounts[0].period.month, span, self.plant.process_on(min(span.last, self.asked.last)))

    def _days_with_data(self, span: Span) -> Span | None:
        found = np.flatnonzero(self.record.has_data[self.record.days(span)])
        return Span(span.first + ONE_DAY * int(found[0]), span.first + ONE_DAY * int(found[-1])) if len(found) else None

    @cached_property
    def days(self) -> float:
        """Where a span's days lie in the record's daily arrays."""
        return self.period.days().value

    def can_compare(self, names: Sequence[str]) -> bool:
        """Whether enough time has passed to set these signals' totals against each other."""
        has_loads = any(self.plant.signals[name].kind == "amount" for name in names)
        return self.days >= (THRESHOLDS["fewest_days_of_loads"] if has_loads else 1)

    @cached_property
    def volume_m3(self) -> float:
        """NaN if there is none to divide by."""
        water = self.period.process.water
        return (self.period.total("Q", water.flow).value if water else 0.0) or math.nan

    @cached_property
    def flow(self) -> list[str]:
        water = self.period.process.water
        return signals_of(water.flow) if water else []

    def emissions(self, span: Span) -> Iterator[tuple[Account, Term, float]]:
        """Each emission that has a figure, with the share of it that falls on these days."""
        for account in self.accounts:
            for term, share in account.parts(span):
                if term.group == "emission" and not math.isnan(term.result.value):
                    yield account, term, share

    @cached_property
    def emitted(self) -> list[tuple[Account, Term, float]]:
        return list(self.emissions(self.asked))

    @cached_property
    def total_t(self) -> float:
        return sum(term.result.value * share for _, term, share in self.emitted)

    @cached_property
    def emitting_signals(self) -> list[str]:
        """The signals that some emission is calculated from, in the plant's order."""
        used = {name for _, term, _ in self.emitted for name in signals_in(term)}
        return [name for name in self.plant.used_signals if name in used]

    def moves_total(self, name: str, times: Callable[[Span], float]) -> bool:
        """Whether the total changes enough to matter if the signal is so many times as large in each period."""
        change_t = 0.0
        for account, term, share in self.emitted:
            if name in signals_in(term):
                change_t += (_scaled(term, name, times(account.period.span)) - term.result.value) * share
        return abs(change_t) > THRESHOLDS["moves_total"] * abs(self.total_t)

    def findings(self, name: str, span: Span) -> list[Finding]:
        """A signal's findings that overlap the span."""
        first, last = span.instants(self.plant.zone)
        found = self.record.hours.findings
        return [each for signal, each in found if signal == name and each.end > first and each.start < last]


def _scaled(term: Term, name: str, times: float) -> float:
    def leaf(quantity: Quantity) -> np.float64:
        return np.float64(quantity.value * times if name in quantity.signals else quantity.value)

    with np.errstate(all="ignore"):
        value = float(term.result.evaluate(leaf))
    return value if math.isfinite(value) else term.result.value


def signals_of(*inputs: Input | None) -> list[str]:
    """The signals behind these inputs, once each; fixed and absent inputs have none."""
    return list(dict.fromkeys(each.signal for each in inputs if each and each.signal))


def signals_in(term: Term) -> list[str]:
    """The signals that a term is calculated from, once each."""
    return term.signals
