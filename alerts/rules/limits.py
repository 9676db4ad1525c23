"""The plant's own limits on any signal, judged on each reading for as long as it holds."""

from collections.abc import Iterator, Mapping

import numpy as np

from alerts.machine import BAD, UNKNOWN, Watch, verdicts
from alerts.rules.rule import ReadingRule
from footprint.holding import held
from footprint.periods import DAY_S, HOUR_S, Floats, duration_text
from footprint.plant.model import Plant
from footprint.plant.watch import Limit
from footprint.readings import Series, sent_on_change
from footprint.wording import phrase, unit

_USUAL_ADVICE = phrase("Check the reading against a sample, then the process.")  # the default of `Limit.advice`


def look_back_s(plant: Plant) -> dict[str, float]:
    """For each signal with a limit, how much of its past is needed to judge it. A date-only reading holds all day."""
    return {name: back_s + DAY_S for name, back_s in _unbroken_look_back_s(plant).items()}


def _unbroken_look_back_s(plant: Plant) -> dict[str, float]:
    needed: dict[str, float] = {}
    for limit in plant.site.alerts.limit:
        back_s = max(limit.raise_after, limit.clear_after) + plant.signals[limit.signal].hold_s
        needed[limit.signal] = max(needed.get(limit.signal, 0), back_s)
    return needed


def subject_of(limit: Limit) -> str:
    """What a limit's incidents are about, such as "ph above 9"."""
    return f"{limit.signal} {'above' if limit.sign > 0 else 'below'} {limit.level:g}"


def watches(plant: Plant, readings: Mapping[str, Series]) -> Iterator[Watch]:
    for limit in plant.site.alerts.limit:
        yield _watch(plant, limit, readings[limit.signal])


def _watch(plant: Plant, limit: Limit, screened: Series) -> Watch:
    signal = plant.signals[limit.signal]
    usable, start, end = screened.held or held(signal, screened, plant.zone)
    changing = sent_on_change(signal, usable)
    value = usable.value * limit.sign
    verdict = verdicts(end > start, value > limit.level * limit.sign, value <= limit.clear_level * limit.sign)
    # Samples: each reading, each moment that one stops holding, and each moment that a delay runs out.
    lapses = np.flatnonzero(end < np.append(start[1:], np.inf)[: len(end)])
    changes = np.flatnonzero((np.diff(verdict, prepend=-1) != 0) | np.isin(np.arange(len(end)) - 1, lapses))
    due = start[changes] + np.where(verdict[changes] == BAD, limit.raise_after, limit.clear_after)
    at = np.unique(np.concatenate([start, end[lapses], due, _hours_within(start[changing], end[changing])]))
    reading = np.searchsorted(start, at, "right") - 1
    values = {"signal": plant.label(limit.signal), "limit": limit.level, "unit": unit(signal.unit)}
    if limit.sign > 0:
        title = phrase("{signal} above {limit:g} {unit}", **values)
    else:
        title = phrase("{signal} below {limit:g} {unit}", **values)

    def describe(index: int) -> str:
        found = {
            "value": usable.value[reading[index]],
            "unit": unit(signal.unit),
            "limit": limit.level,
            "lasting": duration_text(limit.raise_after),
        }
        if limit.sign > 0:
            return phrase("{value:g} {unit}, above the limit of {limit:g} {unit} for {lasting} or more.", **found)
        return phrase("{value:g} {unit}, below the limit of {limit:g} {unit} for {lasting} or more.", **found)

    return Watch(
        rule="limit",
        subject=subject_of(limit),
        severity=limit.severity,
        title=title,
        advice=_USUAL_ADVICE if limit.advice == _USUAL_ADVICE else limit.advice,
        at=at,
        verdict=np.where(at < end[reading], verdict[reading], UNKNOWN),
        describe=describe,
        evidence_at=np.where(changing[reading], at, usable.at[reading]),
        raise_after_s=limit.raise_after,
        clear_after_s=limit.clear_after,
        badness=value[reading],
    )


def _hours_within(start: Floats, end: Floats) -> Floats:
    """A value that stands on change is judged again every hour, since it is news for as long as it stands."""
    if not len(start):
        return start
    return np.arange(np.ceil(start[0] / HOUR_S), end[np.isfinite(end)].max(initial=0) / HOUR_S) * HOUR_S


RULE = ReadingRule(
    names=("limit",),
    look_back_s=look_back_s,
    unbroken_look_back_s=_unbroken_look_back_s,
    watched=lambda plant: [("limit", subject_of(limit)) for limit in plant.site.alerts.limit],
    watches=lambda plant, readings: watches(plant, readings.by_signal),
    blames=lambda plant, name, subject: [subject.rsplit(" ", 2)[0]],
)
