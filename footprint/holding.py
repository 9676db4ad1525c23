"""From when to when each reading of a rate, level or interval stands."""

import math
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from footprint.periods import DAY_S, ONE_DAY, Floats, dated_day, local_day, midnight
from footprint.plant.signals import HOLD_INTERVALS, Signal
from footprint.readings import FILE_END, Held, Series, sent_on_change
from footprint.stretches import describes_stretch, months_on, own_stretches, weighed_s, without_overlaps


def held(signal: Signal, screened: Series, zone: ZoneInfo, silences: Floats | None = None) -> Held:
    """`silences` are its gateway's. Without them, no value stands for longer than an ordinary one.

    An interval's values come back as use per second. A reading that another interrupts comes back once for each piece.
    """
    usable = screened.usable()
    definite = describes_stretch(signal, usable)
    if not definite.any():
        return _until_the_next(signal, screened, zone, silences)
    start, end = own_stretches(signal, usable, zone)
    if signal.kind == "interval":
        usable = replace(usable, value=usable.value / weighed_s(start, end, usable.date_only, zone))
    if not definite.all():
        others = screened[~(describes_stretch(signal, screened) & screened.counts)]
        _, start[~definite], end[~definite] = _until_the_next(signal, others, zone, silences)
    order = np.lexsort((-end, definite, start))
    start, end = start[order], end[order]
    end = np.where(definite[order], end, np.minimum(end, np.append(start[1:], np.inf)))
    pieces, start, end = without_overlaps(start, end)
    return Held(usable[order[pieces]], start, end)


def _until_the_next(signal: Signal, screened: Series, zone: ZoneInfo, silences: Floats | None) -> Held:
    usable = screened.usable()
    start, end = held_stretches(signal, usable, zone)
    if silences is not None and (changing := sent_on_change(signal, usable)).any():
        lasts = first_after(silences, usable.at)
        for index in np.flatnonzero(usable.flags & FILE_END):
            lasts[index] = max(lasts[index], midnight(local_day(usable.at[index], zone) + ONE_DAY, zone))
        if signal.flat_after:  # a stuck sensor has no changes to send
            lasts = np.where(usable.value != 0, np.minimum(lasts, usable.at + signal.flat_after), lasts)
        replaced = np.minimum(np.append(start[1:], np.inf), first_after(screened.at[~screened.counts], usable.at))
        end = np.where(changing, np.minimum(np.maximum(end, lasts), replaced), end)
    if (stale := screened.stale).any():
        end = np.minimum(end, first_after(screened.at[stale], usable.at))
    return Held(usable, start, end)


def first_after(moments: Floats, at: Floats) -> Floats:
    """For each time, the first of these sorted moments that follows it, or infinity."""
    return np.append(moments, np.inf)[np.searchsorted(moments, at, "right")]


def held_stretches(signal: Signal, usable: Series, zone: ZoneInfo) -> tuple[Floats, Floats]:
    """By the ordinary rule: until the next, but no longer than `every` allows."""
    start = usable.at.copy()
    end = usable.at + signal.hold_s
    dated = np.flatnonzero(usable.date_only)
    days = [dated_day(at, zone) for at in usable.at[dated].tolist()]
    start[dated] = [midnight(day, zone) for day in days]
    end[dated] = [midnight(day + _dated_hold_days(signal) * ONE_DAY, zone) for day in days]
    if signal.every_months:
        end[:] = [months_on(at, HOLD_INTERVALS * signal.every_months, zone) for at in start.tolist()]
    start = np.maximum.accumulate(start)
    return start, np.minimum(end, np.append(start[1:], np.inf)[: len(end)])


def _dated_hold_days(signal: Signal) -> int:
    return math.ceil(signal.hold_s / DAY_S)


def reaches_from(signal: Signal, at: float, zone: ZoneInfo) -> float:
    """The earliest reading of a rate or level that can bear on the time from `at` on."""
    dated = midnight(local_day(at, zone) - (_dated_hold_days(signal) - 1) * ONE_DAY, zone)
    earliest = min(at - signal.hold_s, dated)
    return earliest - signal.flat_context_s


def reaches_to(signal: Signal, at: float, zone: ZoneInfo) -> float:
    """The latest time on which a reading of a rate or level at `at` can bear."""
    at += signal.flat_context_s
    return max(at + signal.hold_s, midnight(local_day(at, zone) + _dated_hold_days(signal) * ONE_DAY, zone))


def holds_throughout(signal: Signal, screened: Series, first: float, last: float) -> bool:
    """Whether ordinary readings follow one another without a lapse, so that none from before `first` shows through."""
    if screened.held or not screened.counts.all() or screened.date_only.any():
        return False
    if not signal.holds or signal.every_months or describes_stretch(signal, screened).any():
        return False
    return bool(np.diff(screened.at, prepend=first, append=last).max() <= signal.hold_s)
