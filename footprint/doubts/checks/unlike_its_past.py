"""A signal that is far from its own past."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from footprint.doubts.evidence import Course, Evidence, Suspicion, signals_of
from footprint.doubts.limits import THRESHOLDS
from footprint.doubts.wording import number, unit_ratio
from footprint.periods import DAY_S, Floats, Integers, Span, local_text
from footprint.wording import dated, joined, phrase, unit

_FEWEST_VALUES = 3
_FEWEST_HOURS = 18
_FEWEST_PROBE_HOURS = 48  # with a reading in the month: more than a laboratory gives
_BUSY_HOUR = 0.8  # a quantile: a pump that mostly idles is judged by the hours in which it runs
_MOST_NAMED = 3


class Departure(NamedTuple):
    level: float
    places: Integers  # in the course


def _quantile(values: Floats, share: float) -> float:
    rank = int(share * (len(values) - 1) + 0.5)
    return float(np.partition(values, rank)[rank])


def _known(seen: Evidence, name: str, course: Course, part: slice) -> Floats:
    """Values above zero, a held sample counting once."""
    values = course.value[part]
    if seen.plant.signals[name].kind == "level":
        values = values[course.readings[part] > 0]
    return values[values > 0]


def _daily_level(seen: Evidence, name: str) -> float | None:
    """The median of the year before the month, or else of the signal's first days."""
    course = seen.record.daily[name]
    past = seen.record.days(seen.with_past)
    values = _known(seen, name, course, slice(past.start, seen.record.days(seen.month).start))
    if len(values) < _FEWEST_VALUES:
        values = _known(seen, name, course, past)
        values = values[: max(len(values) // 3, 2 * _FEWEST_VALUES - 1)]
    return _quantile(values, 0.5) if len(values) >= _FEWEST_VALUES else None


def _hourly_level(seen: Evidence, name: str) -> float | None:
    course = seen.record.hourly[name]
    hours = seen.record.grid.hours(seen.month)
    if not seen.plant.signals[name].holds or np.count_nonzero(course.readings[hours]) < _FEWEST_HOURS:
        return None
    values = _known(seen, name, course, hours)
    return _quantile(values, _BUSY_HOUR) if len(values) >= _FEWEST_HOURS else None


def _departure(
    seen: Evidence,
    name: str,
    course: Course,
    part_of: Callable[[Span], slice],
    level: float,
    bounds: tuple[float, float],
) -> Departure | None:
    """The values outside these multiples of the level, if putting the level in their place moves the total."""
    month, asked = part_of(seen.month), part_of(seen.asked)
    values = course.value[month]
    odd = np.flatnonzero((values < level * bounds[0]) | (values > level * bounds[1])) + month.start
    places = odd[(odd >= asked.start) & (odd < asked.stop)]
    if not len(places):
        return None

    def times(span: Span) -> float:
        part = part_of(span)
        if seen.plant.signals[name].kind != "amount" and not course.weight[part].any():
            part = month  # such a period is filled from the month
        inside = odd[(odd >= part.start) & (odd < part.stop)]
        as_read = float(np.nansum(course.value[part] * course.weight[part]))
        return 1 + float((level - course.value[inside]) @ course.weight[inside]) / as_read if as_read else 1.0

    return Departure(level, places) if seen.moves_total(name, times) else None


def _text(seen: Evidence, name: str, course: Course, found: Departure, when: Callable[[int], str]) -> str:
    signal = seen.plant.signals[name]
    value = float(np.median(course.value[found.places]))
    scale, symbol = (DAY_S, f"{signal.unit}/d") if signal.kind in ("meter", "interval") else (1, signal.unit)
    figures = {
        "signal": name,
        "read": number(value * scale),
        "usual": number(found.level * scale),
        "unit": unit(symbol),
    }
    if len(found.places) <= _MOST_NAMED:
        what = phrase(
            "`{signal}` averages {read} {unit} at {times}, against its usual {usual} {unit}.",
            times=joined(map(when, found.places)),
            **figures,
        )
    else:
        what = phrase(
            "`{signal}` is about {read} {unit} between {first} and {last}, against its usual {usual} {unit}.",
            first=when(found.places[0]),
            last=when(found.places[-1]),
            **figures,
        )
    if ratio := unit_ratio(value / found.level):
        cause = phrase(
            "That is a factor near {ratio:,}: has its unit changed, or a decimal point slipped?", ratio=ratio
        )
    else:
        cause = phrase("Is that a typing error, a fault code or a change of unit?")
    cure = phrase(
        "Correct or exclude the readings, or give the signal `max`, `fault_codes` or `unit_before` under [signals]."
    )
    return joined([what, cause, cure], " ")


def check(seen: Evidence) -> Iterator[Suspicion]:
    record, process = seen.record, seen.period.process
    solids = signals_of(
        *(entry.quantity.solids for entry in process.sludge), *(d.feed.solids for d in process.digester)
    )
    seasonal = signals_of(*(entry.quantity for entry in process.fuel), *(entry.energy for entry in process.heat))
    effluent = signals_of(process.water.cod_effluent, process.water.bod_effluent) if process.water else []

    def day_text(index: int) -> str:
        return dated(record.day(index))

    def hour_text(index: int) -> str:
        return local_text(float(record.grid.edges[index]), seen.plant.zone)

    for name in seen.emitting_signals:
        if seen.plant.signals[name].is_temperature:
            continue
        high = THRESHOLDS["times_own_level_seasonal" if name in seasonal else "times_own_level"]
        daily, hourly = record.daily[name], record.hourly[name]
        if name in effluent and np.count_nonzero(hourly.readings[record.grid.hours(seen.month)]) >= _FEWEST_PROBE_HOURS:
            high = THRESHOLDS["times_own_level_effluent_probe"]
        low = 1 / high if name in seen.flow or name in solids else -np.inf
        if level := _daily_level(seen, name):
            found = _departure(seen, name, course=daily, part_of=record.days, level=level, bounds=(low, high))
            if found:
                yield Suspicion(_text(seen, name, course=daily, found=found, when=day_text), [name])
                continue
        if level := _hourly_level(seen, name):
            found = _departure(
                seen, name, course=hourly, part_of=record.grid.hours, level=level, bounds=(-np.inf, high)
            )
            if found:
                yield Suspicion(_text(seen, name, course=hourly, found=found, when=hour_text), [name])
