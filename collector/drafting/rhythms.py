"""How often a column has a value, and whether it is a register, the use of each stretch, or single loads."""

from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from collector.drafting.samples import Sample
from footprint.periods import DAY_S, HOUR_S, MINUTE_S, local_day
from footprint.wording import phrase

_FEWEST_RISES = 6  # daily use seldom rises this often in a row


class Movement(NamedTuple):
    kind: str | None  # None if the values leave it open
    why: str
    stamped_end: bool = False


def every_of(sample: Sample, kind: str | None) -> str | None:
    """The signal's `every`, from the usual gap between its readings; None where it should have none."""
    gaps_s = np.diff(np.unique(sample.at))
    if not len(gaps_s) or kind == "amount" or (kind == "interval" and sample.states_stretches):
        return None
    # Samples taken on some weekdays must last over the weekend; an interval is as long as its usual step.
    gap_s = float(np.quantile(gaps_s, 0.5 if kind == "interval" else 0.75, method="lower"))
    months = round(gap_s / DAY_S / 30.4)
    if months and abs(gap_s / DAY_S - 30.4 * months) < 4:
        return f"{months} month"
    if gap_s >= DAY_S - HOUR_S:
        return f"{round(gap_s / DAY_S)} d"
    for unit, size_s in (("h", HOUR_S), ("min", MINUTE_S)):
        count = round(gap_s / size_s)
        if count and abs(gap_s / size_s - count) < 0.05:
            return f"{count} {unit}"
    return f"{max(round(gap_s), 1)} s"


def movement_of(sample: Sample, zone: ZoneInfo, *, called_register: bool, comes_in_loads: bool) -> Movement:
    """Of a volume, a mass or an energy."""
    steps = np.diff(sample.values)
    rises, falls = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    if rises and falls <= rises / 10:
        if rises >= _FEWEST_RISES or called_register:
            return Movement("meter", phrase("its values climb, so it is a register"))
        if not comes_in_loads and not sample.states_stretches and rises == len(steps):
            return Movement(None, phrase("too few values to tell a register from the use of each row"))
    if sample.states_stretches:
        return Movement("interval", phrase("each row is the use over the stretch that it states"))
    if not len(steps) and not comes_in_loads:
        return Movement(None, phrase("one value cannot tell a register from the use of a day"))
    if called_register and not falls:
        return Movement("meter", phrase("its heading says that it is a register"))
    if (every_of(sample, "interval") or "").endswith("month"):
        if all(local_day(at, zone).day == 1 for at in sample.at.tolist()):
            return Movement("interval", phrase("each value is taken as the use of the months or month that it opens"))
        return Movement("interval", phrase("each value is taken as a bill that ends on its date"), stamped_end=True)
    gaps_s = np.diff(sample.at)
    usual_s = np.median(gaps_s) if len(gaps_s) else 0
    if comes_in_loads or not usual_s or np.mean(np.abs(gaps_s - usual_s) <= usual_s / 10) < 0.6:
        return Movement("amount", phrase("each value is taken as a load or delivery of its own"))
    return Movement("interval", phrase("its values do not climb, so each is the use of its own stretch"))
