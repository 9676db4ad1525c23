"""Every payload format: the names that a plant file may use, each joined to its module in `collector.payloads`."""

import importlib
import pkgutil
from typing import get_args

from collector import payloads
from collector.payloads.format import Format
from footprint.plant.connections import MqttSource, PayloadFormat


def declared() -> list[Format]:
    """What the modules list in their `FORMATS`, whether or not a plant file may name it."""
    found: list[Format] = []
    for module in pkgutil.iter_modules(payloads.__path__, prefix=f"{payloads.__name__}."):
        found += getattr(importlib.import_module(module.name), "FORMATS", [])
    return found


def _registered() -> dict[str, Format]:
    by_name = {each.name: each for each in declared()}
    names = get_args(PayloadFormat)
    if missing := [name for name in names if name not in by_name]:
        raise LookupError(f"PayloadFormat names {missing[0]!r}, but no module of collector.payloads has it in FORMATS")
    return {name: by_name[name] for name in names}


FORMATS = _registered()  # in the order in which discovery tries them


def with_time_unit(source: MqttSource) -> MqttSource:
    """With the unit that its format fixes for times given as numbers, unless the plant file names one."""
    if source.time_unit is None and (unit := FORMATS[source.format].time_unit):
        return source.model_copy(update={"time_unit": unit})
    return source
