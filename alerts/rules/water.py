"""Released names of the rules on the water line, each of which has a module of its own."""

from collections.abc import Iterator

from alerts.machine import Watch
from alerts.rules import overload, overload_outlook, permit
from alerts.rules.hours import MG_L_PER_T_M3 as MG_L_PER_T_M3
from alerts.rules.overload import USUAL_OVER_H as USUAL_OVER_H
from alerts.rules.overload import window_hours as window_hours
from alerts.rules.overload_outlook import Outlook as Outlook
from alerts.rules.overload_outlook import Outlooks as Outlooks
from alerts.rules.stage import Stage as Stage
from footprint.buckets import Buckets
from footprint.plant.model import Plant, Process


def watches(plant: Plant, process: Process, buckets: Buckets) -> Iterator[Watch]:
    for rule in (overload.RULE, overload_outlook.RULE, permit.RULE):
        yield from rule.watches(plant, process, buckets)
