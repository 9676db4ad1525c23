"""The rule that a digester's gas has fallen."""

from collections.abc import Iterator

import numpy as np

from alerts.machine import Watch, verdicts
from alerts.rules.hours import (
    BASELINE_H,
    Hourly,
    hourly,
    is_followed,
    ratio,
    shifted,
    steady,
    trailing_mean,
)
from alerts.rules.rule import HourlyRule
from footprint.buckets import Buckets
from footprint.periods import DAY_S, HOUR_S, Floats
from footprint.plant.model import Plant, Process
from footprint.wording import phrase

_GAS_WINDOW_H = 72


def watches(plant: Plant, process: Process, buckets: Buckets) -> Iterator[Watch]:
    for entry in process.digester:
        if entry.biogas and is_followed(plant, entry.biogas):
            hours = steady(hourly(plant, buckets, entry.biogas))
            yield _watch(entry.name, hours, plant.site.alerts.digester.gas_fall, buckets.grid.edges[1:])


def _watch(name: str, gas: Hourly, limit: float, at: Floats) -> Watch:
    usual = shifted(trailing_mean(gas, BASELINE_H, 0.5), _GAS_WINDOW_H)
    fall = 1 - ratio(trailing_mean(gas, _GAS_WINDOW_H, 0.5) * DAY_S, usual * DAY_S)
    return Watch(
        rule="digester_gas",
        subject=name,
        severity="warning",
        title=phrase("{digester}: gas has fallen", digester=name),
        advice=phrase("Check the feed, the gas meter and the pipework for leaks, then acids and temperature."),
        at=at,
        verdict=verdicts(~np.isnan(fall), fall > limit, fall <= limit / 2),
        describe=lambda index: phrase(
            "Gas over 3 days is {fall:.0%} below the 14 days before; the limit is {limit:.0%}.",
            fall=fall[index],
            limit=limit,
        ),
        evidence_at=gas.read_at,
        raise_after_s=2 * HOUR_S,
        clear_after_s=DAY_S,
        badness=fall,
    )


RULE = HourlyRule(
    name="digester_gas",
    inputs=lambda process: [entry.biogas for entry in process.digester],
    watches=watches,
    blames=lambda process, subject: [entry.biogas for entry in process.digester if entry.name == subject],
)
