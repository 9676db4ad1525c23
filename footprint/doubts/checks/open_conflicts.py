"""Unsettled conflicts that could move the total."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from footprint.doubts.evidence import Evidence, Suspicion
from footprint.doubts.stakes import matters_if_off
from footprint.periods import local_text
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    first, last = seen.asked.instants(seen.plant.zone)
    conflicts = [each for each in seen.record.loose.conflicts if first <= each.at < last]
    for name in seen.emitting_signals:
        if not (own := [each for each in conflicts if each.signal == name]):
            continue
        signal = seen.plant.signals[name]
        course = seen.record.daily[name]
        days = seen.record.days(seen.asked)
        by_time: dict[float, float] = defaultdict(float)
        for each in own:
            by_time[each.at] = max(by_time[each.at], abs(each.value - each.standing))
        size = abs(float(np.nansum(course.value[days] * course.weight[days])))
        if signal.holds:
            size *= course.readings[days].sum() / max(course.weight[days].sum(), 1)  # the sum of its readings
        at_stake = max(by_time.values()) if signal.kind == "meter" else sum(by_time.values())
        if size and matters_if_off(seen, name, at_stake / size):
            largest = max(own, key=lambda each: abs(each.value - each.standing))
            yield Suspicion(
                phrase(
                    "`{signal}` has conflicting values that could move the total (times affected: {times}). At "
                    "{when}, {standing:.10g} stands and {later:.10g} came later. Was a file revised? Settle the "
                    "conflicts under Data entry, Corrections. Or import the right file: there with “Replace what is "
                    "stored”, or on the command line with `--replace`.",
                    signal=name,
                    times=len(by_time),
                    when=local_text(largest.at, seen.plant.zone),
                    standing=largest.standing,
                    later=largest.value,
                ),
                [name],
            )
