"""Counters that start afresh each day or month: whether one does, and at what moment."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from footprint.periods import DAY_S, HOUR_S, Floats, Integers, Span, grid_of, local_day, midnight, period_of
from footprint.plant.signals import Signal

_SLACK_S = HOUR_S  # a counter may keep standard time all year
_DAY_REACH_S = 2 * DAY_S + 2 * _SLACK_S
_MONTH_REACH_S = 33 * DAY_S
_LONG_STEP_S = 12 * HOUR_S
_TIMES_USUAL = 10


class Resets:
    """A step is named by the index of its later reading."""

    def __init__(self, signal: Signal, at: Floats, value: Floats, zone: ZoneInfo) -> None:
        self.declared = signal.resets
        self.at = at
        self.value = value
        self.zone = zone
        falls = np.flatnonzero(value[1:] < value[:-1] / 2) + 1
        self.falls = falls[value[np.minimum(falls + 1, len(at) - 1)] < value[falls - 1]]
        self.fell_after, self.fell_by = at[self.falls - 1], at[self.falls]
        self.long_steps = np.flatnonzero(np.diff(at) >= _LONG_STEP_S) + 1

    def certain(self) -> set[int]:
        """Steps that hold a reset whatever follows them: at a declared counter's time, or a long gap in a counter."""
        if not self.declared and len(self.falls) < 2:
            return set()
        at, value = self.at, self.value
        steps = {step for step in self.falls.tolist() if self.declared and self._period_starts(at[step - 1], at[step])}
        for step in self.long_steps.tolist():
            length_s, fell = at[step] - at[step - 1], value[step] < value[step - 1]
            if self.declared == "month":
                holds_reset = (fell or length_s > 31 * DAY_S) and bool(self._period_starts(at[step - 1], at[step]))
            else:
                holds_reset = (fell or length_s >= DAY_S) and (bool(self.declared) or self._daily_near(step))
            if holds_reset:
                steps.add(step)
        return steps

    def recurs(self, start: float, end: float) -> bool:
        """Whether a reset between these times is one of a daily or monthly series."""
        return bool(self.declared) or len(self._partners(start, end)) > 0

    def moment(self, start: float, end: float, counted: float, usual_rate: float) -> float:
        """When the count began. In a gap, that is the time of day at which a neighbouring day's did."""
        for partner in self._partners(start, end).tolist() if end - start > HOUR_S else []:
            after, by = float(self.fell_after[partner]), float(self.fell_by[partner])
            if by - after <= HOUR_S and start - _DAY_REACH_S < after < end + _DAY_REACH_S:
                seen = self._likely_moment(after, by, float(self.value[self.falls[partner]]), usual_rate)
                clock = datetime.fromtimestamp(seen, self.zone).timetz()
                moments = [datetime.combine(day, clock).timestamp() for day in self._days(start, end).days()]
                if inside := [each for each in moments if start <= each < end or (each == end and not counted)]:
                    return inside[-1]
        return self._likely_moment(start, end, counted, usual_rate)

    def _likely_moment(self, start: float, end: float, counted: float, usual_rate: float) -> float:
        """Midnight where that fits, else the whole hour that best fits what has been counted since."""
        lag = usual_rate * min(end - start, HOUR_S) / 2  # a reading stamped at the reset may be a little late
        for moment in reversed(self._period_starts(start, end)):
            if counted <= _TIMES_USUAL * usual_rate * (end - moment) + lag or (moment < end and not usual_rate):
                return moment
        likely = end
        if counted:
            likely = max(end - counted / usual_rate, start) if usual_rate else start
        hours = grid_of(self._days(start, end), self.zone).edges
        hours = hours[(hours >= start) & (hours <= end)]
        return float(hours[np.abs(hours - likely).argmin()]) if len(hours) else likely

    def reach(self, first: float, last: float) -> tuple[float, float]:
        """This stretch, widened to where resets lie that bear on those in it."""
        steps = np.append(self.falls, self.long_steps)
        low, high = first, last
        for step in steps[(self.at[steps] >= first) & (self.at[steps - 1] <= last)].tolist():
            start, end = float(self.at[step - 1]), float(self.at[step])
            reach_s = self.reach_s(start, end) if self.value[step] < self.value[step - 1] else _DAY_REACH_S
            low = min(low, start - reach_s)
            high = max(high, end + reach_s)
        return low, high

    def reach_s(self, start: float, end: float) -> float:
        return _MONTH_REACH_S if self._month_opened(start, end) else _DAY_REACH_S

    def _partners(self, start: float, end: float) -> Integers:
        """The falls at the same time of the day before or after, or of the first of the month before or after."""
        shifts_s = [-DAY_S, DAY_S]
        if month := self._month_opened(start, end):
            previous = period_of(month.first - timedelta(days=1), "month")
            shifts_s += [-previous.length_days * DAY_S, month.length_days * DAY_S]
        found = np.zeros(len(self.falls), dtype=bool)
        for shift_s in shifts_s:
            found |= (self.fell_after <= end + shift_s + _SLACK_S) & (self.fell_by >= start + shift_s - _SLACK_S)
        return np.flatnonzero(found & ((self.fell_by <= start) | (self.fell_after >= end)))

    def _daily_near(self, step: int) -> bool:
        """Whether a gap has two resets, each found within hours, at one time of day in the two days on either side."""
        start, end = self.at[step - 1], self.at[step]
        near = (self.fell_by >= start - _DAY_REACH_S) & (self.fell_after <= end + _DAY_REACH_S)
        near &= (self.falls != step) & (self.fell_by - self.fell_after < _LONG_STEP_S)
        apart_s = self.fell_by[near][:, None] - self.fell_by[near]
        off_s = np.abs(apart_s - np.round(apart_s / DAY_S) * DAY_S)
        return bool(((apart_s > _LONG_STEP_S) & (off_s <= _SLACK_S)).any())

    def _month_opened(self, start: float, end: float) -> Span | None:
        """The month whose first day this stretch touches."""
        month = period_of(local_day(end + _SLACK_S, self.zone), "month")
        return month if local_day(start, self.zone) <= month.first else None

    def _period_starts(self, start: float, end: float) -> list[float]:
        midnights = self._midnights(start, end)
        firsts = [moment for moment in midnights if local_day(moment, self.zone).day == 1]
        monthly = self.declared == "month" or (not self.declared and firsts and self._only_monthly(start, end))
        return firsts if monthly else midnights

    def _only_monthly(self, start: float, end: float) -> bool:
        partners = self._partners(start, end)
        far = (self.fell_by[partners] < start - _DAY_REACH_S) | (self.fell_after[partners] > end + _DAY_REACH_S)
        return len(partners) > 0 and bool(far.all())

    def _midnights(self, start: float, end: float) -> list[float]:
        return [moment for day in self._days(start, end).days() if start <= (moment := midnight(day, self.zone))]

    def _days(self, start: float, end: float) -> Span:
        return Span(local_day(start, self.zone), local_day(end, self.zone))
