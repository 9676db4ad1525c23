"""The rule that acids are building up in a digester."""

from collections.abc import Iterator

import numpy as np

from alerts.machine import Watch, verdicts
from alerts.rules.hours import (
    Hourly,
    hourly,
    is_followed,
    steady,
)
from alerts.rules.rule import HourlyRule
from footprint.buckets import Buckets
from footprint.periods import DAY_S, Floats
from footprint.plant.model import Plant, Process
from footprint.wording import phrase

_ACIDS_CLEAR_BELOW_BY = 0.05


def watches(plant: Plant, process: Process, buckets: Buckets) -> Iterator[Watch]:
    for entry in process.digester:
        if entry.acids_to_alkalinity and is_followed(plant, entry.acids_to_alkalinity):
            hours = steady(hourly(plant, buckets, entry.acids_to_alkalinity))
            yield _watch(entry.name, hours, plant.site.alerts.digester.acids_above, buckets.grid.edges[1:])


def _watch(name: str, acids: Hourly, limit: float, at: Floats) -> Watch:
    value = np.round(acids.value, 9)
    return Watch(
        rule="digester_acids",
        subject=name,
        severity="warning",
        title=phrase("{digester}: acids are building up", digester=name),
        advice=phrase("Ease the feed, and check pH, alkalinity and what was fed lately."),
        at=at,
        verdict=verdicts(~np.isnan(value), value > limit, value <= limit - _ACIDS_CLEAR_BELOW_BY),
        describe=lambda index: phrase(
            "Acids to alkalinity {value:.2f} for a day or more; the limit is {limit:g}.",
            value=value[index],
            limit=limit,
        ),
        evidence_at=acids.read_at,
        raise_after_s=DAY_S,
        clear_after_s=2 * DAY_S,
        badness=value,
    )


RULE = HourlyRule(
    name="digester_acids",
    inputs=lambda process: [entry.acids_to_alkalinity for entry in process.digester],
    watches=watches,
    blames=lambda process, subject: [entry.acids_to_alkalinity for entry in process.digester if entry.name == subject],
)
