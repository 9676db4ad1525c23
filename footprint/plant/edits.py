"""What an edit of a plant file changed, and what that means for the readings that are stored, in sentences."""

import json
import tomllib
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Any

from footprint import units, wording
from footprint.plant.model import Plant
from footprint.plant.signals import Signal
from footprint.wording import joined, phrase

_MOST_KEYS_LISTED = 20


def changed_keys(before: Plant, after: Plant) -> list[str]:
    """The keys that differ between two versions of a plant file, as a short list for people to read."""
    found = list(_differences(tomllib.loads(before.text), tomllib.loads(after.text), ""))
    if len(found) > _MOST_KEYS_LISTED:
        return [*found[:_MOST_KEYS_LISTED], phrase("and {count} more", count=len(found) - _MOST_KEYS_LISTED)]
    return found or [phrase("only comments or layout changed")]


def _differences(before: Any, after: Any, place: str) -> Iterator[str]:
    if before == after:
        return
    old, new = _entries(before), _entries(after)
    if old is not None and new is not None:
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{place}.{key}".removeprefix("."))
    elif before is None:
        yield (
            phrase("{place} is added", place=place)
            if new is not None
            else phrase("{place} is set to {value}", place=place, value=_written(after))
        )
    elif after is None:
        yield (
            phrase("{place} is removed", place=place)
            if old is not None
            else phrase("{place} is removed; it was {value}", place=place, value=_written(before))
        )
    else:
        yield phrase("{place}: from {before} to {after}", place=place, before=_written(before), after=_written(after))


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
            yield phrase(
                "{name} keeps the readings, corrections and incidents of {old_name}.", name=name, old_name=old_name
            )
        if old_name in before.signals and old_name in with_readings:
            yield from _of_signal(name, before.signals[old_name], signal, today)
    added = [name for name in after.signals if name not in before.signals and name not in former]
    for name, signal in before.signals.items():
        if name in with_readings and name not in after.signals and name not in former.values():
            alike = [each for each in added if after.signals[each].unit == signal.unit] or added
            warning = phrase("Warning: the readings of {name} are left behind, and count in no figure.", name=name)
            if len(alike) == 1:
                cure = phrase(
                    'If it was renamed, add this under [signals.{new_name}]: was = "{name}"',
                    new_name=alike[0],
                    name=name,
                )
            else:
                cure = phrase('If it was renamed, add this under its new name: was = "{name}"', name=name)
            yield joined([warning, cure], " ")


def _of_signal(name: str, old: Signal, new: Signal, today: date) -> Iterator[str]:
    if old.kind != new.kind:
        yield phrase(
            "All stored readings of {name} are read as kind {new}, in place of {old}.",
            name=name,
            new=new.kind,
            old=old.kind,
        )
    if new.unit_before and new.unit_before != old.unit_before:
        earlier = joined(
            phrase("in {unit} before {day}", unit=wording.unit(unit), day=day)
            for day, unit in sorted(new.unit_before.items())
        )
        yield phrase(
            "The readings of {name} are taken to be {earlier}, and in {unit} from then on.",
            name=name,
            earlier=earlier,
            unit=wording.unit(new.unit),
        )
    elif old.unit_before and not new.unit_before:
        yield phrase(
            "The whole history of {name} is reinterpreted: all its stored numbers are read as {unit}.",
            name=name,
            unit=wording.unit(new.unit),
        )
    elif (convert := units.conversion(old.unit, new.unit)) != units.Conversion(1.0):
        said = phrase(
            "The new unit reinterprets the whole history of {name}: numbers stored as {old} are read "
            "as {new}. That is right if {old} was a mistake.",
            name=name,
            old=wording.unit(old.unit),
            new=wording.unit(new.unit),
        )
        if convert is None:
            yield joined([said, phrase("A sensor that measures something else needs a signal of its own.")], " ")
            return
        dated = ", ".join(f'{day} = "{unit}"' for day, unit in sorted((old.unit_before | {today: old.unit}).items()))
        cure = phrase(
            "If the sensor was replaced, add this under [signals.{name}], with the new sensor's first"
            " day: unit_before = {{ {dated} }}",
            name=name,
            dated=dated,
        )
        yield joined([said, cure], " ")
