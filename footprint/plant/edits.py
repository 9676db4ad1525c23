"""What an edit of a plant file changed, and what that means for the readings that are stored, in sentences."""

import json
import tomllib
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Any

from footprint import units
from footprint.plant.model import Plant
from footprint.plant.signals import Signal

_MOST_KEYS_LISTED = 20


def changed_keys(before: Plant, after: Plant) -> list[str]:
    found = list(_differences(tomllib.loads(before.text), tomllib.loads(after.text), ""))
    if len(found) > _MOST_KEYS_LISTED:
        return [*found[:_MOST_KEYS_LISTED], f"and {len(found) - _MOST_KEYS_LISTED} more"]
    return found or ["only comments or layout changed"]


def _differences(before: Any, after: Any, place: str) -> Iterator[str]:
    if before == after:
        return
    old, new = _entries(before), _entries(after)
    if old is not None and new is not None:
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{place}.{key}".removeprefix("."))
    elif before is None:
        yield f"{place} is added" if new is not None else f"{place} is set to {_written(after)}"
    elif after is None:
        yield f"{place} is removed" if old is not None else f"{place} is removed; it was {_written(before)}"
    else:
        yield f"{place}: from {_written(before)} to {_written(after)}"


def _entries(value: Any) -> dict[str, Any] | None:
    """A table by its keys, and a list of tables by their names or numbers."""
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        named = {str(each.get("name", number)): each for number, each in enumerate(value, 1)}
        return named if len(named) == len(value) else {str(number): each for number, each in enumerate(value, 1)}
    return value if isinstance(value, dict) else None


def _written(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)


def consequences(
    before: Plant, after: Plant, former: Mapping[str, str], with_readings: Collection[str], today: date
) -> Iterator[str]:
    """`former` gives each renamed signal's name in `before`, and `with_readings` holds names of `before` too."""
    for name, signal in after.signals.items():
        old_name = former.get(name, name)
        if old_name != name:
            yield f"{name} keeps the readings, corrections and incidents of {old_name}."
        if old_name in before.signals and old_name in with_readings:
            yield from _of_signal(name, before.signals[old_name], signal, today)
    added = [name for name in after.signals if name not in before.signals and name not in former]
    for name, signal in before.signals.items():
        if name in with_readings and name not in after.signals and name not in former.values():
            alike = [each for each in added if after.signals[each].unit == signal.unit] or added
            place = f"[signals.{alike[0]}]" if len(alike) == 1 else "its new name"
            yield (
                f"Warning: the readings of {name} are left behind, and count in no figure. "
                f'If it was renamed, add this under {place}: was = "{name}"'
            )


def _of_signal(name: str, old: Signal, new: Signal, today: date) -> Iterator[str]:
    if old.kind != new.kind:
        yield f"All stored readings of {name} are read as kind {new.kind}, in place of {old.kind}."
    if new.unit_before and new.unit_before != old.unit_before:
        earlier = ", ".join(f"in {unit} before {day}" for day, unit in sorted(new.unit_before.items()))
        yield f"The readings of {name} are taken to be {earlier}, and in {new.unit} from then on."
    elif old.unit_before and not new.unit_before:
        yield f"The whole history of {name} is reinterpreted: all its stored numbers are read as {new.unit}."
    elif (convert := units.conversion(old.unit, new.unit)) != units.Conversion(1.0):
        said = (
            f"The new unit reinterprets the whole history of {name}: numbers stored as {old.unit} are read as "
            f"{new.unit}. That is right if {old.unit} was a mistake."
        )
        if convert is None:
            yield f"{said} A sensor that measures something else needs a signal of its own."
            return
        dated = ", ".join(f'{day} = "{unit}"' for day, unit in sorted((old.unit_before | {today: old.unit}).items()))
        yield (
            f"{said} If the sensor was replaced, add this under [signals.{name}], "
            f"with the new sensor's first day: unit_before = {{ {dated} }}"
        )
