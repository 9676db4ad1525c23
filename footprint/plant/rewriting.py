"""A plant file with one edit made to its settings at every date. Comments and layout stay."""

from collections.abc import Callable, MutableMapping
from copy import deepcopy
from typing import Any

import tomlkit

from footprint.plant.load import dated_settings
from footprint.plant.model import Plant, Process

Settings = dict[str, Any]
# Changes the tables as they are written, given what they mean. It may set or drop keys, but not entries.
Edit = Callable[[Settings, Process], None]


def rewritten(plant: Plant, edit: Edit) -> str | None:
    """None if the edit changes nothing."""
    places, originals = zip(*dated_settings(plant.text), strict=True)
    edited = [deepcopy(settings) for settings in originals]
    for settings, (_, process) in zip(edited, plant.processes, strict=True):
        edit(settings, process)
    kinds = {kind for old, new in zip(originals, edited, strict=True) for kind in new if old.get(kind) != new[kind]}
    if not kinds:
        return None
    document: Any = tomlkit.parse(plant.text)
    for kind in sorted(kinds):
        old, new = originals[0].get(kind), edited[0].get(kind)
        if old is None and new is not None:
            document[kind] = new
        elif isinstance(new, list):
            for index, entry in enumerate(new):
                _update(document[kind][index], old[index], entry)
        elif new is not None:
            _update(document[kind], old, new)
        for place, before, after in zip(places[1:], edited, edited[1:], strict=False):
            document["change"][place].pop(kind, None)
            if change := _change(before.get(kind), after.get(kind)):
                document["change"][place][kind] = _inline(change)
    return tomlkit.dumps(document)


def _inline(value: Any) -> Any:
    """Written on one line, which is valid wherever the table around it stands."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(each) for key, each in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return value


def _update(table: MutableMapping[str, Any], old: Settings, new: Settings) -> None:
    for key in old | new:
        if old.get(key) != new.get(key):
            table.pop(key, None)
            if key in new:
                table[key] = _inline(new[key])


def _change(before: Any, after: Any) -> Any:
    """What a `[[change]]` must say to turn one table, or list of entries, into the other."""
    if before == after:
        return None
    if isinstance(before or after, list):
        old, new = ({entry["name"]: entry for entry in entries or []} for entries in (before, after))
        changes = {name: _change(old.get(name), new.get(name)) for name in old | new}
        return [{"name": name} | change for name, change in changes.items() if change]
    if after is None:
        return {"remove": True}
    before = before or {}
    unset = [key for key in before if key not in after]
    return {key: value for key, value in after.items() if before.get(key) != value} | (
        {"unset": unset} if unset else {}
    )
