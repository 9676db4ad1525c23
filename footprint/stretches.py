"""The stretch of time that a reading describes: stated by its row, ending at its time, or an interval's."""

import calendar
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from footprint.errors import Refusal
from footprint.periods import DAY_S, HOUR_S, ONE_DAY, Floats, Integers, Mask, dated_day, local_day, midnight
from footprint.plant.signals import DEFAULT_HOLD_S, Signal
from footprint.readings import ON_CHANGE, STAMPED_END, STAMPED_START, Series
from footprint.wording import phrase

NEXT_WITHIN_STEPS = 1.5
LONE_BEYOND_S = 6 * DAY_S
LONGEST_STATED_S = 3 * 366 * DAY_S
_SPACINGS_EACH_SIDE = 3  # that show the step of a signal without `every`
_LONE_STEP_S = HOUR_S


class Reach(NamedTuple):
    """How far a signal's readings bear on the figures: either side of their times, and by a stated stretch."""

    around_s: float
    stated_s: float

    @property
    def after_s(self) -> float:
        return self.around_s + self.stated_s

    def context(self, first: float, last: float) -> tuple[float, float]:
        """Where the readings lie that bear on this time, with the neighbours that settle their stretches."""
        return first - self.around_s - self.after_s, last + 2 * self.around_s


def reach_of(signal: Signal, longest_stated_s: float = 0.0) -> Reach:
    """How far in time one of this signal's readings can affect the buckets around it."""
    steps_s = NEXT_WITHIN_STEPS * max(signal.every, DAY_S) if signal.every else LONE_BEYOND_S
    held_s = signal.hold_s + signal.flat_context_s if signal.holds else 0.0
    # A date stands for the end of its day, and a month or a day may be longer than usual.
    return Reach(max(steps_s, held_s) + DAY_S + 2 * HOUR_S, longest_stated_s)


def stated_length_s(start: float, end: float, end_as_written: str) -> int:
    """For `Reading.length_s`. Refuses an end that cannot be meant."""
    length_s = round(end - start)
    if not 0 < length_s <= LONGEST_STATED_S:
        raise Refusal(phrase("{end} must be after the start, and within three years of it", end=end_as_written))
    return length_s


def ends_at_its_time(signal: Signal, series: Series) -> Mask:
    """What a reading's file says overrides the signal's `stamped`."""
    ending = series.flags & STAMPED_END > 0
    if signal.stamped == "end":
        ending |= series.flags & (STAMPED_START | ON_CHANGE) == 0
    return np.asarray(ending & (series.length_s == 0))


def describes_stretch(signal: Signal, series: Series) -> Mask:
    """Which readings are about a definite stretch. The others of a rate or level stand until something follows."""
    if not signal.holds:
        return np.full(len(series), signal.kind == "interval")
    return np.asarray((series.length_s > 0) | ends_at_its_time(signal, series))


def own_stretches(signal: Signal, usable: Series, zone: ZoneInfo) -> tuple[Floats, Floats]:
    """Each reading's start and end, whether or not another overlaps it."""
    ending = ends_at_its_time(signal, usable)
    stated = usable.length_s > 0
    dated = usable.date_only
    anchor = usable.at.copy()
    for index in np.flatnonzero(dated):
        day = dated_day(usable.at[index], zone)
        anchor[index] = midnight(day + ONE_DAY if ending[index] else day, zone)
    step_s = np.full(len(anchor), signal.every) if signal.every else _seen_steps_s(signal, usable.at)
    step_s = np.where(dated, max(signal.every or 0, DAY_S), step_s)
    within_s = NEXT_WITHIN_STEPS * step_s
    if signal.holds and not signal.every:
        within_s = np.where(dated, within_s, np.minimum(within_s, DEFAULT_HOLD_S))

    # A day's total is not squeezed in before a reading with a time: that would count its day twice.
    alike = dated[1:] == dated[:-1]
    following, preceding = np.full(len(anchor), np.inf), np.full(len(anchor), -np.inf)
    following[:-1] = np.where(alike & ~ending[1:], anchor[1:], np.inf)
    preceding[1:] = np.where(alike & (ending | stated)[:-1], (anchor + usable.length_s)[:-1], -np.inf)
    neighbour, direction = np.where(ending, preceding, following), np.where(ending, -1, 1)
    apart_s = (neighbour - anchor) * direction
    meets = (apart_s > 0) & (apart_s <= within_s)
    other = np.where(meets, neighbour, anchor + direction * step_s)
    for index in np.flatnonzero(~meets & ~stated & (step_s % DAY_S == 0 if not signal.every_months else True)):
        if signal.every_months:
            other[index] = months_on(anchor[index], int(direction[index]) * signal.every_months, zone)
        else:
            other[index] = _days_on(anchor[index], direction[index] * step_s[index] / DAY_S, zone)
    other = np.where(stated, anchor + usable.length_s, other)
    return np.minimum(anchor, other), np.maximum(anchor, other)


