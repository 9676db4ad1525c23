"""A signal that only rises, and so is probably a meter's register."""

from collections.abc import Iterator

import numpy as np

from footprint.doubts.evidence import Evidence, Suspicion
from footprint.doubts.limits import THRESHOLDS
from footprint.periods import ONE_DAY, Span
from footprint.wording import phrase

_RISING_FOR = 60 * ONE_DAY  # before the month: longer than a season's steady rise


def check(seen: Evidence) -> Iterator[Suspicion]:
    grid = seen.record.grid
    fewest = int(THRESHOLDS["fewest_rising_readings"])
    recent = grid.hours(Span(seen.month.first - _RISING_FOR, seen.month.last).within(grid.span))
    for name, course in seen.record.hourly.items():
        kind = seen.plant.signals[name].kind
        if kind in ("level", "meter") or seen.age_days < 2 or not course.readings[grid.hours(seen.month)].any():
            continue
        for hours in (recent, grid.hours(seen.with_past)):
            values = course.value[hours][(course.readings[hours] > 0) & (course.weight[hours] > 0)]
            if len(values) >= fewest:
                steps = np.diff(values)
                rounding = 1e-9 * np.abs(values[1:])
                if (steps >= -rounding).all() and (steps > rounding).sum() >= max(len(steps) / 4, fewest - 1):
                    yield Suspicion(
                        phrase(
                            "`{signal}` only ever rises, as a totaliser does. Is it a meter's register? If so, give "
                            'it `kind = "meter"` under [signals], and the unit of the register, such as m3 or kWh.',
                            signal=name,
                        ),
                        [name],
                    )
                break
