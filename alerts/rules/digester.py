"""Released names of the rules on digesters, each of which has a module of its own."""

from collections.abc import Iterator

from alerts.machine import Watch
from alerts.rules import digester_acids, digester_gas, digester_temperature
from alerts.rules.hours import BASELINE_H as BASELINE_H
from footprint.buckets import Buckets
from footprint.plant.model import Plant, Process


def watches(plant: Plant, process: Process, buckets: Buckets) -> Iterator[Watch]:
    for rule in (digester_acids.RULE, digester_temperature.RULE, digester_gas.RULE):
        yield from rule.watches(plant, process, buckets)
