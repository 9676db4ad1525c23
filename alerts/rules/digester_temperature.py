"""The rule that a digester's temperature has moved."""

from collections.abc import Iterator

import numpy as np

from alerts.machine import Watch, verdicts
from alerts.rules.hours import (
    BASELINE_H,
    Hourly,
    hourly,
    is_followed,
    shifted,
    steady,
    trailing_mean,
)
from alerts.rules.rule import HourlyRule
from footprint.buckets import Buckets
from footprint.periods import DAY_S, HOUR_S, Floats
from footprint.plant.model import Plant, Process
from footprint.wording import phrase


def watches(plant: Plant, process: Process, buckets: Buckets) -> Iterator[Watch]:
    for entry in process.digester:
        if entry.temperature and is_followed(plant, entry.temperature):
            hours = steady(hourly(plant, buckets, entry.temperature))
            yield _watch(entry.name, hours, plant.site.alerts.digester.temperature_drift, buckets.grid.edges[1:])


def _watch(name: str, temperature: Hourly, limit_k: float, at: Floats) -> Watch:
    drift_k = trailing_mean(temperature, 24, 0.5) - shifted(trailing_mean(temperature, BASELINE_H, 0.5), 24)
    return Watch(
        rule="digester_temperature",
        subject=name,
        severity="warning",
        title=phrase("{digester}: temperature has moved", digester=name),
        advice=phrase("Check the heating loop, the heat exchanger and the mixing."),
        at=at,
        verdict=verdicts(~np.isnan(drift_k), np.abs(drift_k) > limit_k, np.abs(drift_k) <= limit_k / 2),
        describe=lambda index: phrase(
            "Over 24 h it is {drift:+.1f} K from the 14 days before; the limit is {limit:g} K.",
            drift=drift_k[index],
            limit=limit_k,
        ),
        evidence_at=temperature.read_at,
        raise_after_s=2 * HOUR_S,
        clear_after_s=2 * DAY_S,
        badness=np.abs(drift_k),
    )


RULE = HourlyRule(
    name="digester_temperature",
    inputs=lambda process: [entry.temperature for entry in process.digester],
    watches=watches,
    blames=lambda process, subject: [entry.temperature for entry in process.digester if entry.name == subject],
)
