"""The paths by which `format = "json"` would read a payload of no known make."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

from collector.payloads.message import at_path, leaves
from collector.times import message_stamp
from collector.values import quality_of
from footprint.errors import Refusal
from footprint.plant.connections import Timing
from footprint.readings import Quality

# Keys without case or separators, the likeliest first.
_NAMES = ("tag", "tagname", "name", "metric", "point", "key", "sensor", "nodeid", "tagid", "id", "n")
_VALUES = ("value", "val", "v", "reading", "pv")
_TIMES = ("ts", "sourcetimestamp", "timestamp", "time", "datetime", "stamp", "t", "date")
_QUALITIES = ("quality", "q", "qc", "status", "statuscode")
_UNITS = ("unit", "units", "uom", "engunit", "u")
_SENDERS = ("device", "deviceid", "devicename", "sensor", "sensorid", "station")
_DEEPEST_LIST = 6
_SIEMENS_GOOD = (3,)


@dataclass
class Recipe:
    """What an [[mqtt]] entry must say to read a message."""

    filter: str
    format: str
    keys: dict[str, object] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # by tag
    remarks: list[str] = field(default_factory=list)
    sender: str | None = None  # who the payload says it is from, where the tags do not tell


def recipe_for_json(topic: str, document: Any) -> Recipe:
    """Guesses where a JSON document of no known format keeps its names, values and times."""
    recipe = Recipe(topic, "json")
    for path, items in _lists(document):
        fields = dict(leaves(items[0]))
        name, value = _find(fields, _NAMES), _find(fields, _VALUES)
        if name and value and _is_one_reading(fields, name, value, is_listed=items[0] is not document):
            recipe.keys = ({"items": path} if path else {}) | {"name": name, "value": value}
            if unit := _find(fields, _UNITS):
                stated = {f"{topic}/{at_path(item, name)}": at_path(item, unit) for item in items}
                recipe.units = {tag: text for tag, text in stated.items() if isinstance(text, str)}
            break
    else:
        fields = _take_as_row(recipe, document)
    around = dict(leaves(document)) if isinstance(document, dict) else {}
    # A time inside a list belongs to one of its items only.
    around = {path: value for path, value in around.items() if not any(map(str.isdecimal, path.split(".")))}
    _add_time(recipe, fields | around)
    _add_quality(recipe, fields)
    sender = _find({path: value for path, value in around.items() if "." not in path}, _SENDERS)
    if sender and sender != recipe.keys.get("name"):
        recipe.sender = f"{sender} = {around[sender]!r:.60}"
    return recipe


def _is_one_reading(fields: dict[str, Any], name: str, value: str, is_listed: bool) -> bool:
    """A payload's own `id` may number the message, and several values mean that their keys are the tags."""
    last_key = value.rpartition(".")[2]
    is_alone = sum(path.rpartition(".")[2] == last_key for path in fields) == 1
    return is_alone and (is_listed or isinstance(fields[name], str))


def _take_as_row(recipe: Recipe, document: Any) -> dict[str, Any]:
    """Each path is a tag. Returns the fields that may give the time and quality of all of them."""
    path, rows = next(_lists(document))
    for inner_path, inner in _lists(document):
        if inner_path and _find(inner[0], _TIMES):  # rows in time, whose place in the list means nothing
            path, rows = inner_path, inner
            break
    recipe.keys = {"items": path} if path else {}
    fields = dict(leaves(rows[0]))
    for field_path, text in fields.items():
        parent, dot, key = field_path.rpartition(".")
        if key in _UNITS and isinstance(text, str):
            recipe.units |= {f"{recipe.filter}/{parent}{dot}{value_key}": text for value_key in _VALUES}
    return {path: value for path, value in fields.items() if "." not in path}


def _lists(given: Any, path: str = "", depth: int = 0) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Each list of objects with its path, the outermost first, beginning with the payload itself."""
    if depth > _DEEPEST_LIST:
        return
    if isinstance(given, dict):
        if not depth:
            yield path, [given]
        for key, value in given.items():
            yield from _lists(value, f"{path}.{key}" if path else key, depth + 1)
    elif isinstance(given, list) and (objects := [each for each in given if isinstance(each, dict)]):
        yield path, objects
        yield from _lists(objects[0], f"{path}.*" if path else "*", depth + 1)


def _find(fields: dict[str, Any], words: tuple[str, ...]) -> str | None:
    """The path whose last key is the likeliest of the words, outside any list."""
    by_key: dict[str, str] = {}
    for path in sorted(fields, key=lambda path: path.count(".")):
        keys = path.split(".")
        if not any(map(str.isdecimal, keys)):
            by_key.setdefault(keys[-1].casefold().replace("_", "").replace("-", ""), path)
    return next((by_key[word] for word in words if word in by_key), None)


def _add_time(recipe: Recipe, fields: dict[str, Any]) -> None:
    if path := _find({path: value for path, value in fields.items() if _is_time(value)}, _TIMES):
        recipe.keys["time"] = path
    elif path := _find(fields, _TIMES[:-2]):
        recipe.remarks.append(
            f"{path!r:.60} is not a time that Outfall recognises, so the time of arrival is used; "
            "to use it, set time and time_format"
        )


def _is_time(written: object) -> bool:
    try:
        _, flags = message_stamp(written, Timing(), ZoneInfo("UTC"), arrived=1e10)
    except Refusal:
        return False
    return not flags  # a date alone would put a day's messages on one instant


def _add_quality(recipe: Recipe, fields: dict[str, Any]) -> None:
    if (path := _find(fields, _QUALITIES)) is None:
        return
    given = fields[path]
    if path == "qc" and recipe.keys.get("items") == "vals":
        recipe.keys |= {"quality": path, "good": _SIEMENS_GOOD}
    elif quality_of(given) != Quality.BAD or str(given).casefold() in ("false", "bad"):
        recipe.keys["quality"] = path
    else:
        recipe.remarks.append(
            f"{path!r:.60} may be a quality, and is not read; if it is, set quality and list its good codes"
        )