def _seen_steps_s(signal: Signal, at: Floats) -> Floats:
    """Without `every`: the usual spacing of the readings around each, so that a missing row is still a gap."""
    if not len(at):
        return np.zeros(0)
    longest_s = DEFAULT_HOLD_S if signal.holds else DAY_S
    spacings = np.pad(np.diff(at), _SPACINGS_EACH_SIDE, constant_values=np.inf)
    near = sliding_window_view(spacings, 2 * _SPACINGS_EACH_SIDE).copy()
    near[near > NEXT_WITHIN_STEPS * DAY_S] = np.inf
    for side in (near[:, _SPACINGS_EACH_SIDE:], near[:, _SPACINGS_EACH_SIDE - 1 :: -1]):
        side[np.isinf(np.cumsum(side, axis=1))] = np.inf  # nothing beyond a long gap counts
    near.sort(axis=1)
    known = np.isfinite(near).sum(axis=1)
    median_s = near[np.arange(len(at)), np.maximum(known - 1, 0) // 2]
    return np.where(known > 0, np.clip(median_s, 1e-6, longest_s), _LONE_STEP_S)


def _days_on(at: float, days: float, zone: ZoneInfo) -> float:
    return (datetime.fromtimestamp(at, zone) + timedelta(days=days)).timestamp()


def months_on(at: float, months: int, zone: ZoneInfo) -> float:
    """The same day and time so many months on. A time within a month's last day keeps to the last day."""
    moment = datetime.fromtimestamp(at, zone)
    year, month = divmod(moment.year * 12 + moment.month - 1 + months, 12)
    last_day = calendar.monthrange(year, month + 1)[1]
    closes_month = (moment + ONE_DAY).day == 1 and at > midnight(moment.date(), zone)
    day = last_day if closes_month else min(moment.day, last_day)
    return moment.replace(year=year, month=month + 1, day=day).timestamp()


def weighed_s(start: Floats, end: Floats, dated: Mask, zone: ZoneInfo) -> Floats:
    """The stretches' lengths, where each day of a date-only one counts as 24 hours."""

    def in_days(at: float) -> float:
        day = local_day(at, zone)
        begins, ends = midnight(day, zone), midnight(day + ONE_DAY, zone)
        return day.toordinal() + (at - begins) / (ends - begins)

    length_s = end - start
    for index in np.flatnonzero(dated):
        length_s[index] = (in_days(end[index]) - in_days(start[index])) * DAY_S
    return np.maximum(length_s, 1e-9)


def without_overlaps(start: Floats, end: Floats) -> tuple[Integers, Floats, Floats]:
    """Pieces of stretches sorted by start, each with its stretch's index. Of two, the one that starts later counts."""
    following = np.append(start[1:], np.inf)[: len(start)]
    if (np.diff(end) >= 0).all():
        return np.arange(len(start)), start, np.minimum(end, following)
    pieces = []
    begun = []
    ends = end.tolist()
    for index, (at, until) in enumerate(zip(start.tolist(), following.tolist(), strict=True)):
        begun.append(index)
        reached = at
        while begun and reached < until:
            if (stops := min(ends[begun[-1]], until)) > reached:
                pieces.append((begun[-1], reached, stops))
                reached = stops
            if ends[begun[-1]] <= reached:
                begun.pop()
    table = np.array(pieces).reshape(-1, 3)
    return table[:, 0].astype(np.int64), table[:, 1], table[:, 2]
