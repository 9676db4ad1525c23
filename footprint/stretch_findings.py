"""What a person should know about the stretches of a signal's readings."""

from zoneinfo import ZoneInfo

import numpy as np

from footprint.meters import Finding
from footprint.periods import local_day, local_text
from footprint.plant.signals import Signal
from footprint.readings import Series
from footprint.stretches import LONE_BEYOND_S, describes_stretch, own_stretches
from footprint.wording import phrase, unit

STRETCH_FINDINGS = ("overlap", "lone")
_ROUNDING_S = 1.0  # stated lengths are whole seconds


def stretch_findings(signal: Signal, usable: Series, zone: ZoneInfo) -> list[Finding]:
    definite = describes_stretch(signal, usable)
    if not definite.any():
        return []
    start, end = own_stretches(signal, usable, zone)
    found = []
    if signal.kind == "interval" and not signal.every:
        apart = np.diff(usable.at, prepend=-np.inf, append=np.inf) > LONE_BEYOND_S
        for index in np.flatnonzero(apart[:-1] & apart[1:] & (usable.length_s == 0)):
            detail = _lone_detail(float(usable.value[index]), signal.unit, date_only=bool(usable.date_only[index]))
            found.append(Finding(start=float(start[index]), end=float(end[index]), kind="lone", detail=detail))
    order = np.lexsort((-end[definite], start[definite]))
    start, end = start[definite][order], end[definite][order]
    shared_until = np.minimum(np.maximum.accumulate(end)[:-1], end[1:])
    told_day = None
    for index in np.flatnonzero(shared_until - start[1:] > _ROUNDING_S):
        first, last = float(start[index + 1]), float(shared_until[index])
        day = local_day(first, zone)
        if day != told_day:  # a day's first speaks for the rest
            told_day = day
            detail = phrase(
                "two readings cover the time until {until}; only the one that starts later counts",
                until=local_text(last, zone),
            )
            found.append(Finding(start=first, end=last, kind="overlap", detail=detail))
    return sorted(found)


def _lone_detail(value: float, symbol: str, date_only: bool) -> str:
    if date_only:
        return phrase(
            "{value:g} {unit} is taken as the use of one day, and the time around it is filled at that rate; "
            'if it covers more, give the signal `every`, such as "1 month", or the file `until_column`',
            value=value,
            unit=unit(symbol),
        )
    return phrase(
        "{value:g} {unit} is taken as the use of one hour, and the time around it is filled at that rate; "
        'if it covers more, give the signal `every`, such as "1 month", or the file `until_column`',
        value=value,
        unit=unit(symbol),
    )
